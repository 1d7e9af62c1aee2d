"""Which directed link each row of a volume table belongs to."""

import numpy as np

from network.arrays import Ints
from network.links import Labels, LinkIndex
from network.problems import Problems, bad_input
from network.readers.gis import FROM_NAMES, LINK_NAMES, TO_NAMES
from network.roads import Roads
from network.tables import Column, Table
from network.tables.columns import listed

COLUMNS = (
    Column("link", aliases=(*LINK_NAMES, "id1"), required=False),
    Column("from_node", aliases=FROM_NAMES, required=False),
    Column("to_node", aliases=TO_NAMES, required=False),
    Column("direction", aliases=("dir",), required=False),
)
_ENDS = ("from_node", "to_node")
DIRECTIONS = {"0": 0, "ab": 0, "1": 1, "ba": 1}
SAME_NETWORK = "Check that the volumes and the network come from the same model run."


def on_network(table: Table, roads: Roads, problems: Problems) -> Table:
    """Leaves out the rows with an unknown link id, and notes them."""
    if "link" not in table:
        return table
    known = Labels(roads.links["link"]).find(table.array("link")) >= 0
    with problems.collect():
        table.require(known, "link", "the network has no such link", SAME_NETWORK)
    if not known.any():
        problems.raise_if_any()
    return table if known.all() else table.take(known)


def row_links(table: Table, roads: Roads, names: list[str], whole_lines: bool) -> tuple[Ints, Ints]:
    """Each row's link forward and back, or -1.

    A row that names a direction or two nodes has no way back, unless rows are `whole_lines`.
    """
    index = LinkIndex(roads)
    none = np.full(len(table), -1)
    ends = {end: table.array(end) for end in _ENDS if end in table}
    if "link" not in table:
        if len(ends) < 2:
            remedy = 'Name its column with columns.link = "...", or give from_node and to_node.'
            found = f"columns found: {listed(names)}"
            raise bad_input("no column says which link a row is", remedy, table.path, value=found)
        if whole_lines:
            return _either_way(table, index)
        return _between(table, roads, index), none

    ids = table.array("link")
    if "direction" in table:
        remedy = 'Write 0 or AB, and 1 or BA; or set columns.direction = "" to ignore the column.'
        forward = index.find(ids, direction=table.looked_up("direction", DIRECTIONS, remedy))
        return forward, none
    if len(ends) < 2 or roads.links.attrs.get("unnamed_nodes"):
        return index.find(ids, direction=0), index.find(ids, direction=1)
    start, end = ends.values()
    forward, back = (
        index.find(ids, from_node=a, to_node=b) for a, b in ((start, end), (end, start))
    )
    # A line's way back is its own only if no other row speaks for it.
    return forward, np.where(np.isin(back, forward), -1, back) if whole_lines else none


def _either_way(table: Table, index: LinkIndex) -> tuple[Ints, Ints]:
    start, end = map(table.array, _ENDS)
    (forward, ahead), (back, behind) = index.between(start, end), index.between(end, start)
    _require_one(table, np.maximum(ahead, behind))
    return forward, back


def _require_one(table: Table, count: Ints) -> None:
    table.require(count > 0, _ENDS, "the network has no link between these nodes", SAME_NETWORK)
    rule = "the network has more than one link between these nodes"
    table.require(count == 1, _ENDS, rule, "Add a column of link ids.")


def _between(table: Table, roads: Roads, index: LinkIndex) -> Ints:
    link, count = index.between(*map(table.array, _ENDS))
    if (count > 1).any() and len(table) == len(roads.links):
        own = index.between(*(roads.links[end] for end in _ENDS))[0]
        if np.array_equal(own, link):  # row for row, as in TNTP
            return np.arange(len(table))
    _require_one(table, count)
    return link
