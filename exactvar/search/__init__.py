"""Exhaustive search over small reversible chains."""
