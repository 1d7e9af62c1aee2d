"""Volumes on directed links, and the vehicle-metres and vehicle-seconds that they make."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from network.activity import LinkVolumes
from network.arrays import Floats, Ints
from network.problems import Notes, bad_input
from network.roads import Roads
from network.traffic_files import MAX_HOURS
from network.units import MPH_MPS
from network.volumes import speeds
from network.volumes.kinds import LEFT_OUT
from network.volumes.timing import Timing

FASTEST_MPS = 100 * MPH_MPS
SLOWEST_MPS = 0.5 * MPH_MPS
_HOUR_KEYS = 2 * MAX_HOURS  # more than any hour, so that a link and an hour make one number


class Flows(NamedTuple):
    """One mix's vehicles on some of a table's rows."""

    mix: str
    row: Ints
    link: Ints
    vehicles: Floats
    time_s: Floats  # for one vehicle; NaN or 0 where the table does not say
    timing: Timing


def summed(parts: Iterable[LinkVolumes]) -> LinkVolumes:
    """Each link-hour once, in order."""
    link, hour, vehicle_m, vehicle_s = map(np.concatenate, zip(*parts, strict=True))
    keys, group = np.unique(link.astype(np.int64) * _HOUR_KEYS + hour, return_inverse=True)
    link, hour = np.divmod(keys, _HOUR_KEYS)
    metres, seconds = (
        np.bincount(group, v, len(keys)).astype(float) for v in (vehicle_m, vehicle_s)
    )
    return LinkVolumes(link.astype(np.int32), hour.astype(np.int32), metres, seconds)


def link_volumes(
    path: Path, flows: Sequence[Flows], roads: Roads, notes: Notes, hourly_capacity: bool = True
) -> dict[str, LinkVolumes]:
    """Without `hourly_capacity`, capacities are for the same span of time as the volumes."""
    mixes = list(dict.fromkeys(flow.mix for flow in flows if flow.mix != LEFT_OUT))
    pieces = [_by_hour(flow, mixes.index(flow.mix)) for flow in flows if flow.mix != LEFT_OUT]
    if not sum(len(piece[0]) for piece in pieces):
        raise bad_input("every volume is zero or empty", "Check the column of volumes.", path)
    mix, link, hour, vehicles, time_s = map(np.concatenate, zip(*pieces, strict=True))

    if idle := len(roads.links) - np.count_nonzero(np.bincount(link)):
        notes.default(f"{path.name} puts no traffic on {idle:,} of {len(roads.links):,} links.")

    length_m = speeds.full_lengths_m(roads)[link]
    time_s = np.nan_to_num(time_s, posinf=np.inf)
    untimed = np.flatnonzero((time_s == 0) & (length_m > 0))
    if untimed.size:
        _explain_untimed(path, roads, np.unique(link[untimed]), notes)
        time_s[untimed] = speeds.free_times_s(roads, link[untimed], notes)
        if "capacity_vph" in roads.links:
            _, shared = np.unique(link * _HOUR_KEYS + hour * hourly_capacity, return_inverse=True)
            load = np.bincount(shared, vehicles).astype(float)[shared[untimed]]
            time_s[untimed] = time_s[untimed] * speeds.congestion(roads, link[untimed], load)

    _check_speeds(path, roads, link, length_m, time_s, notes)
    columns = (link, hour, vehicles * length_m, vehicles * time_s)
    return {
        name: summed([LinkVolumes(*(values[chosen] for values in columns))])
        for code, name in enumerate(mixes)
        if (chosen := (mix == code) & (time_s > 0)).any()
    }


def _by_hour(flow: Flows, mix: int) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    place, hour, share = flow.timing.spread(flow.row)
    vehicles = flow.vehicles[place] * share
    used = vehicles > 0
    place = place[used]
    link = flow.link[place].astype(np.int64)
    return np.full(len(link), mix, np.int16), link, hour[used], vehicles[used], flow.time_s[place]


def _explain_untimed(path: Path, roads: Roads, links: Ints, notes: Notes) -> None:
    congestible = int(speeds.has_capacity(roads, links).sum())
    if congestible:
        notes.default(
            f"{path.name} gives no speed or travel time for {congestible:,} links. Their times "
            "come from free-flow time, volume and capacity, by the BPR function."
        )
    if congestible < len(links):
        notes.warn(
            f"{path.name} gives no speed or travel time for {len(links) - congestible:,} links "
            "with traffic. They are driven at their free speed, with no congestion."
        )


def _check_speeds(
    path: Path, roads: Roads, link: Ints, length_m: Floats, time_s: Floats, notes: Notes
) -> None:
    measurable = length_m > 0
    if not measurable.any() or not np.isfinite(time_s).all():
        remedy = "Check the links' lengths and capacities, and the speeds."
        raise bad_input("the traffic covers no distance, or takes for ever", remedy, path)
    speed_mps, link = length_m[measurable] / time_s[measurable], link[measurable]
    typical = float(np.median(speed_mps))
    if not SLOWEST_MPS <= typical <= FASTEST_MPS:
        raise bad_input(
            f"the typical speed comes to {typical / MPH_MPS:,.3g} mph",
            "Check speed_unit or time_unit in [[traffic]], and length_unit in [network].",
            path,
        )
    for odd, bound in (
        (speed_mps > FASTEST_MPS, f"above {FASTEST_MPS / MPH_MPS:g}"),
        (speed_mps < SLOWEST_MPS, f"below {SLOWEST_MPS / MPH_MPS:g}"),
    ):
        if (rows := np.unique(link[odd])).size:
            notes.warn(
                f"{path.name}: {len(rows):,} links have speeds {bound} mph, such as link "
                f"{roads.links['link'].iat[rows[0]]}. Their times were kept."
            )
