"""Tables in the form that MOVES's importers accept."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike
from pyarrow import csv

from network.arrays import Floats

Keys = dict[str, Any]  # key columns, each with its one value or all its values
PARTS = 10**6  # fractions are written in millionths


def fractions(amounts: Floats) -> Floats:
    """Shares of the last axis, in whole millionths that add up to exactly 1.

    Rounding down leaves a few millionths over. They go to the largest remainders.
    """
    scaled = amounts.astype(float) / amounts.sum(axis=-1, keepdims=True, dtype=float) * PARTS
    parts = np.floor(scaled)
    rank = np.argsort(np.argsort(parts - scaled, axis=-1, kind="stable"), axis=-1)
    return (parts + (rank < PARTS - parts.sum(axis=-1, keepdims=True))) / PARTS


def filled(amounts: Floats, *wider: tuple[int, ...]) -> Floats:
    """Gives each empty distribution (last axis) the sum over the first of `wider` that has one.

    MOVES wants a distribution even for hours and roads on which nothing happens.
    """
    result = amounts
    for axes in wider:
        empty = ~result.any(axis=-1, keepdims=True)
        result = np.where(empty, amounts.sum(axis=axes, keepdims=True), result)
    return np.where(result.any(axis=-1, keepdims=True), result, 1.0)


def grid(keys: Keys, name: str, values: ArrayLike) -> pa.Table:
    """A row for every combination of the keys. `values` has an axis for each key that varies."""
    columns = np.meshgrid(*map(np.atleast_1d, keys.values()), indexing="ij")
    table = {key: column.ravel() for key, column in zip(keys, columns, strict=True)}
    return pa.table(table | {name: np.ravel(values)})


def write(folder: Path, name: str, table: pa.Table) -> None:
    folder.mkdir(exist_ok=True)
    with (folder / f"{name}.csv").open("wb") as file:
        file.write(",".join(table.column_names).encode() + b"\n")
        csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))
