"""Putting trips in the order in which each vehicle made them."""

import numpy as np

from network.activity import Trips
from network.arrays import Ints


def trip_order(trips: Trips) -> Ints | None:
    """The rows by vehicle and time, or None if they are in that order already."""
    start_s = np.where(np.isnan(trips.start_s), -np.inf, trips.start_s)
    later = (trips.vehicle[1:] == trips.vehicle[:-1]) & (start_s[1:] > start_s[:-1])
    if (later | (trips.vehicle[1:] > trips.vehicle[:-1])).all():
        return None
    return np.lexsort((trips.end_s, start_s, trips.vehicle))


def in_order(trips: Trips) -> Trips:
    order = trip_order(trips)
    return trips if order is None else reordered(trips, order)


def reordered(trips: Trips, order: Ints) -> Trips:
    return Trips._make(column[order] for column in trips)
