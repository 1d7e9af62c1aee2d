"""Makes a synthetic metropolitan day: a street lattice and its velocity summary."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from network.activity import BIN_SPEEDS_MPS, SPEED_BIN_MPS, SPEED_BINS
from network.arrays import Floats, Ints

BOXES_PER_LINK = 10
LINK_M = 30 * BOXES_PER_LINK
ORIGIN = (400_000, 4_600_000)  # UTM zone 16 north
CLASSES = np.array(["FREEWAY", "PRIARTER", "COLLECTOR", "LOCAL"])
CRUISE_MPS = np.array([29.0, 18.0, 14.0, 10.0])
PEAK_VEHICLES_PER_HOUR = np.array([4000, 1200, 400, 120])

RUN_FILE = """\
[run]
date = 2026-07-15
timezone = "America/Chicago"

[network]
links = "links.txt"
nodes = "nodes.txt"
crs = "EPSG:26916"

[[traffic]]
velocity = "day.vel"
vehicles = "light"

[weather]
temperature_f = [72, 96]

[grid]
cell_size = 1000
"""


def make_metropolis(folder: Path, directed_links: int, steps_per_hour: int = 1) -> Path:
    """Writes the files unless they are there already, and gives the run file."""
    run_file = folder / "run.toml"
    if not run_file.exists():
        folder.mkdir(parents=True, exist_ok=True)
        random = np.random.default_rng(1)
        links = _write_network(folder, directed_links // 2, random)
        _write_summary(folder / "day.vel", links, steps_per_hour, random)
        run_file.write_text(RUN_FILE, encoding="utf-8")
    return run_file


def side_of(links: int) -> int:
    """Nodes along each side of the smallest square lattice with this many two-way links."""
    return int(np.ceil(0.5 + np.sqrt(0.25 + links / 2)))


def _write_network(folder: Path, count: int, random: np.random.Generator) -> pd.DataFrame:
    side = side_of(count)
    row, column = np.divmod(np.arange(side**2), side)
    nodes = {
        "ID": np.arange(side**2) + 1,
        "EASTING": ORIGIN[0] + LINK_M * column,
        "NORTHING": ORIGIN[1] + LINK_M * row,
        "ELEVATION": 0,
    }
    pd.DataFrame(nodes).to_csv(folder / "nodes.txt", sep="\t", index=False)

    east, north = np.flatnonzero(column < side - 1), np.flatnonzero(row < side - 1)
    street = np.concatenate([row[east], column[north]])[:count]
    kind = np.select([street % 40 == 20, street % 8 == 0, street % 4 == 0], [0, 1, 2], 3)
    links = pd.DataFrame(
        {
            "ID": np.arange(count) + 1,
            "NODEA": np.concatenate([east, north])[:count] + 1,
            "NODEB": np.concatenate([east + 1, north + side])[:count] + 1,
            "PERMLANESA": 2,
            "PERMLANESB": 2,
            "LENGTH": LINK_M,
            "GRADE": random.normal(0, 1.5, count).round(1),
            "SETBACKA": 0,
            "SETBACKB": 0,
            "FUNCTCLASS": CLASSES[kind],
        }
    )
    links.to_csv(folder / "links.txt", sep="\t", index=False)
    return links.assign(kind=kind)


def _write_summary(
    path: Path, links: pd.DataFrame, steps_per_hour: int, random: np.random.Generator
) -> None:
    kind = np.repeat(links["kind"].to_numpy(), 2)
    places = {
        "DISTANCE": np.tile(30 * np.arange(1, BOXES_PER_LINK + 1), len(kind)),
        "LINK": np.repeat(links["ID"].to_numpy(), 2 * BOXES_PER_LINK),
        "NODE": np.repeat(links[["NODEA", "NODEB"]].to_numpy().ravel(), BOXES_PER_LINK),
    }
    busyness = PEAK_VEHICLES_PER_HOUR[kind] * random.lognormal(0, 0.4, len(kind))
    names = [*(f"COUNT{n}" for n in range(SPEED_BINS)), *places, "TIME"]
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t")
    with path.open("wb") as file:
        file.write("\t".join(names).encode() + b"\n")
        for step in range(24 * steps_per_hour):
            hour = step / steps_per_hour
            load = 0.25 + 0.75 * max(np.exp(-((hour - peak) ** 2) / 12) for peak in (8, 17))
            counts = _counts(kind, busyness * load / steps_per_hour, load, random)
            time = np.full(len(counts), (step + 1) * 3600 // steps_per_hour)
            table = pa.table([*counts.T, *places.values(), time], names)
            pyarrow.csv.write_csv(table, file, options)


def _counts(kind: Ints, vehicles: Floats, load: float, random: np.random.Generator) -> Ints:
    """Streets pull away from a stop and queue at their end; freeways slow under load."""
    along = np.arange(BOXES_PER_LINK) + 0.5
    street = (kind > 0)[:, None]
    shape = np.minimum(1, np.minimum(0.5 + along / 8, 0.4 + along[::-1] / 5))
    speed = CRUISE_MPS[kind, None] * np.where(street, shape, 1 - 0.3 * load)
    speed = speed * random.uniform(0.85, 1.15, (len(kind), 1))
    share = np.exp(-(((BIN_SPEEDS_MPS - speed[..., None]) / (0.8 * SPEED_BIN_MPS)) ** 2))
    share /= share.sum(axis=2, keepdims=True)
    seconds = (vehicles[:, None] * 30 / speed)[..., None] * share
    seconds[..., 0] += street * vehicles[:, None] * 8 * load * np.exp(-along[::-1])
    return random.poisson(seconds.reshape(-1, SPEED_BINS))
