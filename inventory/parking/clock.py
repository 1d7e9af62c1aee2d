"""Sharing periods of time among the 24 hours of one repeating day."""

from collections.abc import Iterator

import numpy as np

from network.arrays import Floats, Ints
from network.units import HOUR_S, HOURS_PER_DAY

DAY_S = HOURS_PER_DAY * HOUR_S


def hour_of(time_s: Floats) -> Ints:
    return (time_s // HOUR_S).astype(np.int64) % HOURS_PER_DAY


def within_one_day(begin_s: Floats, end_s: Floats) -> Iterator[tuple[Ints, int, Floats, Floats]]:
    """For each day: the periods that touch it, its midnight, and their part of it from then."""
    for midnight_s in range(0, int(np.ceil(end_s.max(initial=0))), DAY_S):
        rows = np.flatnonzero((end_s > midnight_s) & (begin_s < midnight_s + DAY_S))
        begin, end = (np.clip(time[rows] - midnight_s, 0, DAY_S) for time in (begin_s, end_s))
        yield rows, midnight_s, begin, end


def sum_by_hour(group: Ints, hour: Ints, amount: Floats, groups: int) -> Floats:
    """(groups, 24)."""
    sums = np.bincount(group * HOURS_PER_DAY + hour, amount, groups * HOURS_PER_DAY)
    return sums.astype(float, copy=False).reshape(groups, HOURS_PER_DAY)


def seconds_by_hour(
    group: Ints, begin_s: Floats, end_s: Floats, weight: Floats | float, groups: int
) -> Floats:
    """The weighted seconds of periods within one day, (groups, 24).

    A period is everything after its beginning less everything after its end, so the work does not
    depend on its length.
    """
    times_s = np.concatenate([np.minimum(begin_s, end_s), end_s])
    weight = np.broadcast_to(weight, group.shape)
    group, signed = np.tile(group, 2), np.concatenate([weight, -weight])
    hour = np.minimum(times_s // HOUR_S, HOURS_PER_DAY - 1).astype(np.int64)
    seconds = sum_by_hour(group, hour, signed * HOUR_S, groups).cumsum(axis=1)
    seconds -= sum_by_hour(group, hour, signed * (times_s - hour * HOUR_S), groups)
    seconds[seconds < 1e-9 * weight.max(initial=0)] = 0  # rounding, where periods cancel
    return seconds
