"""Textbook formulas on dense lists of Fractions. Shares no code or method with exactvar."""

from fractions import Fraction
from itertools import combinations, pairwise, product

import mpmath


def fraction(value):
    return Fraction(value.p, value.q)


def table(matrix):
    return [[fraction(entry) for entry in row] for row in matrix.tolist()]


def inverse(matrix):
    n = len(matrix)
    rows = [[*row, *(Fraction(i == j) for j in range(n))] for i, row in enumerate(matrix)]
    for i in range(n):
        pivot = next(k for k in range(i, n) if rows[k][i])
        rows[i], rows[pivot] = rows[pivot], rows[i]
        rows[i] = [entry / rows[i][i] for entry in rows[i]]
        for k in range(n):
            if k != i and rows[k][i]:
                rows[k] = [a - rows[k][i] * b for a, b in zip(rows[k], rows[i], strict=True)]
    return [row[n:] for row in rows]


def stationary(p):
    n = range(len(p))
    solved = inverse([[(i == j) - p[i][j] + 1 for j in n] for i in n])
    return [sum(solved[i][j] for i in n) for j in n]


def fundamental(p):
    pi, n = stationary(p), range(len(p))
    return inverse([[(i == j) - p[i][j] + pi[j] for j in n] for i in n])


def covariance(p):
    pi, z, n = stationary(p), fundamental(p), range(len(p))
    return [
        [pi[i] * z[i][j] + pi[j] * z[j][i] - (i == j) * pi[i] - pi[i] * pi[j] for j in n] for i in n
    ]


def form(matrix, f):
    return sum(
        a * entry * b
        for a, row in zip(f, matrix, strict=True)
        for entry, b in zip(row, f, strict=True)
    )


def variance(p, f):
    return form(covariance(p), f)


def liu_lift(p):
    """The pairs, and the matrix of propose-then-accept."""
    n = range(len(p))
    pairs = [(x, y) for x in n for y in n if p[x][y]]

    def move(x, y, z):
        return p[x][z] / (1 - p[x][y]) * min(1, (1 - p[x][y]) / (1 - p[x][z]))

    def update(x, y, z):
        if z != y:
            return move(x, y, z)
        return Fraction(1) - sum(move(x, y, w) for w in n if w != y and p[x][w])

    return pairs, [[update(x, y, z) if x == w else Fraction(0) for w, z in pairs] for y, x in pairs]


def path_moments(p, f, start, n):
    """Mean and variance of the average, by listing every path."""
    first = second = 0
    for path in product(range(len(p)), repeat=n):
        chance = start[path[0]]
        for x, y in pairwise(path):
            chance *= p[x][y]
        average = Fraction(sum(f[x] for x in path), n)
        first, second = first + chance * average, second + chance * average**2
    return first, second - first**2


def summed_autocovariances(p, f, doublings=150):
    """The sum over 2**doublings lags in mpmath, for an aperiodic chain."""
    with mpmath.workdps(120):
        n = len(p)
        pi = [mpmath.mpf(x.numerator) / x.denominator for x in stationary(p)]
        power = mpmath.matrix([[mpmath.mpf(x.numerator) / x.denominator for x in row] for row in p])
        mean = mpmath.fdot(pi, f)
        g = mpmath.matrix([value - mean for value in f])
        partial = g
        for _ in range(doublings):
            partial, power = partial + power * partial, power * power
        return sum(pi[i] * g[i] * (2 * partial[i] - g[i]) for i in range(n))


def determinant(m):
    if not m:
        return 1
    minors = ([row[:j] + row[j + 1 :] for row in m[1:]] for j in range(len(m)))
    return sum((-1) ** j * m[0][j] * determinant(minor) for j, minor in enumerate(minors))


def is_semidefinite(m):
    subsets = (s for k in range(len(m)) for s in combinations(range(len(m)), k + 1))
    return all(determinant([[m[i][j] for j in s] for i in s]) >= 0 for s in subsets)
