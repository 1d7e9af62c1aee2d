"""A whole run on Parquet trajectories, against SUMO's emissionsDrivingCycle on the same rows."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import sumo

from benchmarks.metropolis import LINK_M, RUN_FILE, make_metropolis, side_of
from benchmarks.timing import ROADEMIT, cost_of, typical_cost

DIRECTED_LINKS = 10_000
VEHICLES, TRIP_S = 20_000, 1000


def write_trajectories(folder: Path) -> None:
    """Vehicles drive east along the lattice in waves of stop and go, sorted by time as FCD is."""
    random = np.random.default_rng(1)
    side, second = side_of(DIRECTED_LINKS // 2), np.arange(TRIP_S)
    period_s, top_mps = random.uniform([40, 10], [120, 22], (VEHICLES, 2)).T[..., None]
    speed = (top_mps * np.sin(np.pi * second / period_s) ** 2).round(2)
    street, offset_m = np.divmod(np.cumsum(speed, axis=1), LINK_M)
    time = (random.integers(0, 86_400 - TRIP_S, (VEHICLES, 1)) + second).ravel()
    link = 1 + random.integers(0, side, (VEHICLES, 1)) * (side - 1) + street.astype(int)
    rows = {
        "vehicle": pa.array(np.repeat(np.arange(VEHICLES), TRIP_S)).cast("string"),
        "time": time.astype(float),
        "link": pa.array(link.ravel()).cast("string"),
        "direction": np.zeros(speed.size, np.int8),
        "offset": offset_m.ravel().round(2),
        "speed": speed.ravel(),
    }
    pq.write_table(pa.table(rows).take(np.argsort(time, kind="stable")), folder / "fcd.parquet")

    accel = np.diff(speed, axis=1, prepend=0).round(2)
    cycle = pa.table({"t": np.arange(speed.size), "v": speed.ravel(), "a": accel.ravel()})
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=";")
    pyarrow.csv.write_csv(cycle, folder / "cycle.csv", options)


def main(work: Path) -> None:
    folder = make_metropolis(work / "tenth", DIRECTED_LINKS).parent
    run_file = folder / "trajectories.toml"
    if not run_file.exists():
        write_trajectories(folder)
        text = RUN_FILE.replace('velocity = "day.vel"', 'trajectories = "fcd.parquet"')
        run_file.write_text(text, encoding="utf-8")
    ours = typical_cost(ROADEMIT, "run", run_file)
    program = Path(sumo.SUMO_HOME, "bin", "emissionsDrivingCycle")
    options = ["-t", folder / "cycle.csv", "-e", "HBEFA4/PC_petrol_Euro-4"]
    theirs = cost_of(program, *options, "-o", folder / "cycle.out")
    (folder / "cycle.out").unlink()
    print(f"{VEHICLES * TRIP_S:,} seconds of driving, whole command: {ours}")
    print(f"emissionsDrivingCycle: {theirs}, {theirs.seconds / ours.seconds:.1f} times as long")
