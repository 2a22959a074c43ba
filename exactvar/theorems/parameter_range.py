"""Deciding a question for every value of one parameter.

The range is cut wherever a quantity that the answer depends on changes sign. Nothing can change
inside a cell, so the exact answer at one value in it is the answer for all.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile
from math import prod
from typing import Any, TypeVar

import sympy

from exactvar.algebra.ranges import Cell, as_set
from exactvar.algebra.rational_functions import RationalFunction
from exactvar.algebra.regions import Condition, cells_where, positive, read_conditions, set_text
from exactvar.algebra.scalars import ONE, Scalar, Sign, substitute, to_sympy
from exactvar.algebra.semidefinite import Square, pivots
from exactvar.chain.core import Chain, entries_of, substituted, trusted_chain
from exactvar.errors import InputError, PremiseError
from exactvar.theorems.claims import Piece
from exactvar.verdict import Status, Verdict, worst_status

Result = TypeVar("Result")


def range_of(
    symbol: sympy.Symbol, chains: Sequence[Chain], where: str | None, others: Sequence[Scalar]
) -> list[Cell]:
    """The cells of ``where``, in each of which the chains keep their support.

    Where it sets no bound, the range ends where an entry vanishes.
    """
    entries = list({entry for chain in chains for entry in entries_of(chain)})
    poles = [value.pole_factor() for value in others if isinstance(value, RationalFunction)]
    natural = [*positive(entries), *(Condition(pole, {-1, 1}) for pole in poles)]
    conditions = read_conditions(where, (symbol,))
    if where is None:
        cells = cells_where(symbol, [*conditions, *natural])
    else:
        cells = cells_where(symbol, conditions, [*entries, *poles])

        def outside(cell: Cell) -> bool:
            return not all(condition.holds_in(cell) for condition in natural)

        if cells and cells[0].low is None:
            cells = list(dropwhile(outside, cells))
        if cells and cells[-1].high is None:
            cells = list(dropwhile(outside, cells[::-1]))[::-1]
        for cell in cells:
            if not all(Condition(entry, {0, 1}).holds_in(cell) for entry in entries):
                valid = cells_where(symbol, [Condition(entry, {0, 1}) for entry in entries])
                raise InputError(
                    f"at {value_text(cell)} an entry is negative or undefined; "
                    f"the entries are probabilities for {range_text(valid)}"
                )
    if not cells:
        raise InputError(f"no value of {symbol} in the range makes the matrix a chain")
    return cells


def range_text(cells: Sequence[Cell]) -> str:
    return set_text(cells[0].symbol, as_set(cells)) if cells else "no value"


def value_text(cell: Cell) -> str:
    return set_text(cell.symbol, sympy.FiniteSet(_sample(cell)))


def _sample(cell: Cell) -> sympy.Expr:
    return to_sympy(cell.sample[cell.symbol])


def chain_in(chain: Chain, cell: Cell) -> Chain:
    """The chain at the cell's sample value."""
    return trusted_chain(substituted(chain, cell.sample), chain.states, chain.repairs)


def values_in(values: list[Scalar] | None, cell: Cell) -> list[Scalar] | None:
    return values and [substitute(value, cell.sample) for value in values]


class _Cut(Exception):
    def __init__(self, parts: list[Cell]) -> None:
        self.parts = parts


def by_branch(
    cells: Iterable[Cell], build: Callable[[Sign], Result]
) -> Iterator[tuple[Cell, Result | None]]:
    """Run ``build`` on each open cell, cutting it until every sign it asks for is constant."""
    for cell in cells:

        def constant_sign(value: Scalar, cell: Cell = cell) -> int:
            if len(parts := cell.split([value])) > 1:
                raise _Cut(parts)
            return cell.sign(value)

        try:
            result = None if cell.is_point else build(constant_sign)
        except _Cut as cut:
            yield from by_branch(cut.parts, build)
        except PremiseError as error:
            raise PremiseError(f"for {range_text([cell])}, {error}", error.witness) from None
        else:
            yield cell, result


def largest_minor(matrix: Square) -> Scalar:
    """Where this is not zero the rank is at its greatest, so no eigenvalue can change sign."""
    return prod(pivots(matrix), start=ONE)


def piece_of(cell: Cell, decide: Callable[[Cell], Any]) -> Piece:
    """The answer in a cell. A single point may fall outside the premises; an interval may not."""
    try:
        return Piece(as_set([cell]), _sample(cell), decide(cell))
    except ZeroDivisionError:
        return Piece(as_set([cell]), _sample(cell), None, "a given formula divides by zero")
    except PremiseError as error:
        if not cell.is_point:
            raise
        return Piece(as_set([cell]), _sample(cell), None, str(error))


def range_scope(cells: Sequence[Cell], pieces: Sequence[Piece], where: str | None) -> str:
    covered = [cell for cell, piece in zip(cells, pieces, strict=True) if piece.result is not None]
    left_out = [
        f"at {value_text(cell)}, {piece.note}"
        for cell, piece in zip(cells, pieces, strict=True)
        if piece.result is None
    ]
    if not covered:
        raise PremiseError(left_out[0])
    scope = range_text(covered)
    if where is None:
        scope += " (the open range in which the matrix is a chain with this support)"
    return scope + "".join(f"; left out: {reason}" for reason in left_out)


def piecewise(formulas: Sequence[tuple[Cell, Scalar]]) -> sympy.Expr:
    """One expression from a formula a cell. A point joins a neighbour whose formula fits it."""

    def fits(formula: Scalar, point: Cell, value: Scalar) -> bool:
        try:
            return bool(substitute(formula, point.sample) == value)
        except ZeroDivisionError:
            return False

    groups: list[tuple[Scalar, list[Cell]]] = []
    for index, (cell, formula) in enumerate(formulas):
        if cell.is_point:
            near = [f for c, f in formulas[max(index - 1, 0) : index + 2] if not c.is_point]
            formula = next((f for f in near if fits(f, cell, formula)), formula)
        if groups and groups[-1][0] == formula:
            groups[-1][1].append(cell)
        else:
            groups.append((formula, [cell]))
    if len(groups) == 1:
        return to_sympy(groups[0][0])
    return sympy.Piecewise(
        *((to_sympy(f), as_set(cells).as_relational(cells[0].symbol)) for f, cells in groups),
        evaluate=False,
    )


@dataclass(frozen=True, repr=False)
class RangeVerdict(Verdict):
    """One claim over a range of one parameter."""

    _status: Status
    parameter: sympy.Symbol
    holds_on: sympy.Set
    fails_on: sympy.Set
    value: sympy.Expr
    """A value at which the claim fails, if there is one; otherwise any in the range."""
    witness: Verdict
    """The verdict at that value."""

    @property
    def status(self) -> Status:
        return self._status

    def __str__(self) -> str:
        if self._status == "not_applicable":
            return str(self.witness)
        parts = [
            f"{verb} for {set_text(self.parameter, values)}"
            for verb, values in (("holds", self.holds_on), ("fails", self.fails_on))
            if values is not sympy.EmptySet
        ]
        if self._status == "fails":
            at = set_text(self.parameter, sympy.FiniteSet(self.value))
            parts.append(f"at {at}, {self.witness}")
        return "; ".join(parts)


def over_range(verdicts: Sequence[tuple[Cell, Verdict]]) -> RangeVerdict:
    status = worst_status([verdict.status for _, verdict in verdicts])
    cell, witness = next((c, v) for c, v in verdicts if v.status == status)
    holds_on, fails_on = (
        as_set([c for c, v in verdicts if v.status == wanted]) for wanted in ("holds", "fails")
    )
    return RangeVerdict(status, cell.symbol, holds_on, fails_on, _sample(cell), witness)
