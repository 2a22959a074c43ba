"""Theorems and comparisons, as functions from chains to verdicts."""
