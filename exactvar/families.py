"""Standard chains. ``Chain.from_weights`` gives the walk on any weighted graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import product
from typing import Any

from exactvar.algebra.scalars import ONE, ZERO
from exactvar.chain.core import Chain, trusted_chain
from exactvar.chain.functions import probability, region_of, target_law
from exactvar.errors import require_count
from exactvar.kernels import Target, compose, lazy
from exactvar.labels import State

__all__ = ["cycle", "guided_walk", "line", "rectangle"]


def _uniform_moves(moves: dict[Any, Iterable[State]]) -> Chain:
    """Take one of the moves at random, and stay if it would leave the space."""
    counts = {x: Counter(y if y in moves else x for y in targets) for x, targets in moves.items()}
    return Chain(counts, normalize=True)


def line(n: int) -> Chain:
    """The walk on 1, ..., n that holds at the ends."""
    return _uniform_moves({x: (x - 1, x + 1) for x in range(1, require_count(n, "n", 1) + 1)})


def cycle(n: int) -> Chain:
    """The simple symmetric walk on 0, ..., n - 1 in a ring."""
    size = require_count(n, "n", 1)
    return _uniform_moves({x: ((x - 1) % size, (x + 1) % size) for x in range(size)})


def rectangle(width: int, height: int) -> Chain:
    """The walk on (1..width, 1..height) that holds when a move would cross the boundary."""
    sides = require_count(width, "width", 1), require_count(height, "height", 1)
    cells = product(*(range(1, side + 1) for side in sides))
    return _uniform_moves(
        {(x, y): ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)) for x, y in cells}
    )


def guided_walk(target: Target, *, flip: Any = 0, where: str | None = None) -> Chain:
    """Gustafson's (1998) walk on (state, direction), along the target's states in their order.

    It moves on while Metropolis accepts, and turns round on a rejection or at an end. After
    each step it also turns with probability ``flip``.

    >>> guided_walk([2, 1]).row((0, 1))
    {(0, -1): 1/2, (1, 1): 1/2}
    """
    states, law = target_law(target)
    sign = region_of([], where, weights=law).sign
    position = {pair: k for k, pair in enumerate(product(range(len(law)), (-1, 1)))}
    moves, turns = [], []
    for i, direction in position:
        accept = ZERO
        if 0 <= (j := i + direction) < len(law):
            accept = ONE if sign(law[j] - law[i]) >= 0 else law[j] / law[i]
        outcomes = {(j, direction): accept, (i, -direction): 1 - accept}
        moves.append({position[pair]: chance for pair, chance in outcomes.items() if chance})
        turns.append({position[i, -direction]: ONE})
    labels = [(states[i], direction) for i, direction in position]
    turning = lazy(trusted_chain(turns, labels), 1 - probability(flip, "flip"))
    return compose([trusted_chain(moves, labels), turning])
