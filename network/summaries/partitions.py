"""Whole link-hours from slices of a velocity summary, whatever the order of its rows.

Simulators write a link-hour's rows together, so one pass is usually enough: each slice holds
back the link-hours at its two edges, which are joined afterwards. If any link-hour then turns up
twice, the rows were scattered, and the file is regrouped by link on disk instead.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from network.activity import SPEED_BINS, LinkProfiles
from network.arrays import ranges
from network.spill import read_spill, write_spill
from network.summaries.profiles import CountRows, RepeatedRows, arrange, link_hour_runs
from network.summaries.velocity import VelocityFile
from network.tables import Slice

Edges = CountRows


def whole_link_hours(file: VelocityFile, part: Slice) -> tuple[LinkProfiles, Edges]:
    """The link-hours inside a slice, and the rows of those that may go on in its neighbours."""
    rows = file.read(part)
    bounds, key = link_hour_runs(rows.box, rows.hour, file.boxes)
    held = np.isin(key, [*key[:1], *key[-1:]])
    if len(key) > 2 and not held[1:-1].any():
        inner = CountRows._make(column[bounds[1] : bounds[-2]] for column in rows)
    else:
        inner = rows.take(np.flatnonzero(np.repeat(~held, np.diff(bounds))))
    edges = rows.take(ranges(bounds[:-1][held], np.diff(bounds)[held]))
    return _arranged(file, [inner]), edges


def join_edges(file: VelocityFile, edges: Sequence[Edges]) -> LinkProfiles:
    return _arranged(file, edges)


def spill_by_link(file: VelocityFile, part: Slice, folder: Path, buckets: int) -> None:
    rows = file.read(part)
    columns = rows._asdict()
    columns["seconds"] = pa.FixedSizeListArray.from_arrays(rows.seconds.ravel(), SPEED_BINS)
    bucket = file.boxes.link[rows.box] % buckets
    write_spill(folder, f"{part.start:016}", pa.record_batch(columns), bucket, buckets)


def read_bucket(file: VelocityFile, folder: Path, bucket: int) -> LinkProfiles:
    parts = []
    for batch in read_spill(folder, bucket):
        columns = {name: batch[name] for name in CountRows._fields}
        seconds = columns.pop("seconds").flatten().to_numpy().reshape(-1, SPEED_BINS)
        parts.append(CountRows(seconds=seconds, **{n: c.to_numpy() for n, c in columns.items()}))
    return _arranged(file, parts)


def _arranged(file: VelocityFile, rows: Sequence[CountRows]) -> LinkProfiles:
    try:
        return arrange(rows, file.boxes)
    except RepeatedRows as error:
        again = error.rows
        link = file.boxes.link[again.box]
        raise file.histograms.repeated(link, again.time_s, again.distance_m) from None
