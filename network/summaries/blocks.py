"""The `nv=` form of a velocity summary, which ConvertVELfile writes (manual, Appendix E).

Each link and time has a heading, `nv= boxes TIME LINK NODE first-distance last-distance`, and then
a line of six counts per box. A short last box is scaled up to 30 m.
"""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from network.activity import SPEED_BINS
from network.arrays import Floats, Ints, ranges
from network.problems import Problems, bad_input
from network.roads import BOX_LENGTH_M
from network.summaries.histograms import KEY_COLUMNS, bin_column
from network.tables import Column, Slice, Table, TextFile
from network.tables.files import text_file
from network.tables.layout import SPACES, Layout
from network.tables.source import open_source

COUNTS = tuple(f"COUNT{number}" for number in range(SPEED_BINS))
SAME_PLACE_M = 0.01

_HEADING_NAMES = ("mark", "NV", "TIME", "LINK", "NODE", "DISTANCE1", "DISTANCE2")
_HEADING_COLUMNS = (
    *KEY_COLUMNS,
    Column("boxes", "integer", ("NV",), minimum=1),
    *(Column(name, "number", minimum=SAME_PLACE_M, maximum=1e7) for name in _HEADING_NAMES[-2:]),
)
_MARK = re.compile(rb'^[ \t"]*nv *=[ \t,;]*', re.IGNORECASE | re.MULTILINE)
_HEAD_BYTES = 1 << 14


def box_number(distance_m: Floats) -> Ints:
    """Which 30 m box of a link, counted from 0, ends at each distance."""
    return ((distance_m - SAME_PLACE_M) / BOX_LENGTH_M).astype(np.int32)


def share_of_full_box(distance_m: Floats) -> Floats:
    return distance_m / BOX_LENGTH_M - box_number(distance_m)


@dataclass(frozen=True)
class BlockFile(TextFile):
    """Reads as the raw summary from which it was made."""

    def __contains__(self, name: str) -> bool:
        return name in ("LINK", "NODE", "TIME", "DISTANCE", *COUNTS)

    def _next_heading(self, position: int) -> int:
        """Where the next heading begins, or the end of the file."""
        marks = [mark.encode(self.source.encoding) for mark in ("nv", "NV", "Nv")]
        start = self.source.next_line(position)
        while data := self.source.raw(start, start + _HEAD_BYTES + len(marks[0])):
            if found := [at for mark in marks if (at := data.find(mark)) >= 0]:
                return start + min(found)
            start += min(len(data), _HEAD_BYTES)
        return start

    def slices(self, target_bytes: int) -> list[Slice]:
        bounds, size = [self.layout.data_start], self.source.size()
        while bounds[-1] < size:
            bounds.append(self._next_heading(min(bounds[-1] + target_bytes, size)))
        return [Slice(*pair) for pair in pairwise(bounds)]

    def read(self, part: Slice, problems: Problems | None = None) -> Table:
        """Always raises its faults: without a faulty line, those after it would shift."""
        delimiter = self.layout.delimiter
        text = self.data(part).replace(b"\r\n", b"\n").replace(b"\r", b"\n").replace(b'"', b"")
        rows = self.rows(part, _MARK.sub(f"nv{delimiter}".encode(), text))
        is_heading = pc.equal(rows.column(0), "nv").to_numpy(zero_copy_only=False)
        layout = Layout(_HEADING_NAMES, delimiter, self.layout.data_start)
        headings = text_file(self.source, layout, _HEADING_COLUMNS)
        heads = headings.table_of(rows.take(is_heading), part)
        counts = self.table_of(rows.take(~is_heading), part)

        size = np.diff(np.flatnonzero(is_heading), append=len(is_heading)) - 1
        first_m, last_m = heads["DISTANCE1"], heads["DISTANCE2"]
        heads.require(
            heads["boxes"] == size,
            ["boxes", "LINK", "TIME"],
            "nv= is not the number of lines of counts that follow it",
            "Correct it. If this is the last link, the file was cut off: copy or write it again.",
        )
        heads.require(
            box_number(last_m) - box_number(first_m) + 1 == size,
            ["boxes", "DISTANCE1", "DISTANCE2"],
            "nv= is not the number of 30 m boxes from the first distance to the last",
            "Convert a summary with 30 m boxes, or give the raw summary.",
        )
        head = np.repeat(np.arange(len(size)), size)
        distance_m = np.minimum(ranges(box_number(first_m) + 1, size) * BOX_LENGTH_M, last_m[head])
        share = share_of_full_box(distance_m)
        columns = {name: heads.array(name).take(head) for name in ("LINK", "NODE", "TIME")}
        columns |= {name: counts[name] * share for name in COUNTS}
        return Table(self.path, pa.table(columns | {"DISTANCE": distance_m}), lambda: counts.lines)


def open_blocks(path: Path) -> BlockFile | None:
    """The file, if it is in the `nv=` form."""
    source = open_source(path)
    head = source.raw(source.start, source.start + _HEAD_BYTES).decode(source.encoding, "replace")
    lines = re.split(r"\r\n|\r|\n", head)
    first = next((n for n, line in enumerate(lines) if _MARK.match(line.encode())), None)
    if first is None:
        return None
    start = source.start
    for number, line in enumerate(lines[:first], 1):
        if re.fullmatch(r"[\s,;]*\d[-+\d\s.,;eE]*", line):
            rule, remedy = "counts come before the first nv=", "Restore the start of the file."
            raise bad_input(rule, remedy, path, number, line[:80])
        start = source.next_line(start)
    heading = lines[first]
    delimiter = ";" if ";" in heading else "," if heading.count(",") > 3 else SPACES
    file = text_file(source, Layout(COUNTS, delimiter, start), [*map(bin_column, COUNTS)])
    return BlockFile(path, file.names, file.placed, source, file.layout)
