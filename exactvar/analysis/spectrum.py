"""Figures that are not rational, to any number of digits. No verdict rests on them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy
from flint import ctx as flint_context
from flint import fmpq, fmpq_mat, fmpq_poly

from exactvar.algebra.scalars import ZERO, dot, to_scalar, to_sympy
from exactvar.algebra.semidefinite import Square, decide_semidefinite
from exactvar.algebra.text import to_mpf
from exactvar.analysis.poisson import indicators
from exactvar.analysis.side_by_side import solve_both, solve_lift
from exactvar.chain.core import Chain, reordered, rows_of
from exactvar.chain.structure import closed_members, period
from exactvar.errors import InputError, PremiseError, UndecidedError, require_count
from exactvar.labels import State, listed
from exactvar.resources import report_progress, require_memory
from exactvar.verdict import FrozenMapping

_GUARD_DIGITS = 15
_DOUBLINGS = 8


@dataclass(frozen=True)
class Approximation:
    """An mpmath number that is good to ``digits`` significant digits, and prints with a tilde."""

    value: mpmath.mpf | mpmath.mpc
    digits: int

    def __repr__(self) -> str:
        return f"~{mpmath.nstr(self.value, self.digits)}"

    def __float__(self) -> float:
        return float(self.value)

    def __complex__(self) -> complex:
        return complex(self.value)


@dataclass(frozen=True)
class VarianceRatio:
    """An extreme of V_first(f) / V_second(f) over all f."""

    value: Approximation
    bracket: tuple[sympy.Rational, sympy.Rational]
    """Exact bounds: ``f`` attains one, and a semidefiniteness test proves the other."""
    f: Mapping[State, Approximation]


def evaluate(
    formula: Any, values: Mapping[Any, Any] | None = None, *, digits: int = 15
) -> Approximation:
    """A closed form at parameter values that may be irrational, such as ``sympy.exp(-1)``.

    >>> t = sympy.Symbol("t")
    >>> evaluate(t / (1 + t), {t: sympy.exp(-1)}, digits=25)
    ~0.2689414213699951207488408
    """
    require_count(digits, "digits", 1)
    expression = _as_expression(formula)
    given = {str(name): _as_expression(value) for name, value in (values or {}).items()}
    if missing := [s for s in expression.free_symbols if s.name not in given]:
        raise InputError(f"no value was given for {listed(sorted(map(str, missing)))}")
    number = expression.xreplace({s: given[s.name] for s in expression.free_symbols})
    try:
        # Strict, so that cancellation raises the working precision and never goes unnoticed.
        result = number.evalf(digits + _GUARD_DIGITS, maxn=100 * digits + 5000, strict=True)
    except sympy.PrecisionExhausted:
        raise UndecidedError("the value cannot be told apart from zero") from None
    if not (result.is_Float or result.is_zero):
        raise InputError("the formula has no finite real value there")
    with mpmath.workdps(digits + _GUARD_DIGITS):
        return Approximation(to_mpf(result), digits)


def _as_expression(value: Any) -> sympy.Expr:
    if isinstance(value, mpmath.mpf):
        return to_sympy(_exactly(value))
    exact = isinstance(value, sympy.Expr) and not value.is_Float
    return value if exact else to_sympy(to_scalar(value))


def _exactly(value: mpmath.mpf) -> fmpq:
    negative, mantissa, exponent, _ = value._mpf_
    return (-1 if negative else 1) * int(mantissa) * fmpq(2) ** int(exponent)


def _require_numbers(chain: Chain, digits: int) -> None:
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
    _require_numbers(chain, digits)
    with mpmath.workdps(digits + _GUARD_DIGITS):
        roots = _roots(_characteristic_polynomial(chain), mpmath.mp.dps)
        roots.sort(key=lambda z: (-z.real, -z.imag))
    return tuple(Approximation(root, digits) for root in roots)


def spectral_gap(chain: Chain, *, absolute: bool = False, digits: int = 15) -> Approximation:
    """One minus the largest real part, or modulus if ``absolute``, of the eigenvalues after 1."""
    _require_numbers(chain, digits)
    if len(chain) == 1:
        raise PremiseError("a chain with one state has no second eigenvalue")
    if len(closed_members(rows_of(chain))) > 1 or (absolute and period(chain) > 1):
        return Approximation(mpmath.mpf(0), digits)
    rest = _characteristic_polynomial(chain) // fmpq_poly([-1, 1])
    working = digits + _GUARD_DIGITS
    while True:  # The gap is positive, so enough digits will show it.
        with mpmath.workdps(working):
            gap = 1 - max(abs(z) if absolute else z.real for z in _roots(rest, working))
            if gap > mpmath.mpf(10) ** (digits + 5 - working):
                return Approximation(gap, digits)
        working *= 2


def variance_ratio_bounds(
    first: Chain, second: Chain, *, digits: int = 15
) -> tuple[VarianceRatio, VarianceRatio]:
    """The smallest and the largest V_first(f) / V_second(f), over all f with V_second(f) > 0.

    ``first`` may also be a chain on the (previous, current) pairs of ``second``.
    """
    _require_numbers(first, digits)
    _require_numbers(second, digits)
    ours, theirs = _covariances(first, second)
    echelon, rank = fmpq_mat(theirs).rref()
    if rank == 0:
        raise PremiseError("the second chain has variance 0 for every f, so there is no ratio")
    if fmpq_mat([*theirs, *ours]).rank() > rank:
        raise PremiseError(
            "the ratio is unbounded: some f has variance 0 in the second chain only; "
            "exchange the chains"
        )
    # Both forms ignore the kernel, so f may be taken to be 0 off an independent set of states.
    kept = [next(j for j in range(len(theirs)) if echelon[i, j]) for i in range(rank)]
    top, bottom = ([[matrix[i][j] for j in kept] for i in kept] for matrix in (ours, theirs))
    for doubling in range(_DOUBLINGS):
        with mpmath.workdps((digits + _GUARD_DIGITS) << doubling):
            report_progress(f"eigenvectors to {mpmath.mp.dps:,} digits")
            vectors = _extreme_vectors(top, bottom)
            brackets = [_bracket(top, bottom, v, side, digits) for side, v in vectors.items()]
            if brackets and all(brackets):
                low, high = (
                    _ratio(second, dict(zip(kept, vector, strict=True)), bracket, digits)
                    for vector, bracket in zip(vectors.values(), brackets, strict=True)
                )
                return low, high
    raise UndecidedError("the extreme ratios could not be confirmed; the chains are too stiff")


def _covariances(first: Chain, second: Chain) -> tuple[Square, Square]:
    pairs = {(x, y) for x, y, _ in second.transitions()}
    if set(first.states) == pairs:
        solved = solve_lift(second, first, None)
        if len(solved.on_pairs.means) > 1 or solved.on_pairs.means != solved.original.means:
            raise PremiseError("the chain on pairs must have one closed class, with the same law")
        return solved.on_pairs.covariances[0], solved.original.covariances[0]
    ours, theirs = solve_both(reordered(first, second), second, indicators(len(second)))
    return ours.covariances[0], theirs.covariances[0]


def _extreme_vectors(top: Square, bottom: Square) -> dict[int, list[fmpq]]:
    """Guesses at the minimiser (-1) and maximiser (+1); none if the precision is too low."""
    a, b = (mpmath.matrix([[to_mpf(x) for x in row] for row in m]) for m in (top, bottom))
    try:
        whitening = mpmath.cholesky(b) ** -1
    except (ValueError, ZeroDivisionError):
        return {}
    vectors = whitening.T * mpmath.eigsy(whitening * a * whitening.T)[1]
    ends = {-1: 0, 1: len(top) - 1}
    return {side: [_exactly(x) for x in vectors.column(k)] for side, k in ends.items()}


def _bracket(top: Square, bottom: Square, f: list[fmpq], side: int, digits: int) -> list[fmpq]:
    """Short exact bounds on the extreme ratio on one side, or none if ``f`` is a poor guess."""
    if side < 0 and fmpq_mat(top).rank() < len(top):
        return [ZERO, ZERO]
    numerator, denominator = (dot(f, [dot(row, f) for row in m]) for m in (top, bottom))
    attained = numerator / denominator
    unit = fmpq(10) ** (int(mpmath.log10(to_mpf(attained))) - digits - 2) if attained else ZERO
    bounds = [((attained / unit).round() + k) * unit if unit else ZERO for k in (-1, 1)]
    bound = bounds[side > 0]
    slack = [
        [side * (bound * b - t) for t, b in zip(*r, strict=True)]
        for r in zip(top, bottom, strict=True)
    ]
    return bounds if decide_semidefinite(slack).negative is None else []


def _ratio(chain: Chain, f: dict[int, fmpq], bracket: list[fmpq], digits: int) -> VarianceRatio:
    largest = max(f.values(), key=abs)
    values = {
        state: Approximation(to_mpf(f.get(i, ZERO) / largest), digits)
        for i, state in enumerate(chain.states)
    }
    middle = Approximation(to_mpf((bracket[0] + bracket[1]) / 2), digits)
    return VarianceRatio(
        middle, (to_sympy(bracket[0]), to_sympy(bracket[1])), FrozenMapping(values)
    )
