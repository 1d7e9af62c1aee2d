"""CPU time of the traffic readers alone, on one core: python -m benchmarks.readers [DIR]"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pyarrow.csv
import pyarrow.parquet as pq

from benchmarks.metropolis import make_metropolis
from benchmarks.trajectories import DIRECTED_LINKS, TRIP_S, VEHICLES, write_trajectories
from inventory.config.model import load_config
from network.problems import Notes
from network.readers import read_roads
from network.roads import Roads
from network.summaries import SummaryOptions, join_edges, open_velocity, whole_link_hours
from network.trajectories import TrajectoryOptions, open_trajectories

SLICE_BYTES = 16 << 20
XML_ROWS = 500_000


def least_cpu_s(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(3))


def read_summary(path: Path, roads: Roads) -> None:
    file = open_velocity(SummaryOptions(velocity=path), roads, Notes())
    join_edges(file, [whole_link_hours(file, part)[1] for part in file.slices(SLICE_BYTES)])


def follow(path: Path, roads: Roads) -> None:
    file = open_trajectories(TrajectoryOptions(trajectories=path), None, roads, Notes())
    with tempfile.TemporaryDirectory() as scratch:
        for part in file.slices(SLICE_BYTES):
            file.spill(part, Path(scratch))
        for bucket in range(file.buckets):
            file.follow(Path(scratch), bucket)


def write_xml(source: Path, path: Path) -> None:
    """The first rows, with the attributes that SUMO writes by default."""
    rows = next(pq.ParquetFile(source).iter_batches(XML_ROWS)).to_pandas()
    rows["tag"] = [
        f'        <vehicle id="{r.vehicle}" x="1234.56" y="7890.12" angle="90.00" type="car" '
        f'speed="{r.speed}" pos="{r.offset}" lane="{r.link}_0" slope="0.00"/>\n'
        for r in rows.itertuples()
    ]
    steps = rows.groupby("time")["tag"].agg("".join).items()
    body = "".join(f'    <timestep time="{at}">\n{tags}    </timestep>\n' for at, tags in steps)
    path.write_text(f"<fcd-export>\n{body}</fcd-export>\n", encoding="utf-8")


def main(work: Path) -> None:
    run_file = make_metropolis(work / "tenth", DIRECTED_LINKS)
    folder, roads = run_file.parent, read_roads(load_config(run_file).network, Notes())
    summary, tabs = folder / "day.vel", pyarrow.csv.ParseOptions(delimiter="\t")
    floor_s = least_cpu_s(partial(pyarrow.csv.read_csv, summary, parse_options=tabs))
    ours_s = least_cpu_s(partial(read_summary, summary, roads))
    print(f"Velocity summary: {ours_s:.2f} s; pyarrow.csv.read_csv alone: {floor_s:.2f} s")

    if not (folder / "fcd.parquet").exists():
        write_trajectories(folder)
    write_xml(folder / "fcd.parquet", folder / "fcd.xml")
    for name, rows in (("fcd.parquet", VEHICLES * TRIP_S), ("fcd.xml", XML_ROWS)):
        per_s = rows / least_cpu_s(partial(follow, folder / name, roads))
        print(f"{name}: {per_s / 1e6:.2f} million rows a second")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("work"))
