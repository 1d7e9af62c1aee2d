import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from network.geometry import box_lines, box_segments
from network.links import Labels, LinkIndex
from tests.network.builders import straight_roads


def test_a_box_follows_the_bend_in_its_link():
    roads = straight_roads([70], geometry=[shapely.LineString([(0, 0), (40, 0), (40, 30)])])
    assert [line.wkt for line in box_lines(roads)] == [
        "LINESTRING (0 0, 30 0)",
        "LINESTRING (30 0, 40 0, 40 20)",
        "LINESTRING (40 20, 40 30)",
    ]
    segments = box_segments(roads, roads.links.crs)
    assert segments.box.tolist() == [0, 1, 1, 2]
    assert segments.share == pytest.approx([1, 1 / 3, 2 / 3, 1])
    assert (segments.x1[1], segments.y1[1]) == (40, 0)


def test_segments_are_projected():
    segments = box_segments(straight_roads([20], origin=(500_000, 0)), "EPSG:4269")
    assert (segments.x0[0], segments.y0[0]) == pytest.approx((-87, 0))  # zone 16's meridian


def test_degrees_east_are_shorter_than_degrees_north():
    line = shapely.LineString([(0, 60), (0.002, 60), (0.002, 60.001)])  # two equal legs
    roads = straight_roads([60], crs="EPSG:4326", geometry=[line])
    assert box_lines(roads)[0].coords[-1] == pytest.approx((0.002, 60), abs=1e-7)


points = st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=2, max_size=6)


@given(st.lists(st.tuples(st.floats(0, 200), points), min_size=1, max_size=5))
def test_pieces_make_up_every_box_and_every_line(links):
    lines = [shapely.LineString(30 * np.array(corners)) for _, corners in links]
    roads = straight_roads([length for length, _ in links], geometry=lines)
    s = box_segments(roads, None)
    assert np.bincount(s.box, s.share) == pytest.approx(np.ones(len(roads.boxes.link)))
    drawn = np.bincount(roads.boxes.link[s.box], np.hypot(s.x1 - s.x0, s.y1 - s.y0))
    assert drawn == pytest.approx(shapely.length(lines), abs=1e-6)


def test_ids_saved_as_reals_are_found():
    assert Labels(["1.0", "2.0"]).find(["2", "1.0", "3"]).tolist() == [1, 0, -1]


def test_links_are_found_by_node_or_direction():
    roads = straight_roads(
        [10] * 4,
        link=["007", "007", "7", "2.0"],
        direction=[0, 1, 1, 0],
        from_node=["a", "b", "b", "b"],
        to_node=["b", "a", "c", "c"],
    )
    index = pickle.loads(pickle.dumps(LinkIndex(roads)))
    assert index.find(["007", "7", "7.0", "2.0", "2"]).tolist() == [0, 2, 2, 3, -1]
    assert index.find(["007"] * 3, from_node=["a", "b", "z"]).tolist() == [0, 1, -1]
    assert index.find(["007", "7", "x"], to_node=["a", "b", "z"]).tolist() == [1, -1, -1]
    assert index.find(["007", "7", "007"], direction=[1, 0, 2]).tolist() == [1, -1, -1]
    link, count = index.between(["b", "b", "c"], ["a", "c", "a"])
    assert (link.tolist(), count.tolist()) == ([1, 2, -1], [1, 2, 0])
