"""The streets of the sample town: an invented place at real coordinates in middle Tennessee."""

import math
from itertools import pairwise
from typing import NamedTuple

Point = tuple[int, int]  # metres east and north of the crossroads, before the plan is turned

CROSSROADS_UTM = (468_000, 3_985_000)  # NAD83, zone 16 north
TURN_RAD = math.radians(12)
HILL_TOP, HILL_HEIGHT_M, HILL_WIDTH_M = (950, 900), 55, 450
SETBACK_M = 6

AVENUES = (-750, -500, -250, 0, 250, 500, 750)  # where the north-south streets lie
STREETS = (-400, -200, 0, 200, 400, 600)
SIGNALS = ((-500, 0), (0, 0), (500, 0), (0, 400), (0, -400), (0, -800), (0, -1000))
DEPOT = ((400, -1250), (800, -1300))


class Kind(NamedTuple):
    name: str  # TRANSIMS functional class
    lanes: int
    speed_mps: float
    priority: int
    two_way: bool = True


FREEWAY = Kind("FREEWAY", 2, 29.1, 9, two_way=False)
MERGE = FREEWAY._replace(lanes=3)
RAMP = Kind("RAMP", 1, 20.1, 3, two_way=False)
HIGHWAY = Kind("PRIARTER", 1, 22.4, 7)
ARTERIAL = Kind("PRIARTER", 2, 15.6, 7)
COLLECTOR = Kind("COLLECTOR", 1, 13.4, 5)
LOCAL = Kind("LOCAL", 1, 11.2, 2)


class Link(NamedTuple):
    id: int
    name: str
    a: Point
    b: Point
    kind: Kind

    @property
    def length_m(self) -> float:
        return round(math.dist(self.a, self.b), 1)


def _roads() -> list[tuple[str, Kind, list[Point]]]:
    roads = [
        ("Freeway East", FREEWAY, [(-1900, -1120), (-1200, -980), (-450, -915), (450, -915)]),
        ("Freeway East", MERGE, [(450, -915), (750, -915)]),
        ("Freeway East", FREEWAY, [(750, -915), (1300, -860), (1900, -730)]),
        ("Freeway West", FREEWAY, [(1900, -700), (1300, -830), (450, -885), (-450, -885)]),
        ("Freeway West", MERGE, [(-450, -885), (-750, -905)]),
        ("Freeway West", FREEWAY, [(-750, -905), (-1200, -950), (-1900, -1090)]),
        ("East ramps", RAMP, [(-450, -915), (0, -1000), (450, -915)]),
        ("West ramps", RAMP, [(450, -885), (0, -800), (-450, -885)]),
        ("Main Street", HIGHWAY, [(-60, -1600), (0, -1200), (0, -1000)]),
        ("Main Street", ARTERIAL, [(0, -1000), (0, -800), (0, -400)]),
        ("Main Street", HIGHWAY, [(0, 600), (-40, 950), (-200, 1500)]),
        ("Broad Street", HIGHWAY, [(-1700, 220), (-1200, 50), (-750, 0)]),
        ("Broad Street", HIGHWAY, [(750, 0), (1200, -40), (1700, 60)]),
        ("Depot Road", COLLECTOR, [(0, -1200), *DEPOT]),
        ("Ridge Road", COLLECTOR, [(500, 600), (620, 800), (800, 920), (1000, 900), (1180, 700)]),
        ("Ridge Road", COLLECTOR, [(1180, 700), (1230, 400), (1200, -40)]),
        ("Orchard Lane", LOCAL, [(-40, 950), (300, 1020), (560, 1080), (800, 920)]),
        ("Mill Lane", LOCAL, [(-1200, 50), (-1120, 300), (-950, 420), (-750, 400)]),
    ]
    for number, x in enumerate(AVENUES, 1):
        kind = {0: ARTERIAL, 500: COLLECTOR}.get(abs(x), LOCAL)
        name = f"Avenue {number}" if x else "Main Street"
        roads.append((name, kind, [(x, y) for y in STREETS]))
    for number, y in enumerate(STREETS, 1):
        kind = {0: ARTERIAL, 400: COLLECTOR}.get(abs(y), LOCAL)
        name = f"Street {number}" if y else "Broad Street"
        roads.append((name, kind, [(x, y) for x in AVENUES]))
    return roads


_PIECES = [(name, a, b, kind) for name, kind, line in _roads() for a, b in pairwise(line)]
LINKS = [Link(number, *piece) for number, piece in enumerate(_PIECES, 1)]
_POINTS = dict.fromkeys(point for link in LINKS for point in (link.a, link.b))
NODES = {point: number for number, point in enumerate(_POINTS, 1001)}

# Directed links by their ends, named as SUMO edges: a minus sign means from B to A.
EDGES = {(link.a, link.b): str(link.id) for link in LINKS} | {
    (link.b, link.a): f"-{link.id}" for link in LINKS if link.kind.two_way
}


def link_of(edge: str) -> Link:
    return LINKS[abs(int(edge)) - 1]


def position(point: Point) -> tuple[float, float, float]:
    """Easting, northing and elevation."""
    x, y = point
    hill = math.exp(-0.5 * (math.dist(point, HILL_TOP) / HILL_WIDTH_M) ** 2)
    return (
        round(CROSSROADS_UTM[0] + x * math.cos(TURN_RAD) - y * math.sin(TURN_RAD), 1),
        round(CROSSROADS_UTM[1] + x * math.sin(TURN_RAD) + y * math.cos(TURN_RAD), 1),
        round(240 + 0.004 * x + HILL_HEIGHT_M * hill, 1),
    )
