"""Derives inventory/evaporative/data/running_loss.toml: MOBILE6's running losses as hourly rates.

MOBILE6 holds grams per mile for passing vehicles and grams accumulated by the end of a trip for
failing ones. Boxes know vehicle-time, so both become mean grams per hour of driving.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from reference import reference_data

OUTPUT = Path(__file__).parents[1] / "inventory/evaporative/data/running_loss.toml"
TRIP_HOURS = np.arange(1, 7) / 6
HEADING = """\
# Mean running loss in grams per hour of driving, written by tools/derive_running_loss.py from the
# per-mile and per-trip values of US EPA MOBILE6.2.03 (BD34.F). A line is one temperature and RVP.
# Passing vehicles have a list per speed; the innermost lists are the six trip-duration classes.

[running_loss]"""


def nested(name: str, rates: np.ndarray) -> str:
    blocks = (",\n     ".join(str(row.round(4).tolist()) for row in block) for block in rates)
    return f"{name} = [\n" + "".join(f"    [{block}],\n" for block in blocks) + "]"


def main() -> None:
    folder = reference_data() / "transims/data/mobile6"
    passing = pd.read_csv(folder / "running_loss_pass_g_per_mile.csv", index_col=[0, 1, 2, 3])
    failing = pd.read_csv(folder / "running_loss_fail_cumulative_g.csv", index_col=[0, 1])
    bodies, temperatures, fuels, speeds = (level.tolist() for level in passing.index.levels)
    shape = (len(temperatures), len(fuels))
    per_mile = passing.sort_index().to_numpy().reshape(len(bodies), *shape, len(speeds), -1)
    cars, trucks = per_mile * np.array(speeds)[:, None]
    lines = [
        HEADING,
        f"temperatures_f = {temperatures}",
        f"rvp_psi_nodes = {fuels}",
        f"speeds_mph = {speeds}",
        nested("car_g_per_h", cars),
        nested("truck_g_per_h", trucks),
        nested("failing_g_per_h", failing.sort_index().to_numpy().reshape(*shape, -1) / TRIP_HOURS),
    ]
    OUTPUT.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
