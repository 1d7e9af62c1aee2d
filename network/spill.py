"""Regroups more rows than fit in memory: each task deals its rows into buckets on disk."""

import os
import uuid
from pathlib import Path

import numpy as np
import pyarrow as pa

from network.arrays import Ints

MAX_BUCKETS = 4096
_MANY_BUCKETS = 64
_SMALL_BUCKET_ROWS, _LARGE_BUCKET_ROWS = 200_000, 1_000_000


def bucket_count(rows: float) -> int:
    """Small buckets are the fastest to work on, but each one reads from every task's file."""
    wanted = max(min(rows / _SMALL_BUCKET_ROWS, _MANY_BUCKETS), rows / _LARGE_BUCKET_ROWS)
    return int(np.clip(np.ceil(wanted), 1, MAX_BUCKETS))


def write_spill(folder: Path, name: str, rows: pa.RecordBatch, bucket: Ints, buckets: int) -> None:
    """Stores the rows in one file with a batch per bucket.

    The file appears whole and replaces one of the same name, so a task may safely run twice.
    """
    if (bucket[1:] < bucket[:-1]).any():
        order = np.argsort(bucket.astype(np.uint16), kind="stable")
        rows, bucket = rows.take(order), bucket.take(order)
    bounds = np.searchsorted(bucket, np.arange(buckets + 1, dtype=bucket.dtype))
    folder.mkdir(parents=True, exist_ok=True)
    unfinished = folder / f"{uuid.uuid4().hex}.part"
    with pa.OSFile(os.fspath(unfinished), "wb") as sink, pa.ipc.new_file(sink, rows.schema) as file:
        for start, stop in zip(bounds[:-1], bounds[1:], strict=True):
            file.write_batch(rows.slice(start, stop - start))
    unfinished.replace(folder / f"{name}.arrow")


def read_spill(folder: Path, bucket: int) -> list[pa.RecordBatch]:
    """What each task put into one bucket, which may be no rows."""
    batches = []
    for path in sorted(folder.glob("*.arrow")):
        with pa.OSFile(os.fspath(path)) as source:
            batches.append(pa.ipc.open_file(source).get_batch(bucket))
    return batches
