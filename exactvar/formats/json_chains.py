"""Chains in JSON: exactvar's own versioned form, and the shapes that other programs write."""

from __future__ import annotations

import json
import math
import numbers
from typing import Any

from exactvar.algebra.expressions import quoted
from exactvar.algebra.text import exact_text
from exactvar.chain import draft as drafts
from exactvar.chain.core import Chain, rows_of
from exactvar.chain.draft import Draft
from exactvar.errors import InputError
from exactvar.formats.edge_columns import named_columns
from exactvar.formats.edges import read_edges
from exactvar.formats.grid import Grid, Line
from exactvar.formats.label_codec import decode_label
from exactvar.formats.options import Reading, require_few_states
from exactvar.labels import State, shown

FORMAT, VERSION = "exactvar-chain", 1
_DEEPEST_LABEL = 20


class Number(str):
    """A JSON number, kept as written so that it never passes through a float."""


def load_json(text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        drafts.index_of((key for key, _ in pairs), "JSON key")
        return dict(pairs)

    try:
        return json.loads(
            text,
            parse_float=Number,
            parse_int=Number,
            parse_constant=Number,
            object_pairs_hook=unique,
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: bad JSON: {error.msg}"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _label(value: Any, depth: int = 0) -> State:
    if isinstance(value, Number):
        return decoded if isinstance(decoded := decode_label(value), int) else float(value)
    if isinstance(value, dict) or depth > _DEEPEST_LABEL:
        raise InputError("a label must be text, a number, or a list of those")
    return tuple(_label(part, depth + 1) for part in value) if isinstance(value, list) else value


def _labels(values: Any) -> list[State]:
    if not isinstance(values, list):
        raise InputError("the states must be a list")
    require_few_states(len(values))
    return [_label(value) for value in values]


def read_json(text: str, reading: Reading) -> Draft:
    data = load_json(text)
    reading.notes.insert(0, "JSON")
    if isinstance(data, list) and data and all(isinstance(row, dict) for row in data):
        return _records(data, reading)
    if not isinstance(data, dict):
        return drafts.from_rows(data, None)
    if isinstance(data.get("format"), str):
        return _own(data)
    if all(isinstance(row, dict) for row in data.values()):
        rows = {
            decode_label(x): {decode_label(y): p for y, p in r.items()} for x, r in data.items()
        }
        return drafts.from_mapping(rows, None)
    if {"index", "columns", "data"} <= data.keys():
        cells = drafts.from_rows(data["data"], _labels(data["columns"])).cells
        drafts.labels_for(len(cells), _labels(data["index"]))
        return drafts.from_labelled(_labels(data["index"]), _labels(data["columns"]), cells)
    for key in ("matrix", "transitions", "transition_matrix", "rows", "P"):
        if isinstance(data.get(key), list):
            states = data.get("states", data.get("labels"))
            return drafts.from_rows(data[key], None if states is None else _labels(states))
    raise InputError(
        'expected a list of rows, {"states": [...], "matrix": [...]}, '
        "or {state: {state: probability}}"
    )


def _records(records: list[dict[str, Any]], reading: Reading) -> Draft:
    keys = list(records[0])
    lines = [Line(0, keys)] + [
        Line(number, ["" if record.get(key) is None else str(record[key]) for key in keys])
        for number, record in enumerate(records, 1)
    ]
    if named_columns(lines) is None:
        raise InputError('a list of objects must have keys such as "from", "to" and "weight"')
    reading.format = None
    return read_edges(Grid(lines, ""), reading)


def _own(data: dict[str, Any]) -> Draft:
    if data["format"] != FORMAT:
        raise InputError(f"its format is {quoted(data['format'])}, not {FORMAT!r}")
    if data.get("version") != str(VERSION):
        raise InputError(
            f"it is a chain file of version {shown(data.get('version'))}, and this release reads "
            f"version {VERSION}"
        )
    index = drafts.index_of(_labels(data.get("states")))
    draft = Draft(tuple(index), [{} for _ in index])
    positions = {str(i): i for i in range(len(index))}
    for number, entry in enumerate(drafts.as_list(data.get("transitions"), "transitions"), 1):
        ends = [positions.get(str(end)) for end in entry[:2]] if isinstance(entry, list) else []
        if len(ends) < 2 or len(entry) != 3 or ends[0] is None or ends[1] is None:
            raise InputError(
                f"transition {number} is not [source position, target position, value]"
            )
        if ends[1] in draft.cells[ends[0]]:
            raise InputError(f"transition {number} repeats an earlier one")
        draft.cells[ends[0]][ends[1]] = entry[2]
    return draft


def _label_json(state: State) -> Any:
    if isinstance(state, tuple):
        return [_label_json(part) for part in state]
    if state is None or isinstance(state, str | bool):
        return state
    if isinstance(state, numbers.Integral) and abs(int(state)) < 10**18:
        return int(state)
    if isinstance(state, float) and math.isfinite(state):
        return state
    raise InputError(
        f"the label {shown(repr(state))} cannot be written: use text, numbers or tuples of those"
    )


def transitions_json(chain: Chain) -> list[list[Any]]:
    return [[i, j, exact_text(p)] for i, row in enumerate(rows_of(chain)) for j, p in row.items()]


def chain_json(chain: Chain) -> str:
    entries = ",\n".join(f"    {json.dumps(entry)}" for entry in transitions_json(chain))
    states = json.dumps([_label_json(state) for state in chain.states])
    return (
        f'{{\n  "format": "{FORMAT}",\n  "version": {VERSION},\n  "states": {states},\n'
        f'  "transitions": [\n{entries}\n  ]\n}}\n'
    )
