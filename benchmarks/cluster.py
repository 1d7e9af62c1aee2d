"""The metropolitan day through a scheduler and two worker processes on this machine."""

from pathlib import Path

from distributed import LocalCluster

from benchmarks.day import DIRECTED_LINKS
from benchmarks.metropolis import make_metropolis
from benchmarks.timing import ROADEMIT, typical_cost


def main(work: Path) -> None:
    run_file = make_metropolis(work / "whole", DIRECTED_LINKS)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        cost = typical_cost(ROADEMIT, "run", run_file, "--scheduler", cluster.scheduler_address)
    print(f"24 million rows on two worker processes: {cost.seconds:.2f} s")
