"""Energy summaries: the vehicles entering each link, by soak class and energy since starting."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from network.activity import ENERGY_BINS, SOAK_CLASSES, EngineStates
from network.arrays import Floats, Ints
from network.links import LinkIndex
from network.problems import Notes, Problems, bad_input
from network.roads import Roads
from network.summaries.histograms import (
    KEY_COLUMNS,
    KEY_NAMES,
    SLICE_BYTES,
    End,
    HistogramFile,
    NumberedLinks,
    bin_column,
    hour_of,
    require_direction,
    require_setting,
)
from network.summaries.options import SummaryOptions
from network.tables import TableFile, name_key, open_table
from network.traffic_files import check_last_line

ENERGY_MAX = 105  # cells²/s², where the last bin begins
_BIN_COLUMNS = [
    bin_column(f"ENERGY{n}", f"EFract{n + 1}", required=n == 0) for n in range(ENERGY_BINS + 1)
]


def open_energy(path: Path, soak: str, notes: Notes) -> tuple[TableFile, tuple[str, ...]]:
    """An energy summary and the names of its bins. That for no soak may have a single bin."""
    file = open_table(path, [*KEY_COLUMNS, *_BIN_COLUMNS])
    require_direction(file)
    check_last_line(file, notes, KEY_NAMES)
    bins = tuple(column.name for column in _BIN_COLUMNS if column.name in file)
    if soak == "none" and len(bins) == 1:
        return file, bins
    problems = Problems()
    require_setting(file, "ENERGY_MAX", ENERGY_MAX, problems)
    problems.raise_if_any()
    if bins != tuple(column.name for column in _BIN_COLUMNS[:ENERGY_BINS]):
        raise bad_input(
            "an energy summary must have the columns ENERGY0 to ENERGY7, or EFract1 to EFract8",
            "Collect it with OUT_SUMMARY_ENERGY_BINS 7 and OUT_SUMMARY_ENERGY_MAX 105.",
            path,
            value=f"bins found: {', '.join(file.headers[name] for name in bins)}",
        )
    return file, bins


def require_one_form(files: Sequence[TableFile]) -> None:
    fractions = [name_key(file.headers["ENERGY0"]).startswith("efract") for file in files]
    if any(fractions) and not all(fractions):
        raise bad_input(
            "this energy summary holds fractions, but another of the four holds counts",
            "Give all four as the simulator wrote them, or all four converted.",
            files[fractions.index(True)].path,
        )


def read_engine_states(options: SummaryOptions, roads: Roads, notes: Notes) -> EngineStates | None:
    """The four energy summaries together, by hour. None if the options name none."""
    if options.energy is None:
        return None
    problems = Problems()
    index = LinkIndex(roads)
    files, parts = [], []
    numbered: dict[End, NumberedLinks] = {}
    for soak in SOAK_CLASSES:
        with problems.collect():
            table, bins = open_energy(getattr(options.energy, soak), soak, notes)
            end: End = "dir" if "DIR" in table else options.node or "upstream"
            numbered[end] = numbered.get(end) or NumberedLinks(roads, end)
            files.append(table)
            parts.append(_read(HistogramFile(table, bins, end, index, numbered[end], np.empty(0))))
    problems.raise_if_any()
    require_one_form(files)
    for file, (link, _, _) in zip(files, parts, strict=True):
        if not len(link):
            notes.warn(f"The energy summary {file.path.name} counts no vehicles.")

    links = len(roads.links)
    keys = [hour.astype(np.int64) * links + link for link, hour, _ in parts]
    distinct = np.unique(np.concatenate(keys))
    vehicles = np.zeros((len(distinct), len(SOAK_CLASSES), ENERGY_BINS), np.float32)
    for soak_class, key in enumerate(keys):
        counts, row = parts.pop(0)[2], np.searchsorted(distinct, key)
        into = vehicles[:, soak_class, -counts.shape[1] :]  # a single bin is the warm one
        if np.bincount(row).max(initial=0) > 1:
            np.add.at(into, row, counts)
        else:
            into[row] = counts
    hour, link = np.divmod(distinct, links)
    return EngineStates(link, hour, vehicles)


def _read(file: HistogramFile) -> tuple[Ints, Ints, Floats]:
    """Each row's link, hour and counts."""
    problems = Problems()
    links, times, counts = [], [], []
    for part in file.table.slices(SLICE_BYTES):
        with problems.collect():
            rows = file.read(part)
            links.append(np.repeat(rows.link, rows.size))
            times.append(np.repeat(rows.time_s, rows.size))
            counts.append(rows.counts)
    problems.raise_if_any()
    link, time_s = np.concatenate(links), np.concatenate(times).astype(np.float32)

    identity = np.sort(time_s.view(np.uint32).astype(np.int64) << 32 | link)
    if len(again := identity[1:][identity[1:] == identity[:-1]]):
        raise file.repeated(again & 0xFFFFFFFF, (again >> 32).astype(np.uint32).view(np.float32))
    return link, hour_of(time_s), np.concatenate(counts)
