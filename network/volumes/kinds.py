"""From a file's names for kinds of vehicle to the mixes of the fleet."""

from collections.abc import Mapping

from network.tables import name_key

LEFT_OUT = "none"
_LIGHT = ("light", "car", "cars", "auto", "autos", "passenger", "ldv", "taxi", "drt")
_TRUCKS = ("truck", "trucks", "trk", "heavy", "hv", "hdv", "hgv", "freight")


def mixes_by_name(vehicles: str, vehicle_types: Mapping[str, str]) -> dict[str, str]:
    """Keyed by `name_key`. Cars or trucks belong to `vehicles`, if it names their like."""
    cars = "light" if vehicles.startswith(("truck", "bus")) else vehicles
    trucks = vehicles if vehicles.startswith("truck") else "truck"
    usual = dict.fromkeys(_LIGHT, cars) | dict.fromkeys(_TRUCKS, trucks)
    usual |= {"bus": "bus", "buses": "bus"}
    return usual | {name_key(name): mix for name, mix in vehicle_types.items()}
