"""Whether a table is a matrix or a list of edges."""

from __future__ import annotations

import re
from collections.abc import Sequence

from exactvar.algebra.expressions import parse
from exactvar.algebra.scalars import total
from exactvar.chain.draft import Draft
from exactvar.chain.rounding import is_near_one
from exactvar.chain.validation import NON_NUMBERS
from exactvar.errors import ExactvarError, InputError
from exactvar.formats.edge_columns import named_columns
from exactvar.formats.edges import read_edges
from exactvar.formats.grid import Grid, Line
from exactvar.formats.label_codec import loosely, node_label
from exactvar.formats.matrices import is_numbering, read_matrix
from exactvar.formats.numerals import is_fractional, looks_numeric, numeral_reader
from exactvar.formats.options import Reading
from exactvar.labels import shown

_FORMULA = re.compile(r"(^|[-+*/^(])\s*[0-9.]+\s*[-+*/^]|[*/^]\s*[0-9(]")
_ROWS_SAMPLED = 50


def read_table(grid: Grid, reading: Reading) -> Draft:
    if reading.format in ("edges", "transitions"):
        return read_edges(grid, reading)
    if reading.format == "labelled":
        return read_matrix(grid, reading, header=True, index=True)
    grid = _with_labels_first(grid, reading)
    sides = _matrix_labels(grid, reading)
    if sides is None:
        return read_edges(grid, reading)
    return read_matrix(grid, reading, header=sides[0], index=sides[1])


def _with_labels_first(grid: Grid, reading: Reading) -> Grid:
    """If a column repeats the header's labels, move it to the front, and drop any of remarks."""
    head, *body = (line.cells for line in grid.lines)
    if (
        not 2 <= len(body) < len(head)
        or reading.header is False
        or {*map(len, body)} != {len(head)}
    ):
        return grid
    columns = list(zip(*body, strict=True))
    texts = [j for j, cells in enumerate(columns) if not any(map(looks_numeric, cells))]
    for j in texts:
        labels = set(map(loosely, columns[j]))
        values = [k for k, name in enumerate(head) if k != j and loosely(name) in labels]
        others = [k for k in range(len(head)) if k != j and k not in values]
        if len(values) == len(labels) == len(body) and set(others) <= set(texts) and (j or others):
            if all(k in texts for k in values):
                break  # Formulas, perhaps, with no labels at all.
            for k in others:
                reading.note(f"the column {shown(head[k])} holds no numbers, and was skipped")
            lines = [Line(x.number, [x.cells[k] for k in (j, *values)]) for x in grid.lines]
            return Grid(lines, grid.delimiter)
    return grid


def _matrix_labels(grid: Grid, reading: Reading) -> tuple[bool, bool] | None:
    """Whether a matrix has column labels and row labels; or None for a list of edges."""
    lines, first = grid.lines, grid.lines[0].cells
    height, width = len(lines), max(len(line.cells) for line in lines)
    column = [line.cells[0] for line in lines]
    forced = reading.format == "matrix"
    if reading.header is False:
        if height == width or forced:
            return False, width == height + 1
        return None if width <= 3 else (False, width == height + 1)
    if height == width and not reading.header and _sums_to_one(lines, grid):
        return False, False
    cornered = not looks_numeric(first[0]) and first[0].lower() not in NON_NUMBERS
    if height > 1 and cornered:
        labels = first[1:] if len(first) == width else first
        if set(map(loosely, labels)) == set(map(loosely, column[1:])) and (
            width > 2 or looks_numeric(lines[1].cells[-1])
        ):
            return True, True
    if not forced and named_columns(lines) is not None:
        return None
    if height == width > 1 and len(first) == width - 1 and not any(map(_is_value, first)):
        return True, True  # R's write.table leaves out the corner.
    worded = bool(reading.header) or not any(map(_is_value, filter(None, first)))
    worded = worded and (bool(reading.header) or not all(map(looks_numeric, first)))
    integers = all(isinstance(node_label(cell), int) for cell in first[1:])
    headed = worded or is_numbering(first[1:]) or (integers and height == width > 3)
    if height > 1 and not first[0] and headed and all(first[1:]) and all(column[1:]):
        edges_with_row_names = width in (3, 4) and height != width and is_numbering(column[1:])
        if edges_with_row_names and not forced and _may_be_edges(lines[1:], 1):
            return None
        return True, True
    if height == width + 1 and (worded or is_numbering(first)):
        if forced or width > 3 or _sums_to_one(lines[1:], grid) or not _may_be_edges(lines[1:], 0):
            return True, False
        if worded and all(looks_numeric(cell) for line in lines[1:] for cell in line.cells):
            raise InputError(
                f"{width} rows of {width} numbers under a header could be a matrix or a list of "
                "edges; say which with --format matrix or --format edges"
            )
    text_column = not any(map(looks_numeric, column[1:] or column))
    numeric_beside = all(looks_numeric(cell) for line in lines[1:] for cell in line.cells[1:2])
    if width == height + 1 and (
        forced or width > 3 or (text_column and numeric_beside and height > 1)
    ):
        return False, text_column or is_numbering(column)
    if width in (2, 3) and not forced and _may_be_edges(lines, 0):
        ends = [cell for line in lines for cell in line.cells[:2]]
        if height != width and not _sums_to_one(lines, grid):
            return None
        if height == width and 2 * sum(map(looks_numeric, ends)) < len(ends):
            return None
        if height == width and worded:
            return None
    labelled = height > 1 and cornered and (worded or is_numbering(first[1:]))
    return labelled, labelled and (text_column or height == width)


def _is_value(cell: str) -> bool:
    """A fraction, decimal or formula, which unlike an integer is no likely label."""
    return is_fractional(cell) or (not looks_numeric(cell) and bool(_FORMULA.search(cell)))


def _may_be_edges(lines: Sequence[Line], start: int) -> bool:
    """Its first two columns hold labels. Only a square table could be a matrix of formulas."""
    ends = [cell for line in lines for cell in line.cells[start : start + 2]]
    square = len(lines) == len(lines[0].cells)
    return not any(_is_value(cell) for cell in ends if square or looks_numeric(cell))


def _sums_to_one(lines: Sequence[Line], grid: Grid) -> bool:
    sample = [line.cells for line in lines[:_ROWS_SAMPLED]]
    try:
        plain = numeral_reader((cell for row in sample for cell in row), grid.delimiter, Reading())
        return all(is_near_one(total(parse(plain(cell)) for cell in row if cell)) for row in sample)
    except ExactvarError:
        return False
