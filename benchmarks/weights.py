"""Time the box-to-cell weights beside geopandas.overlay and emiproc, and compare the answers.

    python benchmarks/weights.py

emiproc is not a dependency: it is timed if it can be imported. The lines are straight, of random
place and bearing, and already in the grid's CRS, as both peers need. The peers cut whole lines;
roademit also deals the pieces out to 30 m boxes. Times are CPU seconds, the best of three.
"""

import time
from collections.abc import Callable
from importlib.util import find_spec

import geopandas as gpd
import numpy as np
import shapely

from gridding.cells import Grid
from gridding.projection import LAMBERT, Projection
from gridding.weights import cell_weights
from network.arrays import Floats
from network.roads import Roads

SIDE = 60
GRID = Grid("BENCH", Projection(LAMBERT, 33, 45, -97, -97, 40), 0, 0, 1000, 1000, SIDE, SIDE)


def random_roads(count: int, length_m: float) -> Roads:
    random = np.random.default_rng(0)
    start = random.uniform(length_m, SIDE * GRID.xcell - length_m, (count, 2))
    bearing = random.uniform(0, 2 * np.pi, count)
    end = start + length_m * np.column_stack([np.cos(bearing), np.sin(bearing)])
    columns = {"length_m": length_m, "grade": 0.0, "on_ramp": False, "signalised_end": False}
    links = gpd.GeoDataFrame(
        columns | {"grams": random.uniform(0, 1, count)},
        geometry=shapely.linestrings(np.stack([start, end], axis=1)),
        crs=GRID.projection.target_crs,
    )
    return Roads(links)


def with_roademit(roads: Roads) -> Callable[[], Floats]:
    grams = (roads.links["grams"].to_numpy() / np.diff(roads.boxes.first))[roads.boxes.link]

    def grid() -> Floats:
        weights = cell_weights(roads, GRID)
        return np.bincount(weights.cells, grams @ weights.matrix, SIDE * SIDE)

    return grid


def cell_polygons() -> gpd.GeoDataFrame:
    x, y = (centres.ravel() for centres in np.meshgrid(GRID.x, GRID.y))
    half = GRID.xcell / 2
    cells = shapely.box(x - half, y - half, x + half, y + half)
    return gpd.GeoDataFrame(geometry=cells, crs=GRID.projection.target_crs)


def with_overlay(roads: Roads) -> Callable[[], Floats]:
    lines = roads.links[["grams", "length_m", "geometry"]]
    cells = cell_polygons().reset_index(names="cell")

    def grid() -> Floats:
        pieces = gpd.overlay(lines, cells, keep_geom_type=True)
        grams = pieces["grams"] * pieces.length / pieces["length_m"]
        return np.bincount(pieces["cell"], grams, SIDE * SIDE)

    return grid


def with_emiproc(roads: Roads) -> Callable[[], Floats]:
    from emiproc.grids import GeoPandasGrid
    from emiproc.inventories import Inventory
    from emiproc.regrid import remap_inventory

    inventory = Inventory.from_gdf(gdfs={"roads": roads.links[["grams", "geometry"]]})
    cells = GeoPandasGrid(cell_polygons())
    return lambda: remap_inventory(inventory, cells).gdf["roads", "grams"].to_numpy()


def timed(work: Callable[[], Floats]) -> tuple[float, Floats]:
    seconds = []
    for _ in range(3):
        start = time.process_time()
        answer = work()
        seconds.append(time.process_time() - start)
    return min(seconds), answer


def main() -> None:
    peers = {"geopandas.overlay": with_overlay}
    if find_spec("emiproc"):
        peers["emiproc"] = with_emiproc
    for count in (20_000, 100_000):
        roads = random_roads(count, 150.0)
        ours, answer = timed(with_roademit(roads))
        print(f"{count:,} lines of 150 m: roademit {ours:.3f} s")
        for name, prepare in peers.items():
            theirs, expected = timed(prepare(roads))
            print(
                f"  {name} {theirs:.3f} s, {theirs / ours:.1f} times as long; "
                f"largest difference in a cell {np.abs(answer - expected).max():.0e} g"
            )
    roads = Roads(random_roads(100_000, 300.0).links.to_crs("EPSG:26914"))
    seconds, _ = timed(with_roademit(roads))
    print(f"{len(roads.boxes.link):,} boxes, projected from UTM as well: roademit {seconds:.3f} s")


if __name__ == "__main__":
    main()
