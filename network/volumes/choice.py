"""Which columns of a volume table to read, so that nothing is missed or counted twice."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from network.problems import Notes, bad_input
from network.tables import name_key
from network.tables.columns import listed
from network.units import HOURS_PER_DAY
from network.volumes.headers import (
    QUANTITIES,
    Header,
    bare_kinds,
    finest,
    resembles_speed,
    resembles_volume,
    understand,
)
from network.volumes.options import VolumeOptions
from network.volumes.timing import TIME_KEYS

_SPEEDS = ("speed", "travel_time")


def with_hourly_periods(
    names: Sequence[str], mixes: Mapping[str, str], options: VolumeOptions
) -> VolumeOptions:
    """Numbers in the names are hours if all 24 are there, as in vol_0 to vol_23."""
    if options.periods or options.hours:
        return options
    periods = {f"{hour:0{width}}": [hour] for hour in range(HOURS_PER_DAY) for width in (1, 2)}
    headers = understand(names, options.chosen, periods, mixes)
    hours = {int(h.period) for h in headers if h.period and h.quantity == "volume"}
    if len(hours) < HOURS_PER_DAY:
        return options
    used = {header.period: periods[header.period] for header in headers if header.period}
    return options.model_copy(update={"periods": used})


def choose_headers(
    path: Path, names: Sequence[str], mixes: Mapping[str, str], options: VolumeOptions, notes: Notes
) -> list[Header]:
    """The columns of volumes, speeds, travel times and truck shares."""
    headers = _recognised(names, mixes, options)
    _require_found(path, names, headers, options.chosen)
    offered = [header for header in headers if header.quantity == "volume"]
    volumes = finest(offered)
    for volume in volumes:
        if len(twins := [other.name for other in volumes if other[1:5] == volume[1:5]]) > 1:
            remedy = 'Choose with columns.volume = "..." in [[traffic]].'
            rule = "more than one column could hold the volumes"
            raise bad_input(rule, remedy, path, value=listed(twins))
    if totals := [header for header in offered if header not in volumes]:
        _explain_totals(path, volumes, totals, options, notes)

    spoken_for = {*map(name_key, options.chosen.values()), *(name_key(h.name) for h in headers)}
    unread = [name for name in names if name_key(name) not in spoken_for | TIME_KEYS]
    headers = volumes + [header for header in headers if header.quantity != "volume"]
    _explain_unread(path, headers, unread, mixes, options.chosen, notes)
    return headers


def _recognised(
    names: Sequence[str], mixes: Mapping[str, str], options: VolumeOptions
) -> list[Header]:
    chosen = options.chosen
    headers = understand(names, chosen, options.periods, mixes)
    if options.time_unit and "travel_time" not in {*chosen, *(h.quantity for h in headers)}:
        headers += [Header(name, "travel_time") for name in names if name_key(name) == "time"]
    if "volume" in chosen:
        return headers
    # Beside a total, a column called truck may only say that trucks are allowed.
    has_total = any(header.quantity == "volume" and not header.kind for header in headers)
    kinds = map(name_key, options.vehicle_types) if has_total else mixes
    taken = {header.kind for header in headers if header.quantity == "volume"}
    return headers + [header for header in bare_kinds(names, kinds) if header.kind not in taken]


def _require_found(
    path: Path, names: Sequence[str], headers: Sequence[Header], chosen: Mapping[str, str]
) -> None:
    found = f"columns found: {listed(names)}"
    quantities = {header.quantity for header in headers}
    for quantity in QUANTITIES:
        if chosen.get(quantity) and quantity not in quantities:
            remedy = f"Correct columns.{quantity} in [[traffic]]."
            raise bad_input(f"there is no column {chosen[quantity]}", remedy, path, value=found)
    if "volume" not in quantities:
        remedy = (
            'Name it in [[traffic]] with columns.volume = "...". If there is one a period, list '
            "the periods, such as periods = { AM = [6, 7, 8] }."
        )
        raise bad_input("no column of volumes was recognised", remedy, path, value=found)


def _explain_totals(
    path: Path,
    volumes: Sequence[Header],
    totals: Sequence[Header],
    options: VolumeOptions,
    notes: Notes,
) -> None:
    """Totals give way to their parts, which loses traffic if some parts are not there."""
    text = (
        f"{path.name}: volumes were read from {listed([header.name for header in volumes])}, "
        f"not the totals in {listed([header.name for header in totals])}."
    )
    hours = {hour for h in volumes if h.period for hour in options.periods[h.period]}
    if 0 < len(hours) < HOURS_PER_DAY and any(total.period is None for total in totals):
        notes.warn(f"{text} They cover only {len(hours)} hours; columns.volume can name a total.")
    elif {header.way for header in volumes} in ({0}, {1}):
        notes.warn(f"{text} They cover only one direction; columns.volume can name a total.")
    else:
        notes.default(text)


def _explain_unread(
    path: Path,
    headers: Sequence[Header],
    unread: Sequence[str],
    mixes: Mapping[str, str],
    chosen: Mapping[str, str],
    notes: Notes,
) -> None:
    volumes = [name for name in unread if resembles_volume(name) or name_key(name) in mixes]
    if volumes and "volume" not in chosen:
        taken = [header.name for header in headers if header.quantity == "volume"]
        notes.warn(
            f"{path.name}: volumes were read from {listed(taken)}, and not from {listed(volumes)}. "
            "To change that, set periods, vehicle_types, columns.volume or "
            "columns.truck_share."
        )
    speeds = list(filter(resembles_speed, unread))
    if speeds and chosen.keys().isdisjoint(_SPEEDS):
        notes.warn(
            f"{path.name}: {listed(speeds)} went unread. For the traffic's speed, travel "
            "time or time of day, name a column with columns.speed, columns.travel_time or "
            "columns.start."
        )
