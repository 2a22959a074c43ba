"""The exact law of ordinary Python code, found by trying every outcome of its random calls."""
