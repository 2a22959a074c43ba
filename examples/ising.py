"""Three spins in a row, with t = exp(-beta) as a symbol: python examples/ising.py

Each pair of neighbours that disagree costs a factor t.
"""

from itertools import pairwise, product

import sympy

import exactvar as ev

t = sympy.Symbol("t", positive=True)
spins = product((-1, 1), repeat=3)
target = {s: t ** sum(a != b for a, b in pairwise(s)) for s in spins}

gibbs = ev.kernels.random_scan(target)
liu = ev.kernels.random_scan(target, metropolized=True, where="t < 1")

variance = ev.asymptotic_variance(gibbs, sum)
print("Gibbs, variance of the magnetisation:", variance)
print("at beta = 1/2:", ev.evaluate(variance, {t: sympy.exp(-sympy.Rational(1, 2))}, digits=40))

comparison = ev.compare(liu, gibbs, where="t < 1")
print(f"Liu against Gibbs, {comparison.scope}:", comparison.efficiency)
