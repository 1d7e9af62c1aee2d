"""Cutting text into cells: at full speed where it is clean, and with care where it is not."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from network.arrays import Bools, Ints
from network.problems import EXAMPLES_SHOWN, Problem, bad_input
from network.tables.columns import Placed
from network.tables.layout import SPACES, WHOLE_LINES, Layout, least_width
from network.tables.source import MAX_LINE_BYTES, line_too_long

TEXT = pa.dictionary(pa.int32(), pa.string())
_NOT_A_COMMENT = r"^\s*#(\d|N/A|[A-Z/0]+[!?])"  # an id such as #12, or a spreadsheet's error
_TOTAL_ROW = re.compile(rb'[\s,;"]*(grand )?(totals?|sum):?"? *[\t,; ]', re.IGNORECASE)
_SMALL_BYTES = 1 << 18
# Between semicolons 1.250 may be a thousand, unless another number shows that it is not.
_DECIMAL_POINT = re.compile(rb"(?<![^;\r\n])-?\d+\.(\d\d?|\d{4,})(?![^;\r\n])")

csv.field_size_limit(MAX_LINE_BYTES)


class Rows(NamedTuple):
    """Rows of any number of cells."""

    cells: pa.Array  # all of them, row after row
    first: Ints  # per row, its first cell
    width: Ints
    filled_width: Ints  # without the empty cells at the end
    lines: Ints

    def take(self, rows: Ints | Bools) -> "Rows":
        return Rows(self.cells, *(values[rows] for values in self[1:]))

    def column(self, position: int) -> pa.Array:
        """One cell of each row; empty where a row is too short."""
        missing = self.width <= position
        return self.cells.take(pa.array(self.first + position, mask=missing)).fill_null("")

    def quote(self, row: int) -> str:
        cells = self.cells.slice(self.first[row], min(self.width[row], 12))
        return repr(" | ".join(cells.to_pylist())[:100])[1:-1]


def without_total_row(data: bytes) -> bytes:
    """Drops a last row that is labelled as the sum of the others."""
    tail = data[-4096:]
    trimmed = tail.rstrip(b" \t\r\n,;")
    last = max(trimmed.rfind(b"\n"), trimmed.rfind(b"\r")) + 1
    return data[: len(data) - len(tail) + last] if last and _TOTAL_ROW.match(tail, last) else data


def parse_clean(data: bytes, layout: Layout, placed: Placed) -> list[pa.ChunkedArray] | None:
    """Typed columns straight from Arrow's parser, or None if the text needs `split_rows`."""
    quoted = b'"' in data
    if (
        layout.tntp
        or (layout.delimiter == SPACES and (b"  " in data or b"\t" in data))
        or (layout.delimiter == ";" and len(data) < _SMALL_BYTES)  # care costs little
        or (layout.delimiter == ";" and b"." in data and not _DECIMAL_POINT.search(data))
        or (b"#" in data and (data.startswith(b"#") or b"\n#" in data or b"\r#" in data))
        or (quoted and f'{layout.delimiter} "'.encode() in data)
    ):
        return None
    types = {str(at): pa.float64() for _, at in placed}
    types |= {str(at): TEXT for column, at in placed if column.kind == "text"}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(
                column_names=[str(at) for at in range(len(layout.names))], use_threads=False
            ),
            pyarrow.csv.ParseOptions(delimiter=layout.delimiter, quote_char=quoted and '"'),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=types, include_columns=list(types), null_values=[""]
            ),
        )
    except pa.ArrowInvalid:
        return None
    if quoted and (len(table) != count_lines(data) or data.count(b'"') % 2):
        return None  # a stray quote swallows the rows after it
    return None if _has_empty_row(table) else [table[str(at)] for _, at in placed]


def _has_empty_row(table: pa.Table) -> bool:
    if any(values.type != TEXT and not values.null_count for values in table.columns):
        return False
    empty = np.ones(len(table), bool)
    for values in table.columns:
        cells = pc.utf8_trim_whitespace(values.cast(pa.string())).fill_null("")
        empty &= pc.equal(cells, "").to_numpy()
    return bool(empty.any())


def count_lines(data: bytes) -> int:
    ends = data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")
    return ends + (not data.endswith((b"\n", b"\r")))


def split_rows(path: Path, data: bytes, layout: Layout) -> Rows:
    """Trimmed cells, without comments and empty rows. Lines count from 1 at the start of `data`."""
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n").replace(b"\0", b"").rstrip(b"\x1a")
    lines = pc.split_pattern(pa.array([data]).cast(pa.string()), "\n").flatten()
    too_long = pc.greater(pc.binary_length(lines), MAX_LINE_BYTES)
    if pc.any(too_long).as_py():
        raise line_too_long(path, pc.index(too_long, True).as_py() + 1)
    comment = pc.and_not(
        pc.match_substring_regex(lines, r"^\s*(#|```|~)" if layout.tntp else r"^\s*(#|```)"),
        pc.match_substring_regex(lines, _NOT_A_COMMENT),
    )
    lines = pc.if_else(comment, "", lines)
    if layout.delimiter == SPACES:
        lines = pc.utf8_trim(lines, " \t;" if layout.tntp else " \t")

    numbers: Ints = np.arange(1, len(lines) + 1)
    if b'"' in data and layout.delimiter != WHOLE_LINES:
        rows, numbers = _split_quoted(path, lines.to_pylist(), layout.delimiter)
    elif layout.delimiter == SPACES:
        rows = pc.ascii_split_whitespace(lines)
    else:
        rows = pc.split_pattern(lines, layout.delimiter)

    trim = pc.utf8_rtrim_whitespace if layout.delimiter == WHOLE_LINES else pc.utf8_trim_whitespace
    cells = trim(rows.flatten())
    bounds = rows.offsets.to_numpy()
    filled = np.flatnonzero(pc.binary_length(cells).to_numpy())
    last_filled = np.concatenate([[-1], filled])[np.searchsorted(filled, bounds[1:])]
    filled_width = last_filled + 1 - bounds[:-1]
    return Rows(cells, bounds[:-1], np.diff(bounds), filled_width, numbers).take(filled_width > 0)


def _split_quoted(path: Path, lines: list[str], delimiter: str) -> tuple[pa.ListArray, Ints]:
    text = "\n".join(lines)
    if delimiter == SPACES:
        text = text.replace("\t", " ")
    else:
        text = re.sub(f'" +(?=[{delimiter}\n])', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, starts = [], [1]
    try:
        for row in reader:
            rows.append(row)
            starts.append(reader.line_num + 1)
    except csv.Error:
        rule = "a quotation mark is not closed where its cell ends"
        remedy = 'Close it, and double any quotation mark inside a cell ("").'
        raise bad_input(rule, remedy, path, starts[-1], lines[starts[-1] - 1][:100]) from None
    return pa.array(rows, pa.list_(pa.string())), np.array(starts[:-1], np.int64)


def lined_up(path: Path, rows: Rows, layout: Layout) -> tuple[Rows, list[Problem]]:
    """The rows whose cells line up with the header, and what is wrong with the others."""
    names = layout.names
    needed = least_width(names)
    free_text_last = layout.delimiter == SPACES and needed < len(names)
    faults = (
        (
            rows.width < needed,
            f"a row has fewer cells than the {len(names)} columns of the header",
            "Fill in the row. If it is the last, the file was cut off: copy or write it again.",
        ),
        (
            (rows.filled_width > len(names)) & (not free_text_last),
            f"a row has more cells than the {len(names)} columns of the header",
            "Put quotation marks around cells that hold the separator, such as 1,250.",
        ),
    )
    problems = []
    for wrong, rule, remedy in faults:
        if (found := np.flatnonzero(wrong)).size:
            shown = tuple((int(rows.lines[r]), rows.quote(r)) for r in found[:EXAMPLES_SHOWN])
            problems.append(Problem(rule, remedy, path, shown, len(found)))
    return rows.take(~(faults[0][0] | faults[1][0])), problems
