"""Exact algebra: numbers, linear solves, semidefiniteness and signs. No Markov chains."""
