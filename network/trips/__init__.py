"""Lists of trips between parking places."""

from network.trips.reading import TripOptions, read_trips

__all__ = ["TripOptions", "read_trips"]
