"""Sorts a file's vehicle types into light vehicles, trucks, buses and those without exhaust."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from network.problems import Notes
from network.trajectories.options import NO_EXHAUST

# The first match wins. "hdv" is left out on purpose: in many SUMO models it means human-driven.
_BY_WORD = {
    NO_EXHAUST: r"bikes?|biketype|bicycles?|cyclists?|ped|pedtype|pedestrians?|walk|trams?|"
    r"streetcar|trolley|trolleybus|\w*rail|railtype|trains?|subway|ship|ferry",
    "bus": r"\w*bus(es|ses)?|coach",
    "light": r"pickup|light|ldv|ldt|ldgt",
    "truck": r"\w*trucks?|trailer|semi|semitrailer|lorry|hgv|freight|heavy",
}
# VEHTYPE in Los Alamos TRANSIMS
_BY_NUMBER = {"1": "light", "2": "truck", "4": "light", "5": "bus"} | dict.fromkeys(
    ("0", "3", "6", "7", "8", "9", "10"), NO_EXHAUST
)


@dataclass(frozen=True)
class TypeSorter:
    stated: Mapping[str, str]
    vehicles: str | None  # what every other motor vehicle is; None to go by the type's name
    numbered: bool

    @property
    def mixes(self) -> tuple[str, ...]:
        usual = [self.vehicles] if self.vehicles else ["light", "truck", "bus"]
        names = dict.fromkeys([*usual, *self.stated.values()])
        return tuple(name for name in names if name != NO_EXHAUST)

    def number(self, vehicle_type: str, rows: int, notes: Notes) -> int:
        """The place in `mixes` of a type that has so many rows, or -1 if it has no exhaust."""
        vehicle_type = vehicle_type.partition("@")[0]  # SUMO's private copy: type@vehicle
        mix = self.stated.get(vehicle_type)
        if mix is None:
            mix = self._by_name(vehicle_type)
            if self.vehicles and mix != NO_EXHAUST:
                mix = self.vehicles
            elif mix not in (vehicle_type, NO_EXHAUST):
                # One note does for a numbered family, such as passenger1 to passenger5.
                family = re.sub(r"(?<=[^\W\d])\d.*", "*", vehicle_type)
                which = f'of type "{family}"' if family else "with no type"
                notes.default(f"Vehicles {which} are counted as {mix} (key: vehicle_types).")
        if mix != NO_EXHAUST:
            return self.mixes.index(mix)
        notes.warn_amount(
            f'{{amount}} trajectory rows of type "{vehicle_type}" are left out, as having no '
            "exhaust (key: vehicle_types).",
            rows,
        )
        return -1

    def _by_name(self, vehicle_type: str) -> str:
        if self.numbered and vehicle_type in _BY_NUMBER:
            return _BY_NUMBER[vehicle_type]
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", vehicle_type).lower()
        words = re.findall(r"[a-z]+", re.sub(r"motor[\W_]*bike", "motorcycle", spaced))
        for mix, pattern in _BY_WORD.items():
            if any(re.fullmatch(pattern, word) for word in words):
                return mix
        return "light"
