"""Delimited text to a grid of cells, without its comments, titles and blank lines."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

from exactvar.errors import InputError
from exactvar.formats.numerals import looks_numeric
from exactvar.formats.options import Reading

_COMMENT = re.compile(r'\s*(?:"?#(?!DIV/0!|N/A|NAME\?|NUM!|REF!|VALUE!)|%|//|```)')
_DATA_LIKE = re.compile(r'\s*"?[#%][^\s%#].*[,;\t|]\s*[0-9.][0-9./]*\s*')
_QUOTED = re.compile(r'"[^"]*"')
_TRAILING_COMMENT = re.compile(r'("[^"]*")|\s#(?:\s.*|$)')
_WORD = re.compile(r'"((?:[^"]|"")*)"|([^ \t]+)')
_COMMA_NUMBER = re.compile(r"[-+]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+)?%?")
_LINES_SNIFFED = 200
_TITLE_LINES = 10


@dataclass
class Line:
    number: int
    cells: list[str]


@dataclass
class Grid:
    lines: list[Line]
    delimiter: str
    """A character; or " " for any white space; or "" if the cells came separated."""


def read_grid(text: str, reading: Reading, delimiter: str | None = None) -> Grid:
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;]*', lines[0].strip(" ")):
        delimiter, lines[0] = declared[1], ""
    lines = _without_comments(lines, reading)
    delimiter = delimiter or _sniff([line for line in lines if line.strip()][:_LINES_SNIFFED])
    rows = _split_words(lines) if delimiter == " " else _split_csv(lines, delimiter)
    return tidied(rows, delimiter, reading)


def _without_comments(lines: list[str], reading: Reading) -> list[str]:
    kept = ["" if _COMMENT.match(line) else line for line in lines]
    if not any("#" in line or "%" in line for line in lines):
        return kept
    # "#1" is a label, not a comment, if it also stands as a cell after another.
    later = {
        cell
        for line in lines
        if not re.match(r"\s*[#%]\s", line)
        for cell in re.findall(r'[,;\t |]"?([#%][^,;\s|"]+)', line)
    }
    for index, line in enumerate(lines):
        first = re.match(r'\s*"?([#%][^,;\s|"]+)', line)
        if first and first[1] in later:
            kept[index] = line
        elif not kept[index] and _DATA_LIKE.fullmatch(line) and len(reading.notes) < 5:
            reading.note(f"line {index + 1} looks like data, but was skipped as a comment")
    return [_TRAILING_COMMENT.sub(lambda m: m[1] or "", x) if "#" in x else x for x in kept]


def _sniff(lines: list[str]) -> str:
    bare = [re.sub(r"(?:(?<!\s)\s++)?([,;|])\s*+", r"\1", _QUOTED.sub("q", line)) for line in lines]
    words = [_QUOTED.sub("q", line).split() for line in lines]
    numeric_rows = sum(len(row) > 1 and looks_numeric(row[-1]) for row in words)
    holders = {mark: [line for line in bare if mark in line.strip(" ")] for mark in "\t;|,"}
    most = max(map(len, holders.values()))
    for delimiter, holding in holders.items():
        # A mark on few lines is part of a label or a title.
        if 2 * len(holding) <= most or (
            2 * len(holding) < len(bare) and len(holding) <= numeric_rows
        ):
            continue
        if delimiter == "\t" and all(len(line.split()) <= 1 for line in holding):
            continue  # Stray tabs at the ends of lines.
        ragged = len({line.count("\t") for line in holding[1:]}) > 1
        if delimiter == "\t" and ragged and len({len(row) for row in words[1:]}) == 1:
            return " "  # Columns lined up with runs of tabs.
        if delimiter == "," and all(
            len(row) > 1 and all(_COMMA_NUMBER.fullmatch(word) for word in row if "," in word)
            for row in words
            if "," in "".join(row)
        ):
            return " "  # The commas are decimal marks.
        return delimiter
    return " "


def _split_words(lines: list[str]) -> list[Line]:
    return [
        Line(number, [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)])
        for number, line in enumerate((line.replace("\xa0", " ") for line in lines), 1)
    ]


def _split_csv(lines: list[str], delimiter: str) -> list[Line]:
    source = io.StringIO("\n".join(lines), newline="")
    rows = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    try:
        return [Line(rows.line_num, cells) for cells in rows]
    except (csv.Error, ValueError) as error:
        raise InputError(f"line {rows.line_num}: {error}; is a quotation mark unclosed?") from None


def tidied(rows: list[Line], delimiter: str, reading: Reading) -> Grid:
    """Drop what surrounds the table: blank rows and columns, titles and footnotes."""
    lines = [Line(row.number, [cell.strip().strip("\u200b") for cell in row.cells]) for row in rows]
    lines = [line for line in lines if any(line.cells)]
    if not lines:
        raise InputError("there is no table in it: it is empty, or all comments")
    lines = _without_prose(lines, reading)
    used = sorted({j for line in lines for j, cell in enumerate(line.cells) if cell})
    for line in lines:
        line.cells = line.cells[used[0] if len(lines) > 1 else 0 : used[-1] + 1]
    return Grid(lines, delimiter)


def _without_prose(lines: list[Line], reading: Reading) -> list[Line]:
    def filled(line: Line) -> list[str]:
        return [cell for cell in line.cells if cell]

    widths = Counter(len(filled(line)) for line in lines if looks_numeric(filled(line)[-1]))
    widths = widths or Counter(len(filled(line)) for line in lines)
    width = max(widths, key=lambda w: (widths[w], w))
    uses = Counter(cell for line in lines for cell in set(line.cells))

    def is_prose(line: Line, may_be_header: bool) -> bool:
        cells = filled(line)
        words = [cell for cell in cells if not looks_numeric(cell)]
        if len(cells) == width or 2 * len(words) <= len(cells) or any(uses[w] > 1 for w in words):
            return False
        if not cells[0].rstrip(":").replace(" ", "").isalpha() and len(line.cells) == width > 2:
            return len(cells) == 1
        if may_be_header and len(cells) > 1 and abs(len(cells) - width) == 1:
            return len(cells) > width and len(cells) > max(len(x.cells) for x in lines[-2:])
        return len(cells) == 1 or len(line.cells) > width + 1 or len(line.cells) < width

    start, stop = 0, len(lines)
    for k in range(1, min(_TITLE_LINES, stop)):
        # Whatever stands above a complete matrix, and cannot be its header, is a title.
        above = [filled(line) for line in lines[:k]]
        worded = all(any(not looks_numeric(c) and uses[c] == 1 for c in cells) for cells in above)
        if worded and _is_whole_matrix(lines[k:], above[-1]):
            start = k
            break
    while start < min(_TITLE_LINES, stop - 1) and is_prose(lines[start], may_be_header=True):
        start += 1
    while stop - 1 > start and _is_footnote(lines[stop - 1]) and is_prose(lines[stop - 1], False):
        stop -= 1
    for line in (*lines[:start], *lines[stop:]):
        reading.note(f"line {line.number} was taken for a title or footnote, and skipped")
    return lines[start:stop]


def _is_whole_matrix(lines: list[Line], above: list[str]) -> bool:
    first, size = lines[0].cells, len(lines)
    if size < 2 or any(len(line.cells) != size for line in lines[1:]):
        return False
    if all(looks_numeric(cell) for line in lines for cell in line.cells):
        return len(first) == size != len(above)
    labels = {line.cells[0] for line in lines[1:]}
    return size > 2 and labels == set(first[1 - size :]) and not any(map(looks_numeric, labels))


def _is_footnote(line: Line) -> bool:
    """Several words, since one alone could be a row that was cut short."""
    text = " ".join(line.cells).split()
    return len(text) > 2 or any(word.endswith(":") for word in text)
