"""Times of day as people and TRANSIMS write them, and periods cut into clock hours."""

import math
import re

import numpy as np

from network.arrays import Floats, Ints, ranges
from network.units import HOUR_S, HOURS_PER_DAY

_WORDS = {"NOON": 12.0 * HOUR_S, "MIDNIGHT": 0.0}
_CLOCK = re.compile(
    r"(?:(?P<day>\d{1,3})@|ALL|WKD|WKE|SUN|MON|TUE|WED|THU|FRI|SAT)? ?"
    r"(?P<hour>\d{1,4})(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r"[ _]?(?:(?P<half>[AP])\.?M\.?)?",
    re.ASCII,
)


def clock_seconds(text: str) -> float:
    """Seconds after midnight for `7:30`, `27:00:10`, `5 PM`, `1@6:00` or `NOON`; otherwise NaN."""
    text = text.strip().upper()
    found = _CLOCK.fullmatch(text)
    if not found or not (found["minute"] or found["half"]):
        return _WORDS.get(text, math.nan)
    hour = int(found["hour"])
    if found["half"]:
        if hour > 12:
            return math.nan
        hour = hour % 12 + 12 * (found["half"] == "P")
    hour += HOURS_PER_DAY * int(found["day"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    return hour * HOUR_S + 60 * int(found["minute"] or 0) + second


def split_by_hour(start_s: Floats, end_s: Floats) -> tuple[Ints, Ints, Floats]:
    """Cuts periods at each full hour: every piece's period, its hour and its share of the period.

    A period of no length is one piece.
    """
    first = (start_s // HOUR_S).astype(np.int64)
    count = np.maximum(1, np.ceil(end_s / HOUR_S).astype(np.int64) - first)
    period = np.repeat(np.arange(len(first)), count)
    hour = ranges(first, count)
    start_s, end_s = start_s[period], end_s[period]
    inside_s = np.minimum(end_s, (hour + 1) * HOUR_S) - np.maximum(start_s, hour * HOUR_S)
    share = np.divide(inside_s, end_s - start_s, out=np.ones(len(hour)), where=end_s > start_s)
    return period, hour, share
