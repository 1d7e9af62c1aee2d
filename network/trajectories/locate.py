"""Puts each sighting on a directed link."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from network.arrays import Floats, Ints
from network.links import Labels, LinkIndex
from network.problems import Notes
from network.roads import Roads
from network.tables import Table
from network.trajectories.seconds import LONGEST_STEP_S, SECOND_MS, Sightings, changes

UNKNOWN = -1
_IN_JUNCTION = -2  # minus the row of a link at that junction


class Locator:
    def __init__(self, roads: Roads) -> None:
        links = roads.links
        self._index = LinkIndex(roads)
        self._two_way = links["link"].duplicated(keep=False).to_numpy()
        self._nodes = Labels(np.concatenate([links["from_node"], links["to_node"]]))
        self._link_at_node = np.unique(self._nodes.codes, return_index=True)[1] % len(links)

    def on_lanes(self, table: Table) -> Ints:
        """For SUMO, whose lanes are `edge_lane`, or `:junction_way_lane` inside a junction."""
        link = np.full(len(table), UNKNOWN, np.int32)
        if "lane" in table:
            lanes = table.array("lane")
            edges = pc.replace_substring_regex(lanes.dictionary, r"_\d+$", "")
            link = self._edges(edges).take(lanes.indices.to_numpy())
        if "link" in table and len(missing := np.flatnonzero(link == UNKNOWN)):
            edges = table.array("link")  # mesoscopic runs have no lanes
            link[missing] = self._edges(edges.dictionary)[edges.indices.to_numpy()[missing]]
        return link

    def _edges(self, edges: pa.Array) -> Ints:
        link = self._index.find(edges.to_numpy(zero_copy_only=False))
        junctions = pc.replace_substring_regex(edges, r"^:(.*)_[cw]?\d+$", r"\1")
        node = self._nodes.find(junctions.to_numpy(zero_copy_only=False))
        inside = pc.starts_with(edges, ":").to_numpy(zero_copy_only=False) & (node >= 0)
        return np.where(inside, _IN_JUNCTION - self._link_at_node[node], link).astype(np.int32)

    def on_links(self, table: Table, notes: Notes) -> Ints:
        """By id, with a direction, an upstream node, or a minus sign for B to A."""
        ids = table.array("link")
        if "direction" in table:
            return self._index.find(ids, direction=table["direction"])
        if "node" in table:
            return self._index.find(ids, from_node=table.array("node"))
        codes, labels = table.coded("link")
        link = self._index.find(labels)
        if self._two_way[link[link >= 0]].any():
            notes.default(
                f"{table.path.name} has no direction or node column, so on two-way links each "
                "vehicle's route and offsets decide. Where they do not, it goes from A to B."
            )
        back = self._index.find([label.removeprefix("-") for label in labels], direction=1)
        return np.where(link >= 0, link, back)[codes]


def out_of_junctions(at: Sightings, link_length_m: Floats) -> Sightings:
    """Moves sightings inside junctions to the start of the link that the vehicle enters next.

    That is where the TRANSIMS method expects vehicles to gather speed. A vehicle that is last
    seen in a junction stays at the end of the link it came from.
    """
    inside = np.flatnonzero(at.link < UNKNOWN)
    if not len(inside):
        return at
    starts = changes(inside - np.arange(len(inside))) | changes(at.vehicle[inside])
    spell = np.cumsum(starts) - 1
    first, last = inside[starts], inside[np.roll(starts, -1)]

    def neighbour(rows: Ints, step: int) -> Ints:
        beside = np.clip(rows + step, 0, len(at.link) - 1)
        soon = abs(at.time_ms[beside] - at.time_ms[rows]) <= LONGEST_STEP_S * SECOND_MS
        return np.where((at.vehicle[beside] == at.vehicle[rows]) & soon, at.link[beside], UNKNOWN)

    ahead, behind = neighbour(last, 1), neighbour(first, -1)
    stays = (ahead < 0) & (behind >= 0)
    chosen = np.select([ahead >= 0, stays], [ahead, behind], _IN_JUNCTION - at.link[first])
    link, offset_m = at.link.copy(), at.offset_m.copy()
    link[inside] = chosen[spell]
    offset_m[inside] = np.where(stays, link_length_m[chosen], 0)[spell]
    return at._replace(link=link, offset_m=offset_m)
