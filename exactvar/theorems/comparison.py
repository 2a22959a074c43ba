"""Which of two chains with one stationary law is better, in both orders and for a given f."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import sympy

from exactvar.algebra.ranges import Cell
from exactvar.algebra.scalars import Scalar, Sign, sign, symbols_of, to_sympy
from exactvar.algebra.semidefinite import Square
from exactvar.algebra.text import described
from exactvar.analysis.poisson import Poisson, indicators, sparse
from exactvar.analysis.side_by_side import solve_both
from exactvar.chain.core import Chain, entries_of, reordered
from exactvar.chain.functions import StateFunction, by_state, region_of, region_scope, values_on
from exactvar.errors import UndecidedError
from exactvar.labels import State
from exactvar.theorems import parameter_range as ranges
from exactvar.theorems.claims import Curves, Piece
from exactvar.theorems.dominance import (
    EfficiencyVerdict,
    PeskunVerdict,
    efficiency,
    gap_between,
    move_differences,
    peskun,
)
from exactvar.verdict import Verdict

Winner: TypeAlias = Literal["first", "second", "equal", "neither", "undecided"]


@dataclass(frozen=True, repr=False)
class Comparison:
    """Each order names the chain that dominates: first, second, equal, neither or undecided."""

    first: Chain
    second: Chain
    """With its states in the order of the first's."""
    peskun: Winner
    efficiency: Winner
    scope: str
    peskun_verdicts: tuple[Verdict, ...] = ()
    """Whether the first dominates the second, then the reverse; likewise below."""
    efficiency_verdicts: tuple[Verdict, ...] = ()
    f: Mapping[State, sympy.Expr] | None = None
    for_f: Winner | None = None
    """Which has the smaller variance for the given f."""
    variances: tuple[sympy.Expr, sympy.Expr] | None = None
    crossovers: tuple[sympy.Expr, ...] = ()
    """The parameter values at which the better chain for the given f changes."""
    pieces: tuple[Piece, ...] = ()
    _solved: tuple[Poisson, Poisson] | None = field(default=None, compare=False)
    _curves: Curves = field(default=(), compare=False)

    def __repr__(self) -> str:
        given = ""
        if self.variances is not None:
            given = f", this f: {self.for_f} ({' against '.join(map(described, self.variances))})"
        return f"<Comparison Peskun: {self.peskun}, efficiency: {self.efficiency}{given}>"

    def _repr_html_(self) -> str:
        from exactvar.reports.notebook import result_html

        return result_html(self)


def compare(
    first: Chain, second: Chain, f: StateFunction | None = None, *, where: str | None = None
) -> Comparison:
    """Compare in Peskun's order and for every f, and also for ``f`` if it is given.

    With one parameter, a chain is named only if it dominates throughout ``where``.

    >>> compare(Chain([[0, 1], [1, 0]]), Chain([["1/2", "1/2"], ["1/2", "1/2"]]))
    <Comparison Peskun: first, efficiency: first>
    """
    second = reordered(second, first)
    values = None if f is None else values_on(first, f)
    symbols = symbols_of([*entries_of(first), *entries_of(second), *(values or ())])
    if len(symbols) == 1:
        cells = ranges.range_of(symbols[0], [first, second], where, values or ())
        return _over_range(first, second, values, cells, where)
    comparison = _compare(
        first, second, values, region_of([first, second], where, values or ()).sign
    )
    if not symbols:
        return comparison
    return replace(comparison, scope=f"{comparison.scope}, {region_scope(symbols, where)}")


def _winner(verdicts: Sequence[Verdict]) -> Winner:
    statuses = [verdict.status for verdict in verdicts]
    if not statuses or "undecided" in statuses:
        return "undecided"
    names: list[list[Winner]] = [["neither", "second"], ["first", "equal"]]
    return names[statuses[0] == "holds"][statuses[1] == "holds"]


def _covariances(
    first: Chain, second: Chain, f: list[Scalar] | None
) -> tuple[tuple[Poisson, Poisson], list[Square], list[Square]]:
    """One solve a chain: the indicators, then f. Returns the blocks for each."""
    size = len(first)
    solved = solve_both(first, second, indicators(size) + ([] if f is None else [sparse(f)]))
    whole = [poisson.covariances[0] for poisson in solved]
    return (
        solved,
        [[row[:size] for row in matrix[:size]] for matrix in whole],
        [[row[size:] for row in matrix[size:]] for matrix in whole],
    )


def _scope(first: Chain, second: Chain) -> str:
    return "for every f" + (", on the repaired chains" if first.repairs or second.repairs else "")


def _compare(first: Chain, second: Chain, f: list[Scalar] | None, sign: Sign) -> Comparison:
    solved, for_all, for_f = _covariances(first, second, f)
    orders: tuple[PeskunVerdict, ...]
    try:
        orders = peskun(first, second, sign), peskun(second, first, sign)
    except UndecidedError:
        orders = ()

    def both_ways(f: list[Scalar] | None, pair: list[Square]) -> tuple[EfficiencyVerdict, ...]:
        return tuple(efficiency(first.states, f, a, b, sign) for a, b in (pair, pair[::-1]))

    verdicts = both_ways(None, for_all)
    comparison = Comparison(
        first,
        second,
        _winner(orders),
        _winner(verdicts),
        _scope(first, second),
        orders,
        verdicts,
        _solved=solved,
    )
    if f is None:
        return comparison
    given = both_ways(f, for_f)
    return replace(comparison, f=given[0].f, for_f=_winner(given), variances=given[0].variances)


def _throughout(winners: Iterable[Winner]) -> Winner:
    strict = set(winners) - {"equal"}
    return "equal" if not strict else strict.pop() if len(strict) == 1 else "neither"


def _over_range(
    first: Chain, second: Chain, f: list[Scalar] | None, whole: list[Cell], where: str | None
) -> Comparison:
    cuts = [difference for _, _, difference in move_differences(first, second)]
    variances = None
    curves: Curves = ()
    if not all(cell.is_point for cell in whole):
        _, for_all, for_f = _covariances(first, second, f)
        cuts += [ranges.largest_minor(gap_between(*pair)) for pair in (for_all, for_f)]
        ours, theirs = (matrix[0][0] for matrix in (for_all if f is None else for_f))
        variances = to_sympy(ours), to_sympy(theirs)
        curves = [(cell, (ours, theirs)) for cell in whole]

    def decide(cell: Cell) -> Comparison:
        chains = ranges.chain_in(first, cell), ranges.chain_in(second, cell)
        return _compare(*chains, ranges.values_in(f, cell), sign)

    cells = [part for cell in whole for part in cell.split(cuts)]
    pieces = [ranges.piece_of(cell, decide) for cell in cells]
    scope = f"{_scope(first, second)}, for {ranges.range_scope(cells, pieces, where)}"
    decided = [(c, p.result) for c, p in zip(cells, pieces, strict=True) if p.result is not None]
    orders, verdicts = (
        tuple(ranges.over_range([(c, getattr(r, name)[way]) for c, r in decided]) for way in (0, 1))
        for name in ("peskun_verdicts", "efficiency_verdicts")
    )
    comparison = Comparison(
        first,
        second,
        _winner(orders),
        _winner(verdicts),
        scope,
        orders,
        verdicts,
        pieces=tuple(pieces),
        _curves=curves,
    )
    if f is None:
        return comparison
    winners = [piece.result and piece.result.for_f for piece in pieces]
    crossovers = tuple(
        piece.sample
        for k, piece in enumerate(pieces[1:-1], 1)
        if winners[k] == "equal" and {winners[k - 1], winners[k + 1]} == {"first", "second"}
    )
    return replace(
        comparison,
        f=by_state(first.states, f),
        for_f=_throughout(result.for_f for _, result in decided),
        variances=variances or decided[0][1].variances,
        crossovers=crossovers,
    )
