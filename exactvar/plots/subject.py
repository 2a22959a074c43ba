"""The two chains that a picture sets side by side, whichever kind of result they come from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from exactvar.algebra.scalars import ZERO, Scalar, is_rational
from exactvar.algebra.text import short_text
from exactvar.analysis.poisson import Poisson
from exactvar.chain.core import Chain, entries_of
from exactvar.errors import InputError
from exactvar.labels import State, shown
from exactvar.theorems.claims import Curves, Theorem2Verdict
from exactvar.theorems.comparison import Comparison

COLOURS = ("#2a6fbb", "#d9730d")


@dataclass(frozen=True)
class Side:
    name: str
    chain: Chain
    poisson: Poisson
    column: int
    """Which of the solved functions is drawn."""
    marked: tuple[State, State] | None = None
    mark_meaning: str = ""

    @property
    def values(self) -> list[Scalar]:
        return [self.poisson.functions[self.column].get(i, ZERO) for i in range(len(self.chain))]


@dataclass(frozen=True)
class Subject:
    names: tuple[str, str]
    sides: list[Side]
    """Empty if no rational instance is at hand, as with several parameters."""
    f_text: str
    at: str
    """The parameter value that ``sides`` stands at, in words."""
    curves: Curves


def subject_of(result: Theorem2Verdict | Comparison) -> Subject:
    if not isinstance(result, Theorem2Verdict | Comparison):
        raise InputError("a picture needs a result of check_theorem2, check_lift or compare")
    instance: Any = result
    at = ""
    if pieces := [p for p in result.pieces if p.result is not None and p.sample.is_Rational]:
        piece = next((p for p in pieces if not p.result), pieces[0])
        instance, at = piece.result, f", at parameter value {short_text(piece.sample)}"
    if isinstance(result, Theorem2Verdict):
        names, chain = ("original", "lifted"), result.chain
        sides = _lift_sides(instance) if instance._solved else []
    else:
        names, chain = ("first", "second"), result.first
        sides = _compared_sides(instance) if instance._solved else []
    if not all(is_rational([*entries_of(side.chain), *side.values]) for side in sides):
        sides = []
    f_text = "the given f" if result.f else f"the indicator of {shown(chain.states[0])}"
    return Subject(names, sides, f_text, at, result._curves)


def _lift_sides(verdict: Any) -> list[Side]:
    solved, witness = verdict._solved, verdict.claims["c"].transition
    return [
        Side("original", solved.chain, solved.original, 0),
        Side("lifted", solved.lifted, solved.on_pairs, 0, witness, "the move that shows claim (c)"),
    ]


def _compared_sides(result: Any) -> list[Side]:
    column = 0 if result.f is None else -1
    marks = [verdict.pair for verdict in result.peskun_verdicts] or [None, None]
    chains = {"first": result.first, "second": result.second}
    return [
        Side(name, chain, poisson, column, mark, "less likely than in the other chain")
        for (name, chain), poisson, mark in zip(chains.items(), result._solved, marks, strict=True)
    ]
