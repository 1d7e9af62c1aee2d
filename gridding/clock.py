"""Local clock hours, laid on UTC."""

import datetime as dt
from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np
from scipy.sparse import csr_array

from network.arrays import Floats
from network.units import HOURS_PER_DAY

DAY = dt.timedelta(days=1)
QUARTERS = 4  # every zone in use is a whole number of quarter hours from UTC


def utc_midnight(date: dt.date) -> dt.datetime:
    return dt.datetime.combine(date, dt.time(), dt.UTC)


def mid_hours(date: dt.date, timezone: str) -> Floats:
    """POSIX time at half past each local hour."""
    zone = ZoneInfo(timezone)
    times = (dt.datetime.combine(date, dt.time(hour, 30), zone) for hour in range(HOURS_PER_DAY))
    return np.array([time.timestamp() for time in times])


def changes_clocks(date: dt.date, timezone: str) -> bool:
    zone = ZoneInfo(timezone)
    before = dt.datetime.combine(date, dt.time.min, zone)
    return (
        before.utcoffset()
        != dt.datetime.combine(date, dt.time.max, zone).replace(fold=1).utcoffset()
    )


def consecutive_runs(dates: Sequence[dt.date]) -> list[list[dt.date]]:
    runs: list[list[dt.date]] = []
    for date in sorted(dates):
        if not runs or date - runs[-1][-1] != DAY:
            runs.append([])
        runs[-1].append(date)
    return runs


def utc_shares(first: dt.date, days: int, timezone: str) -> csr_array:
    """The share of each local hour in each UTC hour, (UTC hours, local hours), over some days.

    What falls beyond one end of the UTC days wraps round to the other, so every column sums to 1.
    An hour that the clocks repeat is shared between its two occurrences. One that they skip fills
    the gap that the short day leaves in the wrap, or joins the next hour if there is no gap.
    """
    hours = days * HOURS_PER_DAY
    zone, start = ZoneInfo(timezone), utc_midnight(first)
    quarter = np.arange(-HOURS_PER_DAY * QUARTERS, (hours + HOURS_PER_DAY) * QUARTERS)
    clocks = [(start + dt.timedelta(hours=n / QUARTERS)).astimezone(zone) for n in quarter.tolist()]
    local = np.array([(at.date() - first).days * HOURS_PER_DAY + at.hour for at in clocks])
    ours = (local >= 0) & (local < hours)
    local, quarter = local[ours], quarter[ours] % (hours * QUARTERS)

    gap = np.setdiff1d(np.arange(hours * QUARTERS), quarter)
    for skipped in np.setdiff1d(np.arange(hours), local):
        place = gap if len(gap) else quarter[local == (skipped + 1) % hours]
        local, quarter = np.append(local, np.full(len(place), skipped)), np.append(quarter, place)
    share = 1 / np.bincount(local)[local]
    return csr_array((share, (quarter // QUARTERS, local)), shape=(hours, hours))
