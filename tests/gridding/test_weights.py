from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from gridding.cells import Grid
from gridding.polygons import polygon_shares
from gridding.projection import Projection
from gridding.weights import cell_weights
from network.geometry import box_lines
from network.problems import InputError
from tests.gridding.builders import CONUS, SMALL, roads_along

X, Y = (centres.ravel() for centres in np.meshgrid(SMALL.x, SMALL.y))
SQUARES = gpd.GeoSeries(shapely.box(X - 50, Y - 50, X + 50, Y + 50), crs=CONUS.target_crs)
ANCHOR = [(50, 50), (60, 60)]  # so that the grid never misses
ON_AND_OFF_EDGES = st.one_of(st.sampled_from([0, 100, 300, 400]), st.floats(-150, 550))
LINES = st.lists(st.tuples(ON_AND_OFF_EDGES, ON_AND_OFF_EDGES), min_size=2, max_size=5)


def by_cell(roads, grid=SMALL):
    weights = cell_weights(roads, grid)
    dense = np.zeros((weights.matrix.shape[0], grid.nrows * grid.ncols))
    dense[:, weights.cells] = weights.matrix.toarray()
    return dense


def by_polygon(roads):
    return polygon_shares(roads, SQUARES).toarray()


either = pytest.mark.parametrize("shares", [by_cell, by_polygon])


@either
def test_boxes_by_hand(shares):
    # Boxes of 80-110, 110-140, 140-170, 170-200 and a short one of 200-210 m, in the second row.
    found = shares(roads_along([(80, 150), (210, 150)]))
    expected = [[2 / 3, 1 / 3, 0], [0, 1, 0], [0, 1, 0], [0, 1, 0], [0, 0, 1]]
    assert found[:, 4:7] == pytest.approx(np.array(expected))


@either
def test_agrees_with_geos_on_bent_lines_whose_stated_length_differs(shares):
    random = np.random.default_rng(1)
    lines = random.uniform(-80, 450, (40, 4, 2))
    roads = roads_along(*lines, lengths_m=random.uniform(5, 900, 40))
    boxes = box_lines(roads)[:, None]
    expected = shapely.length(shapely.intersection(boxes, SQUARES.to_numpy())) / shapely.length(
        boxes
    )
    assert shares(roads) == pytest.approx(expected, abs=1e-9)


@either
@pytest.mark.parametrize(
    "line",
    [
        [(100, 10), (100, 290)],
        [(390, 200), (10, 200)],
        [(0, 0), (400, 0)],
        [(400, 0), (400, 300)],
        [(0, 0), (300, 300)],
        [(100, 100), (100, 100)],
    ],
)
def test_edges_corners_and_points_count_once(shares, line):
    assert shares(roads_along(line)).sum(axis=1) == pytest.approx(1)


def test_mass_outside_is_reported():
    weights = cell_weights(roads_along([(355, 50), (445, 50)]), SMALL)
    assert weights.outside == pytest.approx([0, 0.5, 1])


@given(st.lists(st.tuples(LINES, st.floats(0, 700)), min_size=1, max_size=4))
def test_every_box_is_accounted_for(links):
    lines, lengths = zip(*links, strict=True)
    weights = cell_weights(roads_along(ANCHOR, *lines, lengths_m=[14, *lengths]), SMALL)
    assert weights.matrix.sum(axis=1) + weights.outside == pytest.approx(1, abs=1e-9)
    assert weights.matrix.data.min() >= 0 and weights.outside.min() >= 0


def test_a_grid_that_only_the_extent_touches_is_an_error():
    with pytest.raises(InputError, match="misses the network"):
        cell_weights(roads_along([(-50, 500), (-50, -50), (500, -50)]), SMALL)


@pytest.mark.parametrize(("west", "columns"), [(-180, [359, 0]), (0, [179, 180])])
def test_a_road_across_the_date_line(west, columns):
    world = Grid("WORLD", Projection(1), west, -90, 1, 1, 360, 180)
    roads = roads_along([(179.9999, 0.5), (-179.9997, 0.5)], crs="EPSG:4326", lengths_m=[30])
    assert by_cell(roads, world)[0, np.add(columns, 90 * 360)] == pytest.approx([0.25, 0.75])


def test_a_point_that_cannot_be_projected_is_outside():
    lines = [(-97, 40), (-96.9999, 40.0001)], [(0, -90), (0, -89.9999)]
    roads = roads_along(*lines, crs="EPSG:4326", lengths_m=[20, 20])
    assert cell_weights(roads, replace(SMALL, xorig=-50, yorig=-50)).outside.tolist() == [0, 1]


def test_polygons_with_holes_in_another_crs():
    ring = shapely.box(0, 0, 300, 300).difference(shapely.box(100, 100, 200, 200))
    polygons = gpd.GeoSeries([ring, shapely.box(900, 0, 950, 50)], crs=CONUS.target_crs)
    roads = roads_along([(50, 150), (350, 150)], [(10, 10), (80, 10)], [(120, 120), (180, 120)])
    metres = roads.boxes.length_m @ polygon_shares(roads, polygons.to_crs("EPSG:4326"))
    assert metres == pytest.approx([50 + 100 + 70, 0], abs=1e-3)


def test_a_bent_line_in_degrees_is_shared_by_its_length_on_the_ground():
    roads = roads_along([(0, 50), (250, 50), (250, 300)])
    roads = replace(roads, links=roads.links.to_crs(4326))
    metres = roads.boxes.length_m @ by_cell(roads)
    assert metres[[0, 1, 2, 6, 10]] == pytest.approx(100, abs=0.01)
