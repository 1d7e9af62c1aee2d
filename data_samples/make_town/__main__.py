"""Rebuilds data_samples/town: python -m data_samples.make_town [FOLDER]

SUMO's files go to FOLDER, or to a temporary one. A simulation already in FOLDER is used again.
"""

import sys
import tempfile
from pathlib import Path

from data_samples.make_town.simulate import simulate
from data_samples.make_town.tables import write_network, write_traffic

TOWN = Path(__file__).parents[1] / "town"

with tempfile.TemporaryDirectory() as scratch:
    work = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
    write_network(TOWN / "network")
    for name, signals, folder, suffix in (
        ("base", "static", "traffic", ""),
        ("build", "actuated", "traffic_build", ".gz"),
    ):
        if not (work / name / "fcd.parquet").exists():
            simulate(work / name, signals)
        write_traffic(work / name, TOWN / folder, suffix)
