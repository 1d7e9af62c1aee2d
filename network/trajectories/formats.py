"""Reads sightings from SUMO FCD, TRANSIMS snapshots or a plain table, as tables of one shape."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Literal

import numpy as np
import pyarrow as pa

from network.problems import Notes, bad_input
from network.tables import Column, Slice, Table, TableFile, name_key, open_table
from network.tables.definition import read_definition
from network.tables.values import typed
from network.traffic_files import MAX_TIME_S, check_last_line, estimated_rows, require_rows
from network.xml import is_xml, iter_elements, root_tag

Kind = Literal["sumo", "snapshot", "plain"]

# SUMO writes a row with nothing but the time for a step without vehicles, so blanks pass here.
_COLUMNS = (
    Column("vehicle", "text", ("vehicle_id", "veh_id", "id"), blank_ok=True),
    Column("time", "time", ("timestep_time", "time_s"), minimum=0, maximum=MAX_TIME_S),
    Column("lane", "text", ("vehicle_lane",), required=False, blank_ok=True),
    Column("link", "text", ("link_id", "vehicle_edge", "edge"), required=False, blank_ok=True),
    Column("offset", "number", ("offset_m", "vehicle_pos", "pos", "distance"), blank_ok=True),
    Column("speed", "number", ("speed_mps", "vehicle_speed", "velocity"), minimum=0, blank_ok=True),
    Column("type", "text", ("vehicle_type", "vehtype"), required=False, blank_ok=True),
    Column("direction", "integer", ("dir",), required=False, minimum=0, maximum=1),
    Column("node", "text", ("from_node",), required=False),
    Column("household", "text", ("hhold",), required=False),
)
_XML_ATTRIBUTES = {
    "vehicle": "id",
    "lane": "lane",
    "link": "edge",
    "offset": "pos",
    "speed": "speed",
    "type": "type",
}
_XML_BATCH_ROWS = 100_000
_XML_ROW_BYTES = {False: 150, True: 15}  # plain, and gzipped


@dataclass(frozen=True)
class SightingsFile:
    path: Path
    kind: Kind
    table: TableFile | None  # None for XML, which is read in one pass
    to_metres: float = 1.0
    to_mps: float = 1.0
    from_node_centre: bool = False  # offsets include the upstream setback

    def estimated_rows(self) -> float:
        if self.table:
            return estimated_rows(self.table)
        return self.path.stat().st_size / _XML_ROW_BYTES[self.path.suffix.lower() == ".gz"]

    def slices(self, target_bytes: int) -> list[Slice]:
        return self.table.slices(target_bytes) if self.table else [Slice(0, 0)]

    def tables(self, part: Slice) -> Iterator[Table]:
        if self.table:
            yield self.table.read(part)
            return
        rows = _xml_rows(self.path)
        while batch := list(islice(rows, _XML_BATCH_ROWS)):
            yield _xml_table(self.path, batch)


def open_sightings(path: Path, notes: Notes) -> SightingsFile:
    if is_xml(path):
        if (root := root_tag(path)) != "fcd-export":
            remedy = "Give the file that SUMO writes with --fcd-output."
            raise bad_input("this XML is not floating car data", remedy, path, value=f"<{root}>")
        return SightingsFile(path, "sumo", None)

    table = open_table(path, _COLUMNS)
    names = {name: name_key(header) for name, header in table.headers.items()}
    is_sumo = names["offset"] in ("vehiclepos", "pos") and ("lane" in table or "link" in table)
    if not is_sumo:
        # Elsewhere a lane is a number within its link, and is not needed.
        columns = [replace(c, required=True) if c.name == "link" else c for c in _COLUMNS]
        table = open_table(path, [column for column in columns if column.name != "lane"])
    require_rows(table)
    check_last_line(table, notes)
    if is_sumo:
        return SightingsFile(path, "sumo", table)

    definition = read_definition(path)
    if "household" in table and "passengers" in map(name_key, table.names) and not definition:
        raise bad_input(
            "a TRANSIMS 5 snapshot needs its definition file, which gives the unit of SPEED",
            f"Put {path.name}.def beside it.",
            path,
        )
    is_snapshot = names.get("type") == "vehtype" and "node" in table
    file = SightingsFile(path, "snapshot" if is_snapshot else "plain", table)
    if definition is None:
        return file
    to_metres, to_mps = (definition.to_si(table.headers[name]) for name in ("offset", "speed"))
    return replace(
        file, to_metres=to_metres, to_mps=to_mps, from_node_centre=names["offset"] == "offset"
    )


_XmlRow = tuple[int, str, dict[str, str]]  # line, time, attributes


def _xml_rows(path: Path) -> Iterator[_XmlRow]:
    """Vehicles, and like SUMO's own tables an empty row for the first and last time steps."""
    time, line, any_vehicle = "", 0, False
    for element in iter_elements(path, ("timestep", "vehicle")):
        if element.tag == "vehicle":
            any_vehicle = True
            yield element.line, time, element.attrib
            continue
        is_first = not line
        time, line = element.attrib.get("time", ""), element.line
        if is_first:
            yield line, time, {}
    if not any_vehicle:
        remedy = "Check that the simulation ran, and that it had vehicles."
        raise bad_input("the file holds no vehicles", remedy, path)
    if line:
        yield line, time, {}


def _xml_table(path: Path, rows: list[_XmlRow]) -> Table:
    lines, times, vehicles = zip(*rows, strict=True)
    cells = {
        name: pa.array([vehicle.get(attribute, "") for vehicle in vehicles], pa.string())
        for name, attribute in _XML_ATTRIBUTES.items()
    }
    arrow = pa.table(cells | {"time": pa.array(times, pa.string())})
    table = Table(path, arrow, lambda: np.array(lines), _XML_ATTRIBUTES | {"time": "time"})
    return typed(table, [column for column in _COLUMNS if column.name in table])
