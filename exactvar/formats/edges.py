"""Lists of edges: undirected weights, or transitions in long form."""

from __future__ import annotations

import re
from dataclasses import dataclass

import sympy

from exactvar.algebra.expressions import parse
from exactvar.algebra.scalars import ZERO, Scalar, among
from exactvar.chain.draft import Draft, from_edges
from exactvar.chain.rounding import is_near_one
from exactvar.errors import ExactvarError, InputError
from exactvar.formats.edge_columns import PROBABILITY_NAMES, Columns, find_columns
from exactvar.formats.grid import Grid
from exactvar.formats.label_codec import loosely, node_label
from exactvar.formats.numerals import numeral_reader
from exactvar.formats.options import Reading, require_few_states
from exactvar.labels import State, counted, listed, shown

_MISSING_END = re.compile(r"|NaN|nan|n/a|#N/A|#[A-Z/0]+[!?]")


@dataclass(frozen=True)
class _Edge:
    line: int
    source: State
    target: State
    weight: str


def _edges(grid: Grid, reading: Reading) -> tuple[list[_Edge], Columns]:
    columns, body = find_columns(grid.lines, reading)
    if not body:
        raise InputError("there is a header, but no edges below it")
    width = max(len(grid.lines[0].cells), len(body[0].cells))
    for line in body:
        if len(line.cells) != width or (len(line.cells) > len(grid.lines[0].cells) + 1):
            raise InputError(
                f"line {line.number} has {counted(len(line.cells), 'cell')}, "
                f"where {width} are expected in this list of edges"
            )
        for end in line.cells[columns.source], line.cells[columns.target]:
            if _MISSING_END.fullmatch(end):
                raise InputError(f"line {line.number}: an end of the edge is missing")
    weights = ["1" if columns.weight is None else line.cells[columns.weight] for line in body]
    plain = numeral_reader(weights, grid.delimiter, reading)
    labels = {
        cell for line in body for cell in (line.cells[columns.source], line.cells[columns.target])
    }
    require_few_states(len(labels))
    state = {cell: node_label(cell) for cell in labels}
    _note_likely_typos(state, reading)
    edges = [
        _Edge(
            line.number,
            state[line.cells[columns.source]],
            state[line.cells[columns.target]],
            plain(w),
        )
        for line, w in zip(body, weights, strict=True)
    ]
    for edge in edges:
        if not edge.weight:
            raise InputError(f"line {edge.line}: the weight is missing")
    return edges, columns


def _note_likely_typos(states: dict[str, State], reading: Reading) -> None:
    """Nothing else would expose a mistyped end: it is simply one more state."""
    words = sorted(cell for cell, state in states.items() if isinstance(state, str))
    if 0 < 3 * len(words) < sum(isinstance(state, int) for state in states.values()) + 1:
        reading.note(f"the states are integers, except {listed(words, most=3)}")
    spellings: dict[str, str] = {}
    for word in words:
        if (other := spellings.setdefault(loosely(word), word)) != word and len(word) > 1:
            reading.note(f"{shown(other)} and {shown(word)} are different states")
            return


def read_edges(grid: Grid, reading: Reading) -> Draft:
    edges, columns = _edges(grid, reading)
    directed = _is_directed(edges, columns, reading)
    kept = _without_repeats(edges, directed, reading)
    sources = [edge.source for edge in edges] if directed else []
    states = list(dict.fromkeys([*sources, *(x for e in edges for x in (e.source, e.target))]))
    if all(isinstance(state, int) for state in states):
        states.sort()  # type: ignore[call-arg]
    resolve = among(map(sympy.Symbol, reading.parameters))
    triples = ((edge.source, edge.target, edge.weight) for edge in kept)
    draft = from_edges(triples, states, directed=directed, add_repeats=resolve)
    position = {state: i for i, state in enumerate(states)}
    for edge in kept:
        i, j = position[edge.source], position[edge.target]
        draft.lines[i, j] = edge.line
        if not directed:
            draft.lines[j, i] = edge.line
    return draft


def _is_directed(edges: list[_Edge], columns: Columns, reading: Reading) -> bool:
    pairs = {(edge.source, edge.target) for edge in edges}
    if reading.format is not None:
        directed = reading.format == "transitions"
    elif columns.weight_name in PROBABILITY_NAMES:
        directed = True
    elif any(x != y and (y, x) in pairs for x, y in pairs):
        directed = columns.weight is not None or reading.normalize or len(pairs) < len(edges)
        directed = directed or any((y, x) not in pairs for x, y in pairs)
    else:
        directed = _look_like_probabilities(edges, reading)
    weighted = "unweighted" if columns.weight is None else "weighted"
    readings = (
        f"an undirected {weighted} graph (--format transitions reads it as directed)",
        "a list of transitions (--format edges reads undirected weights)",
    )
    reading.notes.insert(0, readings[directed])
    return directed


def _look_like_probabilities(edges: list[_Edge], reading: Reading) -> bool:
    """Every source's entries sum to 1, and not merely because each is a lone weight of 1."""
    sums: dict[State, Scalar] = {}
    for edge in edges:
        source = edge.target if reading.transpose else edge.source
        try:
            sums[source] = sums.get(source, ZERO) + parse(edge.weight)
        except ExactvarError:
            return False
    return all(map(is_near_one, sums.values())) and len(sums) < len(edges)


def _without_repeats(edges: list[_Edge], directed: bool, reading: Reading) -> list[_Edge]:
    """An undirected edge may be listed both ways. Other repeats are counts, or mistakes."""
    seen: dict[tuple[State, State], _Edge] = {}
    kept = []
    for edge in edges:
        earlier = seen.get((edge.source, edge.target))
        mirror = None if directed or earlier else seen.get((edge.target, edge.source))
        seen[edge.source, edge.target] = edge
        ends = f"{shown(edge.source)}, {shown(edge.target)}" if earlier or mirror else ""
        if earlier and not reading.normalize:
            raise InputError(
                f"lines {earlier.line} and {edge.line} both give {ends}; "
                "--normalize adds up repeated counts"
            )
        if mirror and mirror.weight != edge.weight:
            raise InputError(
                f"lines {mirror.line} and {edge.line} give the undirected edge {ends} two weights"
            )
        if not mirror:
            kept.append(edge)
    return kept
