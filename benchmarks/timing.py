"""Timing whole commands."""

import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil

ROADEMIT = str(Path(sys.executable).with_name("roademit"))
SAMPLE_S = 0.05


class Cost(NamedTuple):
    seconds: float
    peak_gb: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.peak_gb:.2f} GB"


def cost_of(*command: object) -> Cost:
    """Wall time, and the largest sampled sum of resident memory over all the processes."""
    start, peak = time.perf_counter(), 0
    arguments = list(map(str, command))
    process = psutil.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    while True:
        try:
            _, errors = process.communicate(timeout=SAMPLE_S)
            break
        except subprocess.TimeoutExpired:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            except psutil.NoSuchProcess:
                continue
    if process.returncode:
        raise SystemExit(f"{' '.join(arguments)} failed:\n{errors}")
    return Cost(time.perf_counter() - start, peak / 1e9)


def typical_cost(*command: object, repeats: int = 3) -> Cost:
    """The median time and the largest memory."""
    costs = [cost_of(*command) for _ in range(repeats)]
    return Cost(statistics.median(c.seconds for c in costs), max(c.peak_gb for c in costs))
