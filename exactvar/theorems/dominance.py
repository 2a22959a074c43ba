"""Two orders on chains with one stationary law, and Peskun's theorem, which links them.

Peskun: P(x, y) >= Q(x, y) whenever x != y. Efficiency: V_P(f) <= V_Q(f) for every f, which
says that C_Q - C_P is positive semidefinite.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import sympy

from exactvar.algebra.scalars import (
    ZERO,
    Scalar,
    Sign,
    is_rational,
    smallest_integers,
    sympy_matrix,
    to_sympy,
)
from exactvar.algebra.semidefinite import Square, decide_semidefinite, quadratic_form
from exactvar.algebra.text import described, short_text
from exactvar.analysis.side_by_side import functions_for, solve_both
from exactvar.chain.balance import require_reversible
from exactvar.chain.core import Chain, reordered, rows_of
from exactvar.chain.functions import StateFunction, by_state, region_of, values_on
from exactvar.chain.structure import require_irreducible
from exactvar.errors import PremiseError, UndecidedError
from exactvar.labels import State, listed, shown
from exactvar.verdict import Status, Verdict, status_of


@dataclass(frozen=True, repr=False)
class PeskunVerdict(Verdict):
    pair: tuple[State, State] | None = None
    """A move that the first chain makes less often than the second."""
    probabilities: tuple[sympy.Expr, sympy.Expr] | None = None
    """Its probability in each."""

    @property
    def status(self) -> Status:
        return status_of(self.pair is None)

    def __str__(self) -> str:
        if self.pair is None or self.probabilities is None:
            return "every move to another state is at least as likely"
        (x, y), (ours, theirs) = map(shown, self.pair), map(short_text, self.probabilities)
        return f"the move {x} -> {y} has probability {ours}, less than {theirs}"


@dataclass(frozen=True, repr=False)
class EfficiencyVerdict(Verdict):
    """Whether one chain's asymptotic variance is at most another's."""

    _status: Status
    every_f: bool
    """False if the verdict covers only the f that was given."""
    f: Mapping[State, sympy.Expr] | None = None
    """The given f, or one on which the claim fails."""
    variances: tuple[sympy.Expr, sympy.Expr] | None = None
    """For that f: of the chain said to be better, then of the other."""
    _gap: Square = field(default=(), hash=False)
    _basis: Square | None = field(default=None, hash=False)
    _reason: str = ""

    @property
    def status(self) -> Status:
        return self._status

    @cached_property
    def gap(self) -> sympy.ImmutableMatrix:
        """The worse chain's limiting covariance matrix minus the better's; 1 by 1 for one f."""
        return sympy_matrix(self._gap)

    @cached_property
    def basis(self) -> sympy.ImmutableMatrix | None:
        """The certificate: an invertible B that makes B' gap B diagonally dominant."""
        return self._basis and sympy_matrix(list(zip(*self._basis, strict=True)))

    @property
    def equal(self) -> bool:
        """Whether the two variances are the same for every f covered."""
        return not any(map(any, self._gap))

    def __str__(self) -> str:
        if self._status == "undecided":
            return self._reason
        if self.f is None or self.variances is None:
            size = len(self._gap)
            if self.equal:
                return "the variances are equal for every f"
            return f"no worse for every f: the {size} by {size} gap is positive semidefinite"
        ours, theirs = map(described, self.variances)
        if not self.every_f:
            return f"for this f the variance is {ours}, against {theirs}"
        nonzero = [(state, value) for state, value in self.f.items() if value]
        values = listed(f"{shown(state)}={short_text(value)}" for state, value in nonzero)
        others = ", others 0" if len(nonzero) < len(self.f) else ""
        return f"for f with {values}{others}, the variance is {ours}, more than {theirs}"


def gap_between(better: Square, worse: Square) -> list[list[Scalar]]:
    return [
        [w - b for b, w in zip(ours, theirs, strict=True)]
        for ours, theirs in zip(better, worse, strict=True)
    ]


def efficiency(
    states: Sequence[State], f: list[Scalar] | None, better: Square, worse: Square, sign: Sign
) -> EfficiencyVerdict:
    """Compare two covariance matrices: of ``f`` alone, or of all indicators if it is None."""
    gap = gap_between(better, worse)
    variances = better[0][0], worse[0][0]
    basis, reason = None, ""
    try:
        answer = decide_semidefinite(gap, sign)
        basis, status = answer.basis, status_of(answer.negative is None)
        if f is None and (witness := answer.negative) is not None:
            witness = smallest_integers(witness) if is_rational(witness) else witness
            ours, theirs = (quadratic_form(m, witness) for m in (better, worse))
            values = to_sympy(ours), to_sympy(theirs)
            return EfficiencyVerdict(status, True, by_state(states, witness), values, gap)
    except UndecidedError as error:
        status, reason = "undecided", str(error)
    if f is None:
        return EfficiencyVerdict(status, True, None, None, gap, basis, reason)
    values = to_sympy(variances[0]), to_sympy(variances[1])
    return EfficiencyVerdict(status, False, by_state(states, f), values, gap, basis, reason)


def move_differences(first: Chain, second: Chain) -> Iterator[tuple[int, int, Scalar]]:
    for i, (ours, theirs) in enumerate(zip(rows_of(first), rows_of(second), strict=True)):
        for j in sorted({*ours, *theirs} - {i}):
            yield i, j, ours.get(j, ZERO) - theirs.get(j, ZERO)


def peskun(first: Chain, second: Chain, sign: Sign) -> PeskunVerdict:
    for i, j, difference in move_differences(first, second):
        if sign(difference) < 0:
            x, y = first.states[i], first.states[j]
            return PeskunVerdict((x, y), (first.probability(x, y), second.probability(x, y)))
    return PeskunVerdict()


def check_peskun_dominance(
    first: Chain, second: Chain, *, where: str | None = None
) -> PeskunVerdict:
    """Whether ``first`` makes every move to another state at least as often as ``second``."""
    return peskun(first, reordered(second, first), region_of([first, second], where).sign)


def check_efficiency_dominance(
    first: Chain, second: Chain, f: StateFunction | None = None, *, where: str | None = None
) -> EfficiencyVerdict:
    """Whether ``first`` has no larger asymptotic variance than ``second``, for every f or one.

    >>> lazy, swap = Chain([["1/2", "1/2"], ["1/2", "1/2"]]), Chain([[0, 1], [1, 0]])
    >>> print(check_efficiency_dominance(lazy, swap))
    for f with 0=1, others 0, the variance is 1/4 (0.25), more than 0
    """
    second = reordered(second, first)
    values = None if f is None else values_on(first, f)
    sign = region_of([first, second], where, values or ()).sign
    ours, theirs = solve_both(first, second, functions_for(len(first), values))
    return efficiency(first.states, values, ours.covariances[0], theirs.covariances[0], sign)


def check_theorem1(
    first: Chain, second: Chain, f: StateFunction | None = None, *, where: str | None = None
) -> EfficiencyVerdict:
    """Peskun's theorem: check its premises, then compute whether ``first`` is no worse.

    Both chains must be irreducible and reversible for one law, and ``first`` must dominate
    ``second`` in Peskun's order. A premise that fails is a ``PremiseError`` with its witness.
    """
    for chain, name in ((first, "the first chain"), (second, "the second chain")):
        require_irreducible(chain, name)
        require_reversible(chain, name)
    order = check_peskun_dominance(first, second, where=where)
    if not order:
        raise PremiseError(f"the first chain does not Peskun-dominate the second: {order}", order)
    return check_efficiency_dominance(first, second, f, where=where)
