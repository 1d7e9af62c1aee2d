"""Where a text table begins, what its columns are called and what separates them."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from network.problems import bad_input
from network.tables.columns import Column, name_key
from network.tables.source import Source

SPACES = " "  # as a delimiter: any run of spaces and tabs
WHOLE_LINES = "\x1f"  # as a delimiter: none, and lines keep their padding
_DELIMITERS = ("\t", ",", ";", "|", SPACES)
_REMARK_COLUMNS = ("", "notes", "note", "comment", "comments")
_HEAD_BYTES = 1 << 16
_LINES_SEARCHED = 60  # not counting comments and empty lines
_ROWS_SAMPLED = 5
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_NUMBER = re.compile(r"[-+]?(\d[\d.,:]*|\.\d+)([eE][-+]?\d+)?")
_TNTP_METADATA = re.compile(r"<([A-Z ]+)>(.*)")
_TNTP_ROW_END = re.compile(r"[^;]*[\s\d];\s*")
_KEY_VALUE = re.compile(r"[#\s]*([^:=\t]+)[:=\t](.*)")
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls)",
    b"SQLite format": "an SQLite database",
    b"%PDF": "a PDF document",
    b"BZh9": "a bzip2 archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"<?xml": "XML",
}


@dataclass(frozen=True)
class Layout:
    names: tuple[str, ...]
    delimiter: str
    data_start: int  # offset of the first byte after the header
    metadata: dict[str, str] = field(default_factory=dict)
    tntp: bool = False  # rows close with a semicolon, and ~ starts a comment


class _Line(NamedTuple):
    number: int  # counted from 0
    text: str
    comment: bool


class _Header(NamedTuple):
    """A line split one way. The leading fields rank it against the other candidates."""

    matches: int
    uncommented: bool
    fits_rows: bool
    delimited: bool
    words: int
    earliness: int
    names: list[str]
    delimiter: str


def split_line(text: str, delimiter: str) -> list[str]:
    if '"' in text:
        spaced = text.replace("\t", " ").strip() if delimiter == SPACES else text
        try:
            cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
            return [cell.strip() for cell in cells]
        except csv.Error:
            pass
    return text.split() if delimiter == SPACES else [c.strip() for c in text.split(delimiter)]


def find_layout(source: Source, columns: Sequence[Column], order: Sequence[str] = ()) -> Layout:
    """Takes as the header the line that names most of the columns.

    `order` names the columns of a file whose own header is missing or abbreviated.
    """
    texts = _head(source)
    lines = [
        _Line(number, text, text.lstrip().startswith(("#", "~", "```")))
        for number, text in enumerate(texts)
        if text.strip(' \t,;"\0\x1a') and not _TNTP_METADATA.match(text)
    ]
    if not lines:
        raise bad_input("the file is empty", "Export or copy it again.", source.path)
    header = _best_header(lines, columns)
    names, delimiter, first = header.names, header.delimiter, 1 - header.earliness
    preamble = texts[: first - 1]
    if order and not header.matches and (start := _first_bare_row(lines, len(order))):
        first, delimiter = start
        names, preamble = list(order), texts[:first]

    rows = _rows_from(lines, first)
    tntp = delimiter != ";" and bool(rows) and all(map(_TNTP_ROW_END.fullmatch, rows))
    tntp = tntp and "," not in rows[0]
    if tntp:
        names, delimiter = [name for name in names if name_key(name)], SPACES
    elif not _fit(rows, delimiter, names):
        # Some programs separate the header one way and the rows another.
        delimiter = next((d for d in _DELIMITERS if _fit(rows, d, names)), delimiter)
    if _in_order(names, order, columns):
        names = list(order)

    data_start = source.start
    for _ in range(first):
        data_start = source.next_line(data_start)
    return Layout(tuple(names), delimiter, data_start, _metadata(preamble), tntp)


def _head(source: Source) -> list[str]:
    data = source.raw(source.start, source.next_line(source.start + _HEAD_BYTES))
    kind = next((kind for magic, kind in _OTHER_FORMATS.items() if data.startswith(magic)), None)
    text = "" if kind else source.decode(data)
    if kind or text.count("\0", 0, 256) > 32:
        remedy = "Save the table as CSV, xlsx or Parquet."
        raise bad_input(f"the file is {kind or 'binary data'}, not a table", remedy, source.path)
    return [line.rstrip("\r\n").lstrip("\ufeff") for line in _LINE.findall(text)]


def _rows_from(lines: Sequence[_Line], number: int) -> list[str]:
    rows = (line.text for line in lines if line.number >= number and not line.comment)
    return list(islice(rows, _ROWS_SAMPLED))


def least_width(names: Sequence[str]) -> int:
    """The cells that a row needs. Editors trim an empty remark from the end of a line."""
    width = len(names)
    while width and name_key(names[width - 1]) in _REMARK_COLUMNS:
        width -= 1
    return width


def _fit(rows: Sequence[str], delimiter: str, names: Sequence[str]) -> bool:
    """Whether any of these rows lines up with the names."""
    least = least_width(names)
    split = (
        split_line(row.rstrip("; ") if delimiter == SPACES else row, delimiter) for row in rows
    )
    return any(len(cells) >= least and not any(cells[len(names) :]) for cells in split)


def _best_header(lines: Sequence[_Line], columns: Sequence[Column]) -> _Header:
    required = sum(column.required for column in columns)
    candidates, searched = [], 0
    for index, line in enumerate(lines):
        text = line.text.lstrip("#~ \t") if line.comment else line.text
        rows = _rows_from(lines[index:], line.number + 1)
        for delimiter in (d for d in _DELIMITERS if d in text or d == SPACES):
            names = split_line(text, delimiter)
            keys = {name_key(name) for name in names}
            words = sum(bool(name) and not _NUMBER.fullmatch(name) for name in names)
            fits = not rows or any(_fit(rows, d, names) for d in {delimiter, "\t", SPACES})
            matches = sum(not keys.isdisjoint(column.keys) for column in columns)
            if line.comment and not fits:
                matches = 0  # prose that happens to mention the columns
            fits = fits and bool(rows) and least_width(names) > 1
            uncommented = not line.comment or (fits and line.text.startswith("~"))
            ranks = (matches, uncommented, fits, delimiter != SPACES, words, -line.number)
            candidates.append(_Header(*ranks, names, delimiter))
        if line.comment:
            continue
        best = max(candidates)
        searched += 1
        if searched > _LINES_SEARCHED or (best.fits_rows and best.matches >= max(required, 2)):
            break
    best = max(candidates)
    if len(best.names) == 1:  # one column: spaces are part of its values
        return best._replace(delimiter="\t")
    return best


def _mostly_numbers(cells: Sequence[str]) -> bool:
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)


def _first_bare_row(lines: Sequence[_Line], width: int) -> tuple[int, str] | None:
    """The line number and delimiter at which a table without a usable header begins."""
    for line in (line for line in lines if not line.comment):
        splits = {d: split_line(line.text, d) for d in ("\t", ";", ",", SPACES)}
        for delimiter, cells in splits.items():
            if len(cells) == width and any(map(_NUMBER.fullmatch, cells)):
                return line.number, delimiter
        for delimiter, cells in splits.items():
            if _mostly_numbers(cells):  # a faulty first row must not pass for a title
                return line.number, delimiter
    return None


def _in_order(names: Sequence[str], order: Sequence[str], columns: Sequence[Column]) -> bool:
    """Whether the header has the standard width, and no known name out of its standard place."""
    if len(names) != len(order):
        return False
    known = {key: column for column in columns for key in column.keys}
    return all(
        name_key(expected) in known[name_key(name)].keys
        for name, expected in zip(names, order, strict=True)
        if name_key(name) in known
    )


def _metadata(texts: Sequence[str]) -> dict[str, str]:
    pairs: list[tuple[str, str]] = []
    for text in texts:
        if text.upper().startswith("METADATA"):
            cells = split_line(text, next((d for d in "\t;," if d in text), SPACES))
            pairs += zip(cells[::2], cells[1::2], strict=False)
        elif found := _TNTP_METADATA.match(text) or _KEY_VALUE.match(text):
            pairs.append((found[1], found[2]))
    return {key.strip().upper(): value.strip() for key, value in pairs}
