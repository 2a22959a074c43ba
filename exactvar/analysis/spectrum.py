"""Eigenvalues, as the roots of the exact characteristic polynomial."""

from __future__ import annotations

from typing import Any

import mpmath
from flint import ctx as flint_context
from flint import fmpq_mat, fmpq_poly

from exactvar.algebra.approximation import GUARD_DIGITS, Approximation
from exactvar.algebra.scalars import ZERO
from exactvar.chain.core import Chain, rows_of
from exactvar.chain.structure import closed_members, period
from exactvar.errors import InputError, PremiseError, require_count
from exactvar.resources import require_memory


def require_numbers(chain: Chain, digits: int) -> None:
    require_count(digits, "digits", 1)
    require_memory(100 * len(rows_of(chain)) ** 2, f"the spectrum of {len(chain):,} states")
    if chain.parameters:
        raise InputError("spectral figures need numbers: substitute first, with chain.subs")


def _characteristic_polynomial(chain: Chain) -> fmpq_poly:
    size = range(len(chain))
    return fmpq_mat([[row.get(j, ZERO) for j in size] for row in rows_of(chain)]).charpoly()


def _roots(polynomial: fmpq_poly, digits: int) -> list[Any]:
    """With multiplicity. Iterating on the matrix would lose digits at a defective eigenvalue."""
    with flint_context.workdps(digits):
        balls = polynomial.complex_roots()
        parts = [(z.real.mid(), z.imag.mid()) for z, count in balls for _ in range(count)]
    return [
        mpmath.mpf(real) if imaginary.is_zero() else mpmath.mpc(real, imaginary)
        for real, imaginary in parts
    ]


def eigenvalues(chain: Chain, *, digits: int = 15) -> tuple[Approximation, ...]:
    """All eigenvalues, by decreasing real part.

    >>> eigenvalues(Chain([["1/3", "2/3"], [1, 0]]), digits=5)
    (~1.0, ~-0.66667)
    """
    require_numbers(chain, digits)
    with mpmath.workdps(digits + GUARD_DIGITS):
        roots = _roots(_characteristic_polynomial(chain), mpmath.mp.dps)
        roots.sort(key=lambda z: (-z.real, -z.imag))
    return tuple(Approximation(root, digits) for root in roots)


def spectral_gap(chain: Chain, *, absolute: bool = False, digits: int = 15) -> Approximation:
    """One minus the largest real part, or modulus if ``absolute``, of the eigenvalues after 1."""
    require_numbers(chain, digits)
    if len(chain) == 1:
        raise PremiseError("a chain with one state has no second eigenvalue")
    if len(closed_members(rows_of(chain))) > 1 or (absolute and period(chain) > 1):
        return Approximation(mpmath.mpf(0), digits)
    rest = _characteristic_polynomial(chain) // fmpq_poly([-1, 1])
    working = digits + GUARD_DIGITS
    while True:  # The gap is positive, so enough digits will show it.
        with mpmath.workdps(working):
            gap = 1 - max(abs(z) if absolute else z.real for z in _roots(rest, working))
            if gap > mpmath.mpf(10) ** (digits + 5 - working):
                return Approximation(gap, digits)
        working *= 2
