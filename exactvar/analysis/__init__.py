"""Quantities computed from a chain."""
