"""The vehicles behind one stream of traffic."""

from dataclasses import dataclass

import pandas as pd

LIGHT_CLASSES = ("car", "light_truck")
TRUCK_CLASSES = ("truck1", "truck2", "truck3", "truck4", "truck5")  # lightest first
VEHICLE_CLASSES = (*LIGHT_CLASSES, *TRUCK_CLASSES, "bus")
FUELS = ("gasoline", "diesel", "electric")


@dataclass(frozen=True, eq=False)
class Mix:
    """A named mix of vehicles (`light`, `truck`, `bus` or a single class) in a calendar year.

    `cohorts` has a row per vehicle_class, fuel and model_year, with `age`, `annual_km`,
    `travel_share` and `population_share`. Each of the two shares sums to 1.
    """

    name: str
    year: int
    cohorts: pd.DataFrame

    @property
    def heavy(self) -> bool:
        """Whether most of the travel is by trucks and buses."""
        light = self.cohorts["vehicle_class"].isin(LIGHT_CLASSES)
        return bool(self.cohorts.loc[light, "travel_share"].sum() < 0.5)
