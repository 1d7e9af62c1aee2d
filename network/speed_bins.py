"""Continuous speeds as vehicle-seconds in six bins, keeping both time and distance."""

import numpy as np

from network.activity import SPEED_BIN_MPS, SPEED_BINS
from network.arrays import Floats, Ints

TOP = SPEED_BINS - 1
TOO_FAST = (
    f"In some boxes the mean speed is above the top speed bin, {TOP * SPEED_BIN_MPS} m/s. "
    "Box counts keep their vehicle-hours, but understate their vehicle-km."
)


def count_speeds(row: Ints, rows: int, speed_mps: Floats, time_s: Floats) -> tuple[Floats, bool]:
    """Adds time at each speed to a row of counts. Also says whether all the distance was kept.

    Time is shared between the two nearest bins by nearness. Distance driven above the top bin is
    made up by moving the row's slower seconds up, which fails only if its mean speed is too high.
    """
    position = speed_mps.astype(np.float64) / SPEED_BIN_MPS
    lower = np.minimum(position.astype(np.int64), TOP - 1)
    beyond = np.flatnonzero(position > TOP)
    upper_s = np.minimum(position - lower, 1) * time_s
    slot = row * SPEED_BINS + lower
    counts = np.bincount(slot, time_s - upper_s, rows * SPEED_BINS).astype(np.float64, copy=False)
    counts += np.bincount(slot + 1, upper_s, rows * SPEED_BINS)
    counts = counts.reshape(rows, SPEED_BINS)
    if not len(beyond):
        return counts, True

    owed = np.bincount(row[beyond], (position[beyond] - TOP) * time_s[beyond], rows)
    for slower in reversed(range(TOP)):
        moved = np.minimum(counts[:, slower], owed / (TOP - slower))
        counts[:, slower] -= moved
        counts[:, TOP] += moved
        owed = np.maximum(owed - moved * (TOP - slower), 0)
    return counts, bool(owed.max() < 1e-9)
