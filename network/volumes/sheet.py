"""A travel model's table of volumes, long or wide, turned into flows on directed links."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from network.arrays import Bools, Floats, Ints
from network.problems import Notes, bad_input
from network.readers.measures import METRES_PER_SECOND, SECONDS
from network.roads import Roads
from network.tables import Table, name_key
from network.tables.columns import listed
from network.tables.table import repeats
from network.units import HOURS_PER_DAY
from network.volumes import timing
from network.volumes.flows import Flows
from network.volumes.headers import Header, serving
from network.volumes.options import VolumeOptions
from network.volumes.speeds import full_lengths_m

_IDENTITY = ("link", "from_node", "to_node", "direction", "hour", "period", "start", "vehicles")
_STANDSTILL_MPS = 1e-3
_MOST_OVER_FREE_SPEED = 1.25  # for the median link; mph read as m/s gives 2.2, and km/h as mph 1.6
_ROUNDING = 1.0  # vehicles by which rounded classes may add up to more than their total


def column_name(header: Header) -> str:
    """The name in the table, which must not clash with those of the other columns."""
    return f"{header.quantity}: {header.name}"


@dataclass(frozen=True)
class Sheet:
    table: Table
    headers: list[Header]  # of volumes, speeds, travel times and truck shares
    links: tuple[Ints, Ints]  # each row's link forward and back
    row_timing: timing.Timing | None  # where the rows say when their traffic is
    vehicles: str
    mixes: dict[str, str]  # by kind of vehicle
    options: VolumeOptions
    roads: Roads
    notes: Notes

    @cached_property
    def volumes(self) -> list[Header]:
        return [header for header in self.headers if header.quantity == "volume"]

    def flows(self) -> list[Flows]:
        self._refuse_repeats()
        timing.doubt_overlap({header.period for header in self.volumes}, self.options, self.notes)
        flows = []
        for header in self.volumes:
            when = self._timing(header)
            vehicles = self._vehicles(header)
            if header.unit == "vph":
                vehicles = vehicles * when.duration_h[when.period]
            for way, link, part in self._ways(header, vehicles):
                time_s = self._times_s(header, way, link)
                for mix, share in self._mixes(header, way):
                    amount = vehicles * part * share
                    row = np.flatnonzero(amount > 0)
                    flows.append(Flows(mix, row, link[row], amount[row], time_s[row], when))
        return flows

    def _refuse_repeats(self) -> None:
        link = np.maximum(*self.links)
        keys = [link, self.row_timing.period] if self.row_timing else [link]
        keys += [self.table.coded("vehicles")[0]] if "vehicles" in self.table else []
        self.table.require(
            ~repeats(*keys) | (link < 0),
            _IDENTITY,
            "a link has more than one row for the same time and kind of vehicle",
            "Remove the repeats, or name the column that tells them apart: direction, hour, "
            "start, period or vehicles, under columns in [[traffic]].",
        )

    def _timing(self, header: Header) -> timing.Timing:
        told = [self.row_timing, self.options.hours, header.period]
        if sum(map(bool, told)) > 1:
            sources = compress(("its rows", "hours", "periods"), told)
            raise bad_input(
                f"the time of {header.name} is given by both {' and '.join(sources)}",
                'Keep one. A column is switched off like this: columns.hour = "".',
                self.table.path,
            )
        hours = self.options.periods[header.period] if header.period else self.options.hours
        found = self.row_timing or self._of_hours(header, hours)
        if header.unit == "daily" and (shortest := found.duration_h.min()) < HOURS_PER_DAY:
            self.notes.warn(
                f"{header.name} looks like a day's volume, but is put in {shortest:g} h."
            )
        return found

    def _of_hours(self, header: Header, hours: list[int] | None) -> timing.Timing:
        if hours is None and header.unit == "vph":
            remedy = "Add them to [[traffic]], such as hours = [7, 8]."
            raise bad_input(
                f"nothing says which hours {header.name} is for", remedy, self.table.path
            )
        if hours is None and header.unit != "daily":
            self.notes.default(
                f"{self.table.path.name} does not say when its traffic is, so the volumes are "
                "taken as a whole day's (hours)."
            )
        hours = hours or list(range(HOURS_PER_DAY))
        return timing.of_hours(np.zeros(len(self.table), int), [hours], self.options, self.notes)

    def _vehicles(self, header: Header) -> Floats:
        """A column's volumes; for a total, what is left once the listed kinds are taken out."""
        vehicles = self.table[column_name(header)]
        if header.way is None and (blank := int(np.isnan(vehicles).sum())):
            self.notes.warn(f"{header.name} is empty in {blank:,} rows, taken as no traffic.")
        parts = [column_name(other) for other in self._parts_of(header)]
        rest = np.nan_to_num(vehicles) - sum(np.nan_to_num(self.table[name]) for name in parts)
        self.table.require(
            rest >= -_ROUNDING,
            ["link", column_name(header), *parts],
            f"the kinds of vehicle add up to more than {header.name}",
            "Correct the volumes, or rename the column if it is not their total.",
        )
        return np.maximum(rest, 0)

    def _parts_of(self, total: Header) -> list[Header]:
        parts = [header for header in self.volumes if header.kind and not total.kind]
        spans = {(header.way, header.period) for header in self.volumes if not header.kind}
        if stray := [h.name for h in parts if (h.way, h.period) not in spans]:
            raise bad_input(
                f"{listed(stray)} and {total.name} are not for the same directions and periods",
                "Give both for the same ones, or use a column of truck shares.",
                self.table.path,
            )
        return [header for header in parts if (header.way, header.period) == total[2:4]]

    def _ways(self, header: Header, vehicles: Floats) -> Iterator[tuple[int, Ints, Floats]]:
        """Each direction that the column's traffic takes: its links, and its part of each row."""
        exists: list[Bools] = [link >= 0 for link in self.links]
        if header.way is not None:
            exists[1 - header.way] = np.zeros(len(vehicles), bool)
        count = exists[0].astype(int) + exists[1]
        self.table.require(
            (count > 0) | (vehicles == 0),
            [*_IDENTITY[:4], column_name(header)],
            "there is traffic in a direction that the network's link does not have",
            "Check the link's direction or lanes; two_way = true in [network] opens both on "
            "every line of a GIS layer.",
        )
        if ((count == 2) & (vehicles > 0)).any():
            self.notes.default(
                f"{header.name} names no direction, so two-way links carry half of it each way."
            )
        for way in (0, 1):
            if exists[way].any():
                yield way, self.links[way], exists[way] / np.maximum(count, 1)

    def _mixes(self, header: Header, way: int) -> list[tuple[str, Floats | float]]:
        """Each mix, and its share of every row."""
        by_kind = header.kind or self._parts_of(header) or "vehicles" in self.table
        if by_kind and self.options.truck_share is not None:
            rule = "truck_share is given, but the volumes are by kind of vehicle already"
            raise bad_input(rule, "Remove truck_share.", self.table.path)
        if header.kind:
            return [(self.mixes[header.kind], 1.0)]
        if "vehicles" in self.table:
            codes, labels = self.table.coded("vehicles")
            named = np.array([self.mixes.get(name_key(label), label) for label in labels])
            return [(str(mix), (named == mix)[codes] * 1.0) for mix in np.unique(named)]
        if by_kind:
            return [(self.vehicles, 1.0)]
        share = self._truck_share(header, way)
        if share is None:
            self.notes.default(
                f"All traffic in {self.table.path.name} is {self.vehicles} (truck_share)."
            )
            return [(self.vehicles, 1.0)]
        return [(self.vehicles, 1 - share), ("truck", share)]

    def _truck_share(self, volume: Header, way: int) -> Floats | float | None:
        header = self._one("truck_share", volume, way)
        if header is None:
            return self.options.truck_share
        name = column_name(header)
        share = self.table[name]
        percent = header.unit == "percent"
        if percent and 0 < np.nanmax(share, initial=0) < 1:
            self.notes.warn(f"{header.name} is read as per cent, though it never reaches 1.")
        share = share / 100 if percent else share
        remedy = "Write a share from 0 to 1, or end the column's name with _percent."
        self.table.require(~(share > 1), name, "trucks are more than all the traffic", remedy)
        if np.isnan(share).any() and self.options.truck_share is None:
            self.notes.default(f"Where {header.name} is empty there are no trucks (truck_share).")
        return np.nan_to_num(share, nan=self.options.truck_share or 0.0)

    def _one(self, quantity: str, volume: Header, way: int) -> Header | None:
        found = serving(self.headers, quantity, volume, way)
        if len(found) > 1:
            raise bad_input(
                f"more than one column could hold the {quantity.replace('_', ' ')}",
                f'Choose with columns.{quantity} = "..." in [[traffic]].',
                self.table.path,
                value=listed([header.name for header in found]),
            )
        return found[0] if found else None

    def _unit(self, header: Header | None, given: str | None, units: Container[str]) -> str | None:
        if header is None or header.unit is None or header.unit not in units:
            return given
        if given not in (None, header.unit):
            rule = f"{header.name} is in {header.unit} by its name, but [[traffic]] says {given}"
            raise bad_input(rule, "Correct one or the other.", self.table.path)
        return header.unit

    def _times_s(self, volume: Header, way: int, link: Ints) -> Floats:
        """From the speed or the travel time, whichever has a known unit."""
        speed, time = (self._one(quantity, volume, way) for quantity in ("speed", "travel_time"))
        speed_unit = self._unit(speed, self.options.speed_unit, METRES_PER_SECOND)
        time_unit = self._unit(time, self.options.time_unit, SECONDS)
        chosen = self.options.columns
        by_speed = speed and speed_unit and (chosen.speed or not chosen.travel_time)
        if time and time_unit and not by_speed:
            return self.table[column_name(time)] * SECONDS[time_unit]
        if speed and (speed_unit := speed_unit or self._network_unit(speed, link)):
            mps = self.table[column_name(speed)] * METRES_PER_SECOND[speed_unit]
            length_m = full_lengths_m(self.roads)[link]
            return np.divide(length_m, mps, out=np.zeros(len(link)), where=mps > _STANDSTILL_MPS)
        if unitless := speed or time:
            key = 'speed_unit = "mph", "kph" or "mps"' if speed else 'time_unit = "s", "min" or "h"'
            rule = f"the unit of {unitless.name} is not known"
            raise bad_input(rule, f"Add {key} to [[traffic]].", self.table.path)
        return np.zeros(len(link))

    def _network_unit(self, speed: Header, link: Ints) -> str | None:
        """The unit of the network's speeds, unless it makes the traffic outrun them."""
        if not (unit := self.roads.links.attrs.get("speed_unit")):
            return None
        mps = self.table[column_name(speed)] * METRES_PER_SECOND[unit]
        over_free = (mps / self.roads.links["free_speed_mps"].to_numpy()[link])[link >= 0]
        if (over_free > 0).any() and np.median(over_free[over_free > 0]) > _MOST_OVER_FREE_SPEED:
            return None
        self.notes.default(f"{speed.name} is in {unit}, to go with the network (speed_unit).")
        return unit
