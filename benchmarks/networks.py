"""Times the reading of a large network, its box geometry, link volumes and MATSim events."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from network.geometry import box_segments
from network.problems import Notes
from network.readers import NetworkSettings, read_roads
from network.readers.transims import LINK_ORDER
from network.volumes import VolumeOptions, read_events, read_volumes

SIDE = 225  # nodes; a lattice of this size has 100,800 one-way links
SPACING_M = 300
EVENTS = 500_000


@contextmanager
def timed(what: str) -> Iterator[None]:
    start = time.process_time()
    yield
    print(f"{what}: {time.process_time() - start:.2f} s of CPU")


def write_lattice(folder: Path) -> None:
    node = np.arange(SIDE**2).reshape(SIDE, SIDE)
    north, east = np.divmod(node.ravel(), SIDE)
    nodes = {
        "ID": node.ravel(),
        "EASTING": 5e5 + east * SPACING_M,
        "NORTHING": 4e6 + north * SPACING_M,
    }
    pd.DataFrame(nodes).to_csv(folder / "nodes.txt", sep="\t", index=False)

    start = np.concatenate([node[:, :-1], node[:-1]], axis=None)
    end = np.concatenate([node[:, 1:], node[1:]], axis=None)
    ids = np.arange(len(start))
    links = dict.fromkeys(LINK_ORDER, 0) | {"ID": ids, "NODEA": start, "NODEB": end}
    links |= {"PERMLANESB": 2, "LENGTH": SPACING_M, "SETBACKA": 6, "SETBACKB": 6}
    links |= {"FREESPDB": 15, "FUNCTCLASS": "PRIARTER"}
    pd.DataFrame(links).to_csv(folder / "links.txt", sep="\t", index=False)

    volumes = {"link": np.repeat(ids, 24), "hour": np.tile(np.arange(24), len(ids))}
    pd.DataFrame(volumes | {"volume": 412.5, "speed_mph": 31.4}).to_csv(
        folder / "v.csv", index=False
    )


def write_events(path: Path) -> None:
    """Vehicles that each drive east along one row of the lattice."""
    event = '<event time="{}" type="{} link" vehicle="{}" link="{}"/>\n'
    with path.open("w", encoding="utf-8") as file:
        file.write("<events>\n")
        for step, (kind, delay_s) in product(range(100), (("entered", 0), ("left", 20))):
            for vehicle in range(EVENTS // 200):
                link = vehicle % SIDE * (SIDE - 1) + step
                file.write(event.format(20 * step + delay_s, kind, vehicle, link))
        file.write("</events>\n")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_lattice(folder)
        network = NetworkSettings(
            links=folder / "links.txt", nodes=folder / "nodes.txt", crs="26916"
        )
        with timed("Los Alamos tables"):
            roads = read_roads(network, Notes())
        print(f"{len(roads.links):,} links, {len(roads.boxes.link):,} boxes")
        with timed("boxes as segments in another CRS"):
            box_segments(roads, "EPSG:5070")
        with timed(f"{24 * len(roads.links):,} rows of volumes"):
            read_volumes(VolumeOptions(volumes=folder / "v.csv"), None, roads, Notes())
        write_events(folder / "events.xml")
        with timed(f"{EVENTS:,} MATSim events"):
            read_events(VolumeOptions(events=folder / "events.xml"), None, roads, Notes())


if __name__ == "__main__":
    main()
