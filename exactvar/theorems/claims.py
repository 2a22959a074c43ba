"""Claims (a) to (e) of Neal's Theorem 2, decided for a chain and any chain on its pairs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import sympy

from exactvar.algebra.ranges import Cell
from exactvar.algebra.scalars import ZERO, Scalar, Sign, symbols_of, to_sympy
from exactvar.algebra.text import described, short_text
from exactvar.analysis.side_by_side import Solved
from exactvar.chain.core import Chain, rows_of
from exactvar.chain.equilibrium import invariance
from exactvar.chain.structure import irreducibility
from exactvar.labels import State, shown
from exactvar.theorems.dominance import EfficiencyVerdict, efficiency
from exactvar.verdict import FrozenMapping, Status, Verdict, status_of, worst_status

Curves: TypeAlias = Sequence[tuple[Cell, tuple[Scalar, Scalar]]]
"""Two chains' variances in each cell of a range: of f, or of the first state's indicator."""

STATEMENTS = {
    "a": "the lifted chain is irreducible",
    "b": "it leaves pi(x) T(x,y) invariant",
    "c": "it is not reversible",
    "d": "its bias is of order 1/n",
    "e": "its asymptotic variance is no greater",
}


@dataclass(frozen=True, repr=False)
class NonreversibilityVerdict(Verdict):
    """Claim (c)."""

    applicable: bool
    transition: tuple[State, State] | None = None
    """A move between pairs, one-way if there is such, that breaks detailed balance."""
    probabilities: tuple[sympy.Expr, sympy.Expr] | None = None
    """Of that move and of its reverse."""

    @property
    def status(self) -> Status:
        return status_of(self.transition is not None) if self.applicable else "not_applicable"

    def __str__(self) -> str:
        if not self.applicable:
            return "claimed only for three or more states"
        if self.transition is None or self.probabilities is None:
            return "the lifted chain is in detailed balance with the pair law"
        (x, y), (there, back) = map(shown, self.transition), map(short_text, self.probabilities)
        return f"{x} -> {y} has probability {there}, and its reverse {back}"


@dataclass(frozen=True, repr=False)
class BiasVerdict(Verdict):
    """Claim (d). From any start, n times the bias is the expected fall in h over n steps."""

    every_f: bool
    constant: sympy.Expr | None = None
    """c with |bias| <= c/n; for every f, times max f - min f. None if it has parameters."""
    start: State | None = None
    """A pair from which the average converges to the wrong value."""
    limits: tuple[sympy.Expr, sympy.Expr] | None = None
    """That value and the right one: for every f, of the indicator of ``state``."""
    state: State | None = None

    @property
    def status(self) -> Status:
        return status_of(self.limits is None)

    def __str__(self) -> str:
        if self.limits is not None:
            wrong, right = map(short_text, self.limits)
            what = f"the time spent at {shown(self.state)}" if self.every_f else "the average"
            return f"from {shown(self.start)}, {what} tends to {wrong}, not {right}"
        if self.constant is None:
            return "every closed class has the right mean, and Poisson's equation is solved"
        scale = " (max f - min f)" if self.every_f else ""
        return f"|bias| <= c{scale}/n for every n and start, with c = {described(self.constant)}"


@dataclass(frozen=True, repr=False)
class ClasswiseVerdict(Verdict):
    """Claim (e): the lifted chain against the original, in each closed class of the lift."""

    classes: tuple[EfficiencyVerdict, ...]

    @property
    def status(self) -> Status:
        return worst_status([verdict.status for verdict in self.classes])

    def __str__(self) -> str:
        texts = [str(verdict) for verdict in self.classes]
        if len(texts) == 1:
            return texts[0]
        if len(set(texts)) == 1:
            return f"in each of {len(texts)} closed classes, {texts[0]}"
        worst = next(k for k, verdict in enumerate(self.classes) if verdict.status == self.status)
        return f"in closed class {worst + 1} of {len(texts)}, {texts[worst]}"


def decide_claims(solved: Solved, sign: Sign) -> Mapping[str, Verdict]:
    lifted, classes = solved.lifted, solved.on_pairs.equilibrium.classes
    by_class = tuple(
        efficiency(solved.chain.states, solved.f, in_class, solved.original.covariances[0], sign)
        for in_class in solved.on_pairs.covariances
    )
    return FrozenMapping(
        {
            "a": irreducibility(lifted, classes),
            "b": invariance(lifted, solved.pair_law),
            "c": _nonreversibility(solved),
            "d": _bias(solved),
            "e": ClasswiseVerdict(by_class),
        }
    )


def _nonreversibility(solved: Solved) -> NonreversibilityVerdict:
    if len(solved.chain) < 3:
        return NonreversibilityVerdict(applicable=False)
    rows, law, states = rows_of(solved.lifted), solved.pair_law, solved.lifted.states
    for one_way_only in (True, False):
        for i, row in enumerate(rows):
            for j, there in row.items():
                back = rows[j].get(i, ZERO)
                if not (one_way_only and back) and law[i] * there != law[j] * back:
                    probabilities = to_sympy(there), to_sympy(back)
                    return NonreversibilityVerdict(True, (states[i], states[j]), probabilities)
    return NonreversibilityVerdict(True)


def _bias(solved: Solved) -> BiasVerdict:
    every_f, poisson = solved.f is None, solved.on_pairs
    for members, means in zip(poisson.equilibrium.classes, poisson.means, strict=True):
        for k, (mean, right) in enumerate(zip(means, solved.original.means[0], strict=True)):
            if mean != right:
                start, limits = solved.lifted.states[members[0]], (to_sympy(mean), to_sympy(right))
                state = solved.chain.states[k] if every_f else None
                return BiasVerdict(every_f, None, start, limits, state)
    columns = poisson.solution.numerators
    if any(symbols_of(column) for column in columns):
        return BiasVerdict(every_f)
    if every_f:
        # A pair's entries sum to 0, so |h_f| is at most half their total size times f's range.
        spread = max(sum(map(abs, entries)) for entries in zip(*columns, strict=True))
    else:
        spread = max(columns[0]) - min(columns[0])
    return BiasVerdict(every_f, to_sympy((ZERO + spread) / poisson.solution.denominator))


@dataclass(frozen=True)
class Piece:
    """A part of a parameter's range throughout which every answer is the same."""

    values: sympy.Set
    """An open interval or one point."""
    sample: sympy.Expr
    """A value in it."""
    result: Any = field(repr=False)
    """The answer at the sample, or None if the question does not apply there."""
    note: str = ""
    """Why it does not."""


@dataclass(frozen=True, repr=False)
class Theorem2Verdict(Verdict):
    """True if no claim fails. ``claims`` maps "a" to "e" to a verdict each."""

    chain: Chain
    claims: Mapping[str, Verdict]
    scope: str
    """What the verdict covers, in words."""
    f: Mapping[State, sympy.Expr] | None = None
    """The given f, or None if the verdict covers every f."""
    lifted: Chain | None = None
    """None over a range of one parameter, where each piece has its own."""
    variance: sympy.Expr | None = None
    """For a given f, as is ``lifted_variance``: the largest over the closed classes."""
    lifted_variance: sympy.Expr | None = None
    ratio: sympy.Expr | None = None
    """Lifted over original, unless the original is 0."""
    pieces: tuple[Piece, ...] = ()
    _solved: Solved | None = field(default=None, compare=False)
    _curves: Curves = field(default=(), compare=False)

    @property
    def status(self) -> Status:
        return worst_status([claim.status for claim in self.claims.values()])

    def __str__(self) -> str:
        lines = [
            f"({letter}) {claim.status.replace('_', ' ')}: {claim}"
            for letter, claim in self.claims.items()
        ]
        return "\n".join([f"Theorem 2, {self.scope}", *lines])

    def _repr_html_(self) -> str:
        from exactvar.reports.notebook import result_html

        return result_html(self)
