"""Lists of edges: undirected weights, or transitions in long form."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from exactvar.algebra.expressions import parse
from exactvar.algebra.scalars import ZERO, Scalar, among, is_rational
from exactvar.chain.draft import Draft, from_edges
from exactvar.chain.rounding import LARGEST_MISS
from exactvar.chain.validation import MISSING_WORDS
from exactvar.errors import ExactvarError, InputError
from exactvar.formats.grid import Grid, Line
from exactvar.formats.label_codec import decode_label, loosely
from exactvar.formats.numerals import looks_numeric, numeral_reader
from exactvar.formats.options import Reading, require_few_states
from exactvar.labels import State, counted, listed, shown

_FLOAT = re.compile(r"-?[0-9]{1,18}(\.[0-9]{1,20}([eE][-+]?[0-9]{1,2})?|[eE][-+][0-9]{1,2})")
_MISSING_END = re.compile(r"|NaN|nan|n/a|#N/A|#[A-Z/0]+[!?]")
_ENDS = [
    ("from", "to"), ("source", "target"), ("source", "destination"), ("origin", "destination"),
    ("src", "dst"), ("src", "dest"), ("node1", "node2"), ("var1", "var2"),
    ("state", "nextstate"), ("fromstate", "tostate"), ("current", "next"), ("start", "end"),
    ("row", "col"), ("row", "column"), ("i", "j"), ("u", "v"),
]  # fmt: skip
_PROBABILITY = {"probability", "prob", "p", "pr"}
_WEIGHT = _PROBABILITY | {
    "weight",
    "weights",
    "w",
    "count",
    "counts",
    "freq",
    "frequency",
    "n",
    "value",
}
_DESCRIPTIVE = {"", "id", "label", "type", "name", "key", "index", "unnamed0", "timeset"}


@dataclass(frozen=True)
class _Columns:
    source: int
    target: int
    weight: int | None
    weight_name: str = ""


@dataclass(frozen=True)
class _Edge:
    line: int
    source: State
    target: State
    weight: str


def node_label(cell: str) -> State:
    """As ``decode_label``, but numpy's 1.000000e+00 and pandas's 1.0 are the node 1."""
    if _FLOAT.fullmatch(cell) and (value := parse(cell)).q == 1 and abs(value) < 10**18:
        return int(value.p)
    return decode_label(cell)


def named_columns(lines: Sequence[Line]) -> _Columns | None:
    """The columns, if the first line has well-known names for the two ends."""
    names = [re.sub(r"[\W_]", "", cell.lower()) for cell in lines[0].cells]
    if len(lines) > 1 and len(lines[1].cells) == len(names) + 1:
        names.insert(0, "")  # R's write.table has no name over its row names.
    for source, target in _ENDS:
        if source in names and target in names:
            ends = names.index(source), names.index(target)
            if len(source) == 1 and _is_node(source, lines[1:]):
                return None
            others = [
                j for j, name in enumerate(names) if j not in ends and name not in _DESCRIPTIVE
            ]
            weights = [j for j in others if names[j] in _WEIGHT] or others
            # A matrix may have states named start and end, or u and v.
            cells = (line.cells[j] for line in lines[1:] for j in ends if j < len(line.cells))
            square = len(lines) - 1 == sum(map(bool, names))
            if square and (
                any(map(is_fractional, cells)) or _is_numeric_matrix(lines, names, others)
            ):
                return None
            if len(weights) > 1:
                candidates = " or ".join(shown(names[j]) for j in weights[:4])
                raise InputError(f"the weights could be the column {candidates}; keep only one")
            return (
                _Columns(*ends, weights[0], names[weights[0]]) if weights else _Columns(*ends, None)
            )
    return None


def is_fractional(cell: str) -> bool:
    return looks_numeric(cell) and not isinstance(node_label(cell), int)


def _is_numeric_matrix(lines: Sequence[Line], names: list[str], others: list[int]) -> bool:
    strange = any(names[j] not in _WEIGHT for j in others)
    return strange and all(looks_numeric(cell) for line in lines[1:] for cell in line.cells if cell)


def _is_node(cell: str, lines: Sequence[Line]) -> bool:
    return any(cell in line.cells for line in lines)


def _columns(lines: list[Line], reading: Reading) -> tuple[_Columns, list[Line]]:
    """Which columns hold what, and the lines below any header."""
    if reading.header is not False and (named := named_columns(lines)):
        return named, lines[1:]
    first, rest = lines[0].cells, lines[1:]
    skip = int(not first[0] and reading.header is not False and not looks_numeric(first[-1]))
    width = len(first) - skip
    if width not in (2, 3):
        raise InputError(
            f"line {lines[0].number} has {counted(width, 'cell')}, but a list of edges has "
            "a source, a target and perhaps a weight"
        )
    header = reading.header
    if header is None:
        strangers = bool(rest) and not any(_is_node(cell, rest) for cell in first[skip : skip + 2])
        last = first[-1]
        header = bool(skip) or (strangers and not looks_numeric(last))
        if header and width == 3 and (last.lower() in MISSING_WORDS or last in reading.parameters):
            header = False
        if header and width == 2 and not skip and not looks_numeric(rest[0].cells[-1]):
            raise InputError(
                f"line {lines[0].number} could be a header, or an edge that touches no other; "
                "say which with --header or --no-header"
            )
        if header:
            reading.note(f"line {lines[0].number} is a header (--no-header overrides)")
    name = first[-1].lower() if header else ""
    columns = _Columns(skip, skip + 1, skip + 2 if width == 3 else None, name)
    return columns, rest if header else lines


def _edges(grid: Grid, reading: Reading) -> tuple[list[_Edge], _Columns]:
    columns, body = _columns(grid.lines, reading)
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
        states.sort()  # type: ignore[call-overload]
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


def _is_directed(edges: list[_Edge], columns: _Columns, reading: Reading) -> bool:
    pairs = {(edge.source, edge.target) for edge in edges}
    if reading.format is not None:
        directed = reading.format == "transitions"
    elif columns.weight_name in _PROBABILITY:
        directed = True
    elif any(x != y and (y, x) in pairs for x, y in pairs):
        directed = columns.weight is not None or reading.normalize or len(pairs) < len(edges)
        directed = directed or any((y, x) not in pairs for x, y in pairs)
    else:
        directed = _look_like_probabilities(edges, reading)
    reading.notes.insert(
        0,
        "a list of transitions (--format edges reads undirected weights)"
        if directed
        else f"an undirected {'un' * (columns.weight is None)}weighted graph (--format transitions reads it as directed)",
    )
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
    near_one = all(is_rational([s]) and abs(s - 1) <= LARGEST_MISS for s in sums.values())
    return near_one and len(sums) < len(edges)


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
