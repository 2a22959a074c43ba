"""The chains that the benchmarks run on. Random ones are seeded, with weights 1 to 9."""

from __future__ import annotations

import random
from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement

import networkx as nx

import exactvar as ev


def random_graph(states: int, edges: int) -> ev.Chain:
    rng = random.Random(1)
    chosen = {(rng.randrange(i), i) for i in range(1, states)}
    while len(chosen) < edges:
        low, high = sorted(rng.sample(range(states), 2))
        chosen.add((low, high))
    return ev.Chain.from_weights({e: rng.randint(1, 9) for e in sorted(chosen)}, range(states))


def complete_graph(states: int) -> ev.Chain:
    rng = random.Random(1)
    edges = combinations_with_replacement(range(states), 2)
    return ev.Chain.from_weights({edge: rng.randint(1, 9) for edge in edges})


def birth_death(states: int) -> ev.Chain:
    rng = random.Random(1)
    edges = [(i, j) for i in range(states) for j in (i, i + 1) if j < states]
    return ev.Chain.from_weights({edge: rng.randint(1, 9) for edge in edges})


def binary_tree(states: int) -> ev.Chain:
    rng = random.Random(1)
    return ev.Chain.from_weights({((i - 1) // 2, i): rng.randint(1, 9) for i in range(1, states)})


CHAINS: dict[str, Callable[[], ev.Chain]] = {
    "20x20 rectangle": partial(ev.families.rectangle, 20, 20),
    "30x30 rectangle": partial(ev.families.rectangle, 30, 30),
    "100x100 rectangle": partial(ev.families.rectangle, 100, 100),
    "karate club": lambda: ev.Chain(nx.karate_club_graph()),
    "Les Miserables": lambda: ev.Chain(nx.les_miserables_graph()),
    "300 states, 900 edges": partial(random_graph, 300, 900),
    "30 states, complete": partial(complete_graph, 30),
}
