"""Which columns of a list of edges hold what, and whether it has a header."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from exactvar.chain.validation import MISSING_WORDS
from exactvar.errors import InputError
from exactvar.formats.grid import Line
from exactvar.formats.numerals import is_fractional, looks_numeric
from exactvar.formats.options import Reading
from exactvar.labels import counted, shown

_ENDS = [
    ("from", "to"), ("source", "target"), ("source", "destination"), ("origin", "destination"),
    ("src", "dst"), ("src", "dest"), ("node1", "node2"), ("var1", "var2"),
    ("state", "nextstate"), ("fromstate", "tostate"), ("current", "next"), ("start", "end"),
    ("row", "col"), ("row", "column"), ("i", "j"), ("u", "v"),
]  # fmt: skip
PROBABILITY_NAMES = {"probability", "prob", "p", "pr"}
_WEIGHT = PROBABILITY_NAMES | {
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
class Columns:
    source: int
    target: int
    weight: int | None
    weight_name: str = ""


def named_columns(lines: Sequence[Line]) -> Columns | None:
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
                Columns(*ends, weights[0], names[weights[0]]) if weights else Columns(*ends, None)
            )
    return None


def _is_numeric_matrix(lines: Sequence[Line], names: list[str], others: list[int]) -> bool:
    strange = any(names[j] not in _WEIGHT for j in others)
    return strange and all(looks_numeric(cell) for line in lines[1:] for cell in line.cells if cell)


def _is_node(cell: str, lines: Sequence[Line]) -> bool:
    return any(cell in line.cells for line in lines)


def find_columns(lines: list[Line], reading: Reading) -> tuple[Columns, list[Line]]:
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
    columns = Columns(skip, skip + 1, skip + 2 if width == 3 else None, name)
    return columns, rest if header else lines
