"""Poisson solutions for two chains at once: a pair with one law, or a chain and its lift."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from exactvar.algebra.scalars import Row, Scalar
from exactvar.algebra.solvers import require_room
from exactvar.algebra.text import described
from exactvar.analysis.poisson import Poisson, indicators, solve_poisson, sparse
from exactvar.chain.core import Chain, rows_of
from exactvar.chain.equilibrium import equilibrium, unique_equilibrium
from exactvar.errors import PremiseError
from exactvar.labels import State, shown


def solve_both(first: Chain, second: Chain, functions: Sequence[Row]) -> tuple[Poisson, Poisson]:
    """Poisson solutions of two chains, with the states in one order, that share their law."""
    ours = unique_equilibrium(first, "the first chain")
    theirs = unique_equilibrium(second, "the second chain")
    for state, a, b in zip(first.states, ours.law, theirs.law, strict=True):
        if a != b:
            raise PremiseError(
                f"the chains have different stationary laws: state {shown(state)} has "
                f"{described(a)} in the first and {described(b)} in the second",
                state,
            )
    return solve_poisson(first, ours, functions), solve_poisson(second, theirs, functions)


def functions_for(size: int, f: list[Scalar] | None) -> list[Row]:
    return indicators(size) if f is None else [sparse(f)]


@dataclass(frozen=True)
class Solved:
    """A chain and its lift, with Poisson solutions for one f or for every indicator."""

    chain: Chain
    lifted: Chain
    f: list[Scalar] | None
    pair_law: list[Scalar]
    original: Poisson
    on_pairs: Poisson


def solve_lift(chain: Chain, lifted: Chain, f: list[Scalar] | None) -> Solved:
    require_room(len(lifted), len(chain) if f is None else 1)
    functions, rows = functions_for(len(chain), f), rows_of(chain)
    labels = cast("Sequence[tuple[State, State]]", lifted.states)
    pairs = [(chain.index(x), chain.index(y)) for x, y in labels]
    ending_at: list[list[int]] = [[] for _ in rows]
    for index, (_, y) in enumerate(pairs):
        ending_at[y].append(index)
    of_current = [{i: v for y, v in g.items() for i in ending_at[y]} for g in functions]
    on_pairs = solve_poisson(lifted, equilibrium(lifted), of_current)
    original = solve_poisson(chain, equilibrium(chain), functions)
    pair_law = [original.equilibrium.law[x] * rows[x][y] for x, y in pairs]
    return Solved(chain, lifted, f, pair_law, original, on_pairs)
