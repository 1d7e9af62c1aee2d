"""What velocity and energy summaries have in common: a histogram per link, direction and time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from network.arrays import Bools, Floats, Ints, offsets, ranges
from network.links import LinkIndex
from network.problems import EXAMPLES_SHOWN, InputError, Problem, Problems, bad_input
from network.roads import Roads
from network.summaries import scanner
from network.summaries.options import NodeEnd
from network.tables import Column, Slice, Table, TableFile, TextFile
from network.times import clock_seconds
from network.traffic_files import MAX_TIME_S
from network.units import HOUR_S

End = NodeEnd | Literal["dir"]  # how a file tells the two directions of a link apart

MAX_COUNT = 1e9
SLICE_BYTES = 16 << 20
KEY_COLUMNS = (
    Column("LINK"),
    Column("NODE", required=False),
    Column("DIR", "integer", ("DIRECTION",), required=False, minimum=0, maximum=1),
    Column("TIME", "time", minimum=0, maximum=MAX_TIME_S),
)
KEY_NAMES = tuple(column.name for column in KEY_COLUMNS)
_SCANNER_BYTES = (
    1 << 20
)  # in a smaller slice, loading the compiled scanner costs more than it saves


def bin_column(name: str, *aliases: str, required: bool = True) -> Column:
    return Column(name, "number", aliases, required, minimum=0, maximum=MAX_COUNT)


def hour_of(end_s: Floats) -> Ints:
    """The hour that holds a period, from the time at which the period ends."""
    return (np.ceil(end_s / HOUR_S) - 1).astype(np.int16)


def setting(file: TableFile, *keys: str) -> float | None:
    """A number from the file's metadata line, under any of these keys."""
    for key in filter(file.metadata.__contains__, keys):
        text = file.metadata[key]
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = clock_seconds(text)
        if not 0 <= value < np.inf:
            rule = f"{key} in the metadata line must be a number, and not negative"
            raise bad_input(rule, "Correct it, or remove the line.", file.path, value=text[:80])
        return value
    return None


def require_setting(file: TableFile, key: str, allowed: float, problems: Problems) -> None:
    with problems.collect():
        if (value := setting(file, key)) not in (None, allowed):
            rule = f"{key} in the metadata line must be {allowed:g}"
            remedy = f"Collect the summary again with it set to {allowed:g}."
            raise bad_input(rule, remedy, file.path, value=f"{key} = {value:g}")


def require_direction(file: TableFile) -> None:
    if "NODE" not in file and "DIR" not in file:
        remedy = "Add NODE (the node that traffic comes from) or DIR (0 for A to B, 1 for B to A)."
        found = f"columns found: {', '.join(file.names)[:300]}"
        raise bad_input("there is no column NODE or DIR", remedy, file.path, value=found)


def bins_of(table: Table, names: Sequence[str]) -> Floats:
    counts = np.empty((len(table), len(names)), np.float32)
    for position, name in enumerate(names):
        counts[:, position] = table[name]
    return counts


def find_links(index: LinkIndex, table: Table, end: End) -> Ints:
    link = table.array("LINK")
    if end == "dir":
        return index.find(link, direction=table["DIR"])
    if end == "upstream":
        return index.find(link, from_node=table.array("NODE"))
    return index.find(link, to_node=table.array("NODE"))


class NumberedLinks:
    """`LinkIndex` for ids that are plain whole numbers, with no detour through text."""

    def __init__(self, roads: Roads, end: End) -> None:
        links = roads.links
        column = {"dir": "direction", "upstream": "from_node", "downstream": "to_node"}[end]
        ids = self._numbers(links["link"])
        self._rows = np.lexsort((links["direction"], ids))
        # Two entries that match nothing let a search look past the end.
        self._ids = np.append(ids[self._rows], [np.iinfo(np.int64).max] * 2)
        self._ends = np.append(self._numbers(links[column])[self._rows], [-1, -1])
        self._rows = np.append(self._rows, [-1, -1])

    @staticmethod
    def _numbers(ids: Sequence[object]) -> Ints:
        texts = pa.array(ids).cast(pa.string())
        plain = pc.match_substring_regex(texts, r"^(0|[1-9][0-9]{0,14})$")
        return np.asarray(pc.if_else(plain, texts, "-1").cast(pa.int64()))

    def find(self, link: Ints, end: Ints) -> Ints:
        at = np.searchsorted(self._ids, link)
        at += self._ends[at] != end
        return np.where((self._ids[at] == link) & (self._ends[at] == end), self._rows[at], -1)


class Histograms(NamedTuple):
    """Rows in runs that share a directed link and a time. Runs that count nothing are left out."""

    link: Ints  # per run
    time_s: Floats  # per run
    size: Ints  # rows in each run
    distance_m: Floats
    counts: Floats


@dataclass(frozen=True)
class HistogramFile:
    table: TableFile
    bins: tuple[str, ...]
    end: End
    index: LinkIndex
    numbered: NumberedLinks
    farthest_m: Floats  # per link, the greatest DISTANCE that can be believed

    def read(self, part: Slice) -> Histograms:
        """Faults are always found, and worded, by the careful way."""
        return self._scanned(part) or self._carefully(part)

    def _scanned(self, part: Slice) -> Histograms | None:
        file = self.table
        if type(file) is not TextFile or part.stop - part.start < _SCANNER_BYTES:
            return None
        role_of = {name: role for role, name in enumerate(self.bins)}
        role_of |= {"DISTANCE": scanner.DISTANCE, "TIME": scanner.TIME, "LINK": scanner.LINK}
        role_of["DIR" if self.end == "dir" else "NODE"] = scanner.END
        roles = np.full(len(file.names), scanner.UNUSED, np.uint8)
        for column, position in file.placed:
            roles[position] = role_of.get(column.name, scanner.UNUSED)
        rows = scanner.scan(file.data(part), roles, file.layout.delimiter)
        if rows is None or rows.time_s.max() > MAX_TIME_S or rows.counts.max() >= MAX_COUNT:
            return None

        kept = np.flatnonzero(rows.occupied)
        size = np.diff(rows.first_row)[kept]
        distance_m, counts = rows.distance_m, rows.counts
        if len(kept) < len(rows.occupied):
            wanted = ranges(rows.first_row[kept], size)
            distance_m, counts = distance_m.take(wanted), counts.take(wanted, axis=0)
        link, time_s = self.numbered.find(rows.link[kept], rows.end[kept]), rows.time_s[kept]
        if not len(kept) or link.min() < 0 or time_s.min() <= 0:
            return None
        if "DISTANCE" in file:
            reach_m = np.maximum.reduceat(distance_m, offsets(size)[:-1])
            if distance_m.min() <= 0 or (reach_m > self.farthest_m[link]).any():
                return None
        return Histograms(link, time_s, size, distance_m, counts)

    def _carefully(self, part: Slice) -> Histograms:
        problems = Problems()
        table = self.table.read(part, problems)
        counts = bins_of(table, self.bins)
        occupied = counts @ np.ones(len(self.bins), np.float32) > 0
        link = find_links(self.index, table, self.end)
        time_s, distance_m = table["TIME"], table.get("DISTANCE", 1.0)
        faults = [
            *self._unknown_links(table, occupied & (link < 0)),
            table.problem(
                occupied & (time_s == 0),
                "TIME",
                "TIME is the end of a period, so it cannot be 0",
                "If these are the starts of periods, add the length of a period to each.",
            ),
        ]
        if "DISTANCE" in table:
            faults += [
                table.problem(
                    occupied & (distance_m == 0),
                    "DISTANCE",
                    "DISTANCE is the far end of a box, so it cannot be 0",
                    "If these are the near ends, add the length of a box to each.",
                ),
                table.problem(
                    occupied & (link >= 0) & (distance_m > self.farthest_m[link]),
                    ["LINK", "DISTANCE"],
                    "DISTANCE is far past the end of the link",
                    "Check that it is in metres, and that the traffic was run on this network.",
                ),
            ]
        problems.extend(filter(None, faults))
        problems.raise_if_any()
        kept = np.flatnonzero(occupied)
        return Histograms(
            link[kept],
            time_s[kept],
            np.ones(len(kept), np.int64),
            distance_m[kept].astype(np.float32),
            counts.take(kept, axis=0),
        )

    def _unknown_links(self, table: Table, unknown: Bools) -> list[Problem | None]:
        if not unknown.any():
            return []
        known = self.index.knows(table.array("LINK"))
        if self.end == "dir":
            rule, remedy = "the link is closed in this direction", "DIR is 0 for A to B."
        else:
            other = "downstream" if self.end == "upstream" else "upstream"
            rule = f"NODE is not the {self.end} end of the link in any direction that is open"
            remedy = f'Correct the row, or set node = "{other}" if the whole file means that end.'
        return [
            table.problem(
                unknown & ~known,
                "LINK",
                "the link is not in the network",
                "Use the network that the traffic was run on, or remove these rows.",
            ),
            table.problem(unknown & known, ["LINK", "NODE", "DIR"], rule, remedy),
        ]

    def repeated(self, link: Ints, time_s: Floats, distance_m: Floats | None = None) -> InputError:
        """The error for rows that repeat an earlier one. It reads the file again for lines."""
        wanted = list(zip(link[:2], time_s[:2].astype(np.float32), strict=True))
        examples: list[tuple[int | None, str]] = []
        for part in self.table.slices(SLICE_BYTES):
            table = self.table.read(part, Problems())
            row_link, row_time_s = find_links(self.index, table, self.end), table["TIME"]
            same = np.zeros(len(table), bool)
            for which, (one_link, one_time_s) in enumerate(wanted):
                match = (row_link == one_link) & (row_time_s.astype(np.float32) == one_time_s)
                if distance_m is not None:
                    match &= table["DISTANCE"].astype(np.float32) == distance_m[which]
                same |= match
            if found := table.problem(same, [*KEY_NAMES, "DISTANCE"], "", ""):
                examples += found.examples
        return InputError(
            Problem(
                "a row repeats the place and TIME of another",
                "Remove the repeats. Files for different runs or vehicles each need a "
                "[[traffic]] table of their own.",
                self.table.path,
                tuple(examples[:EXAMPLES_SHOWN]),
                len(link),
            )
        )
