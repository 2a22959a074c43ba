"""The chains that the benchmarks run on. Random ones are seeded, with weights 1 to 9."""

from __future__ import annotations

import random
from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement

import networkx as nx
import sympy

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


def forty_pairs() -> ev.Chain:
    """Ten states, 18 edges and 4 loops, with the parameter w on about a third of them."""
    rng, w = random.Random(1), sympy.Symbol("w")
    edges = [(x, y) for x, y, _ in random_graph(10, 18).transitions() if x < y]
    edges += [(x, x) for x in range(4)]
    return ev.Chain.from_weights({e: rng.choice([w, w, w, *range(1, 7)]) for e in edges}, range(10))


def split_rectangle(width: int, height: int) -> ev.Chain:
    """A rectangle whose halves are joined by weights of 1e-200, which doubles cannot see."""
    edges = [(x, y) for x, y, _ in ev.families.rectangle(width, height).transitions() if x <= y]
    weak = {(x, y) for x, y in edges if x[0] == width // 2 < y[0]}
    return ev.Chain.from_weights({edge: "1e-200" if edge in weak else 1 for edge in edges})


def split_random_graph(states: int, edges: int) -> ev.Chain:
    half = ev.stationary(graph := random_graph(states // 2, edges // 2))
    flows = [(x, y, half[x] * p) for x, y, p in graph.transitions() if x <= y]
    twins = [((k, x), (k, y), flow) for k in (0, 1) for x, y, flow in flows]
    return ev.Chain.from_weights([*twins, ((0, 0), (1, 1), "1e-200")])


CHAINS: dict[str, Callable[[], ev.Chain]] = {
    **{f"{n}x{n} rectangle": partial(ev.families.rectangle, n, n) for n in (20, 30, 100)},
    "karate club": lambda: ev.Chain(nx.karate_club_graph()),
    "Les Miserables": lambda: ev.Chain(nx.les_miserables_graph()),
    **{f"{n} states, {3 * n} edges": partial(random_graph, n, 3 * n) for n in (15, 30, 300)},
    **{f"{n} states, complete": partial(complete_graph, n) for n in (5, 7, 10, 12, 30)},
    **{f"birth-death, {n:,}": partial(birth_death, n) for n in (1000, 10_000)},
    **{f"binary tree, {n:,}": partial(binary_tree, n) for n in (1000, 10_000)},
    "40 pairs in w": forty_pairs,
    "12x12 rectangle, split": partial(split_rectangle, 12, 12),
    "100x3 rectangle, split": partial(split_rectangle, 100, 3),
    "40 random states, split": partial(split_random_graph, 40, 120),
}
