"""Opening a file of link volumes and working out which form it has."""

from pathlib import Path

import numpy as np

from network.activity import LinkVolumes
from network.problems import Notes, Problems, bad_input
from network.readers.layers import Layer, open_layer
from network.roads import Roads
from network.tables import Column, name_key
from network.tables.columns import listed, mapped
from network.tables.definition import read_definition
from network.units import HOURS_PER_DAY
from network.volumes import performance, places, timing
from network.volumes.flows import Flows, link_volumes
from network.volumes.headers import Header, finest, resembles_volume, understand
from network.volumes.kinds import mixes_by_name
from network.volumes.options import VolumeOptions
from network.volumes.sheet import Sheet, column_name

MAX_VOLUME = 1e7  # on one link in one row
_KIND = Column("vehicles", aliases=("vehicle_class", "vehicle_type", "veh_type"), required=False)
_LINK_KEYS = ("link", "linkid")
_LIKELY_NAMES = ("link", "link_id", "volume", "flow", "speed", "hour", "from", "to", "tail", "head")


def read_volumes(
    options: VolumeOptions, vehicles: str | None, roads: Roads, notes: Notes
) -> dict[str, LinkVolumes]:
    """Vehicle-metres and vehicle-seconds by mix, link and hour."""
    path, vehicles = options.volumes, vehicles or "light"
    assert path is not None
    origin = roads.links.attrs
    own_file = origin.get("path") == str(path)
    layer = open_layer(path, options.layer or (origin["layer"] if own_file else None), lines=False)
    if definition := read_definition(path):
        names = [field.name for field in definition.fields if not field.nested]
    else:
        names = layer.names(list(dict.fromkeys(_LIKELY_NAMES + performance.TELLTALE_NAMES)))

    if performance.is_performance(names) and not options.columns.volume:
        flow = performance.read_flows(path, names, vehicles, roads, notes)
        return link_volumes(path, _with_trucks(flow, options.truck_share), roads, notes)
    own_layer = own_file and layer.name == origin["layer"]
    problems = Problems()
    with problems.collect():
        sheet = _sheet(layer, names, own_layer, options, vehicles, roads, notes, problems)
        flows = sheet.flows()
    problems.raise_if_any()
    # TNTP's capacities are for the period of its assignment, however long that is.
    hourly = origin.get("format") != "tntp" or sheet.row_timing is not None
    return link_volumes(path, flows, roads, notes, hourly_capacity=hourly)


def _with_trucks(flow: Flows, share: float | None) -> list[Flows]:
    mixes = ((flow.mix, 1 - (share or 0)), ("truck", share or 0))
    return [flow._replace(mix=mix, vehicles=flow.vehicles * part) for mix, part in mixes]


def _sheet(
    layer: Layer,
    names: list[str],
    own_layer: bool,
    options: VolumeOptions,
    vehicles: str,
    roads: Roads,
    notes: Notes,
    problems: Problems,
) -> Sheet:
    """Faulty rows are noted in `problems` and left out, so that the rest can be checked too."""
    chosen = options.columns.model_dump(exclude_none=True)
    mixes = mixes_by_name(vehicles, options.vehicle_types)
    headers = understand(names, chosen, options.periods, mixes)
    if not options.periods and not options.hours:
        options, headers = _with_hourly_columns(names, chosen, mixes, options, headers)
    headers = _checked(layer.path, names, headers, chosen, roads, notes)

    link_column = roads.links.attrs.get("link_column")
    keys = set(map(name_key, names))
    if link_column and name_key(link_column) in keys and (own_layer or keys.isdisjoint(_LINK_KEYS)):
        chosen.setdefault("link", link_column)
    if any(name_key(header.name) == _KIND.name for header in headers):  # it counts them
        chosen.setdefault("vehicles", next((a for a in _KIND.aliases if name_key(a) in keys), ""))
    by_way = any(header.way is not None for header in headers if header.quantity == "volume")
    if own_layer or by_way:  # such a row is a whole line, and its Dir says which ways are open
        chosen.setdefault("direction", "")
    columns = mapped([*places.COLUMNS, *timing.COLUMNS, _KIND], chosen) + [
        Column(
            column_name(h), "number", minimum=0, maximum=MAX_VOLUME, blank_ok=True, header=h.name
        )
        for h in headers
    ]
    if own_layer and not link_column:
        table = layer.table(columns)
        table = table.with_text("link", np.arange(1, len(table) + 1))
    else:
        table = layer.table(columns, problems)
    table = places.on_network(table, roads, problems)
    links = places.row_links(table, roads, names, whole_lines=own_layer or by_way)
    return Sheet(table, headers, links, vehicles, mixes, options, roads, notes)


def _with_hourly_columns(
    names: list[str],
    chosen: dict[str, str],
    mixes: dict[str, str],
    options: VolumeOptions,
    headers: list[Header],
) -> tuple[VolumeOptions, list[Header]]:
    """Numbers in the names are hours if all 24 are there, as in vol_0 to vol_23."""
    periods = {f"{hour:0{width}}": [hour] for hour in range(HOURS_PER_DAY) for width in (1, 2)}
    hourly = understand(names, chosen, periods, mixes)
    hours = {int(h.period) for h in hourly if h.period and h.quantity == "volume"}
    if len(hours) < HOURS_PER_DAY:
        return options, headers
    hourly = [h._replace(period=h.period and str(int(h.period))) for h in hourly]
    return options.model_copy(update={"periods": periods}), hourly


def _checked(
    path: Path,
    names: list[str],
    headers: list[Header],
    chosen: dict[str, str],
    roads: Roads,
    notes: Notes,
) -> list[Header]:
    """The columns to read, once it is sure that no volume is missed or counted twice."""
    found = f"columns found: {listed(names)}"
    quantities = {header.quantity for header in headers}
    for quantity in ("volume", "speed", "travel_time", "truck_share"):
        if chosen.get(quantity) and quantity not in quantities:
            remedy = f"Correct columns.{quantity} in [[traffic]]."
            raise bad_input(f"there is no column {chosen[quantity]}", remedy, path, value=found)
    if "volume" not in quantities:
        remedy = (
            'Name it in [[traffic]] with columns.volume = "...". If there is one a period, list '
            "the periods, such as periods = { AM = [6, 7, 8] }."
        )
        raise bad_input("no column of volumes was recognised", remedy, path, value=found)
    if not quantities & {"speed", "travel_time"} and roads.links["free_speed_mps"].isna().all():
        rule = "no column of speeds or travel times was recognised, and the network has no speeds"
        remedy = "Add one, or name it in [[traffic]] with columns.speed or columns.travel_time."
        raise bad_input(rule, remedy, path, value=found)

    volumes = finest([header for header in headers if header.quantity == "volume"])
    for volume in volumes:
        if len(twins := [other.name for other in volumes if other[1:5] == volume[1:5]]) > 1:
            remedy = 'Choose with columns.volume = "..." in [[traffic]].'
            rule = "more than one column could hold the volumes"
            raise bad_input(rule, remedy, path, value=listed(twins))
    taken = {header.name for header in volumes}
    understood = {header.name for header in headers}
    unread = [name for name in names if resembles_volume(name) and name not in understood]
    if unread and "volume" not in chosen:
        notes.warn(
            f"{path.name}: volumes were read from {listed(sorted(taken))}, and not from "
            f"{listed(unread)}. To change that, set periods, vehicle_types or columns.volume."
        )
    elif len(volumes) < sum(header.quantity == "volume" for header in headers):
        notes.default(f"{path.name}: volumes were read from {listed(sorted(taken))}, not totals.")
    return volumes + [header for header in headers if header.quantity != "volume"]
