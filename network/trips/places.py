"""The boxes that parking places and the ends of trips lie in."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from network.arrays import Bools, Floats, Ints
from network.links import Labels, LinkIndex
from network.problems import Problems, bad_input
from network.roads import Roads
from network.tables import Column, Table
from network.tables.definition import read_defined

OUTSIDE = -1  # as a box: beyond the edge of the network
OFF_NETWORK = -2  # on a link that the network lacks, such as a walkway
OFFSET_SLACK_M = 30  # offsets and lengths are often rounded, or measured along different lines
EDGE_STYLES = ("BNDRY", "BOUNDARY", "EXTERNAL")

_LOS_ALAMOS_ORDER = (
    *("ID", "NODE", "LINK", "OFFSET", "STYLE", "CAPACITY"),
    *("GENERIC", "VEHICLE", "STARTTIME", "ENDTIME", "NOTES"),
)
_COLUMNS = (
    Column("parking", aliases=("id",)),
    Column("link"),
    Column("node", required=False),
    Column("dir", "integer", ("direction",), required=False, minimum=0, maximum=1),
    Column("offset", "number", minimum=0),
    Column("style", aliases=("type",), required=False, blank_ok=True),
)


class ParkingPlaces(NamedTuple):
    table: Table
    ids: Labels
    box: Ints

    def boxes(self, trips: Table, column: str, needed: Bools) -> Ints:
        """The box of the place that each row names; OUTSIDE for a blank, -1 or a row not needed."""
        codes, labels = trips.coded(column)
        needed = needed & ~np.isin(labels, ("", "-1", "-1.0"))[codes]
        place = self.ids.find(trips.array(column))
        trips.require(
            ~needed | (place >= 0),
            column,
            f"the parking place is not in {self.table.path.name}",
            "Give the parking table of the network that the trips were made on.",
        )
        box = np.where(needed, self.box[place], OUTSIDE)
        self.table.require(
            np.bincount(place[box == OFF_NETWORK], minlength=len(self.box)) == 0,
            ["parking", "link"],
            "trips use a parking place on a link that the network does not have",
            "Give the parking table that belongs to this network.",
        )
        return box


def read_parking(path: Path, roads: Roads) -> ParkingPlaces:
    """A Los Alamos, version 4 or version 5 parking table.

    The older ones name the downstream node and measure back from it. Version 5 gives a direction
    and measures forwards.
    """
    table = read_defined(path, _COLUMNS, _LOS_ALAMOS_ORDER)
    index, link_ids = LinkIndex(roads), table.array("link")
    backwards = "node" in table
    if backwards:
        link = index.find(link_ids, to_node=table.array("node"))
        opposite = index.find(link_ids, from_node=table.array("node"))
    elif "dir" in table:
        link, opposite = (index.find(link_ids, direction=table["dir"] ^ turn) for turn in (0, 1))
    else:
        raise bad_input(
            "there is neither a NODE nor a DIR column, so offsets could run either way",
            "Add NODE (offsets run back from it) or DIR (they run in the direction of travel).",
            path,
        )
    # A place on the closed side of a one-way link is put on the open side.
    across = link < 0
    link = np.where(across, opposite, link)

    ids = Labels([label.removesuffix(".0") for label in table["parking"]])  # saved as reals
    problems = Problems()
    with problems.collect():
        repeated = np.bincount(ids.codes)[ids.codes] > 1
        table.require(~repeated, "parking", "the id is used twice", "Give each place its own id.")
    with problems.collect():
        table.require(
            (link >= 0) | ~index.knows(link_ids),
            ["link", "node"],
            "the node is at neither end of the link",
            "Give the node that traffic on the link is heading for.",
        )
    with problems.collect():
        box = box_by_offset(roads, table, "offset", link, table["offset"], across != backwards)
    problems.raise_if_any()

    box[link < 0] = OFF_NETWORK
    box[np.isin(np.char.upper(table.get("style", "").astype(str)), EDGE_STYLES)] = OUTSIDE
    return ParkingPlaces(table, ids, box)


def box_by_offset(
    roads: Roads, table: Table, column: str, link: Ints, offset_m: Floats, backwards: Bools | bool
) -> Ints:
    """Offsets run from the upstream node, or `backwards` from the other. NaN is half-way."""
    before_m = roads.links["setback_start_m"].to_numpy(float)
    whole_m = (before_m + roads.links["length_m"] + roads.links["setback_end_m"]).to_numpy()[link]
    table.require(
        (link < 0) | ~(offset_m > whole_m + OFFSET_SLACK_M),
        column,
        "the offset is beyond the end of the link",
        "Give it in metres, and check that the file belongs to this network.",
    )
    offset_m = np.where(np.isnan(offset_m), whole_m / 2, offset_m)
    along_m = np.where(backwards, whole_m - offset_m, offset_m) - before_m[link]
    return np.where(link >= 0, roads.box_at(np.maximum(link, 0), along_m), OUTSIDE).astype(np.int32)
