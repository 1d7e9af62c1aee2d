"""Condense EPA's drive schedules into inventory/dynamics/data/schedules.csv.

Each schedule becomes a few dozen groups of like seconds. Groups are cut along the speeds and
powers at which modal rates step, so that little is lost.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from reference import reference_data

from inventory.rates.modes import class_physics
from network.units import MPH_MPS

TARGET = Path(__file__).parents[1] / "inventory/dynamics/data/schedules.csv"
HEADER = """\
# Driving by average speed: our summary of the MOVES5 table driveScheduleSecond (US EPA),
# made by tools/derive_schedules.py. A row is a group of like seconds in one schedule.
# roads: restricted (freeways and ramps), unrestricted or both. For light and heavy duty on
# restricted roads this follows the MOVES5 table driveScheduleAssoc; the rest is our choice.
# seconds: the weight. speed: mean, m/s. accel: m/s2, giving the group's mean power.
# scatter: a third of the seconds count as this much above accel, and a third as much below.
# earlier: the mean of the higher of the two accelerations before.
"""
SCHEDULES = {
    ("light", "both"): [101, 158, 1009],
    ("light", "restricted"): [153, 1017, 1018, 1019, 1020, 1021, 1033, 1043],
    ("light", "unrestricted"): [1024, 1025, 1026, 1029, 1030, 1041],
    ("medium", "both"): [201, 202, 203, 204, 205, 206, 251, 252, 253, 254, 255, 397],
    ("heavy", "both"): [301, 302, 303, 304, 305, 306, 351, 352, 353, 354, 355, 396, 398],
    ("bus", "both"): [401, 402, 403, 405, 206, 251, 252, 253, 254, 255, 397],
}
TYPICAL_CLASS = {"light": "car", "medium": "truck3", "heavy": "truck5", "bus": "bus"}
DECIMALS = {"speed": 2, "accel": 3, "scatter": 2, "earlier": 2}
SPEED_EDGES_MPH = [1, 12, 25, 37, 50, 65]
POWER_EDGES = [0, 3, 6, 9, 12, 18, 24, 30]  # of the MOVES operating modes


def condensed(schedule: pd.DataFrame, duty: str) -> pd.DataFrame:
    mph = schedule["speed"]
    change = mph.diff().where(schedule["second"].diff() == 1, 0)
    earlier = np.maximum(change.shift(1, fill_value=0), change.shift(2, fill_value=0))
    seconds = pd.DataFrame({"speed": mph, "accel": change, "earlier": earlier}) * MPH_MPS
    speed = seconds["speed"]

    vehicle = class_physics(TYPICAL_CLASS[duty], 2015)
    road_load = np.array([vehicle.drag, vehicle.rotating, vehicle.rolling, 0]) / vehicle.mass_t
    power = np.polyval(road_load, speed) + speed * seconds["accel"]
    level = np.digitize(power * vehicle.mass_t / vehicle.scale_t, POWER_EDGES)
    level[(change < -1) & (earlier < -1)] = -1
    level[change <= -2] = -2
    band = np.digitize(mph, SPEED_EDGES_MPH)

    keys = [band, np.where(band == 0, 0, level)]

    # Each second keeps its power when it is moved to its group's mean speed.
    mean_speed = speed.groupby(keys).transform("mean")
    same_power = (power - np.polyval(road_load, mean_speed)) / mean_speed
    seconds["accel"] = same_power.where((band > 0) & (level > 0), seconds["accel"])
    groups = seconds.groupby(keys)
    accel = groups["accel"].agg(["mean", "min", "max"])
    room = np.minimum(accel["mean"] - accel["min"], accel["max"] - accel["mean"])
    scatter = np.minimum(groups["accel"].std(ddof=0) * np.sqrt(1.5), room)
    summary = groups.mean().assign(scatter=scatter, seconds=groups.size())
    return summary[["seconds", "speed", "accel", "scatter", "earlier"]].round(DECIMALS) + 0


def main() -> None:
    rows = pd.read_csv(reference_data() / "rates/data/moves5/driveschedulesecond.csv")
    schedules = rows.sort_values("second").groupby("driveScheduleID")
    parts = {
        (duty, roads, number): condensed(schedules.get_group(number), duty)
        for (duty, roads), numbers in SCHEDULES.items()
        for number in numbers
    }
    table = pd.concat(parts, names=["duty", "roads", "schedule"]).droplevel([3, 4])
    TARGET.write_text(HEADER + table.to_csv(lineterminator="\n"), encoding="utf-8")


if __name__ == "__main__":
    main()
