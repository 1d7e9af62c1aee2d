"""A weekday of travel in the sample town, as SUMO trips. Every number here is our assumption.

A vehicle's trips are named `vehicle.leg`. It leaves the simulation while it is parked.
"""

import math
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from data_samples.make_town.streets import DEPOT, EDGES, LINKS, LOCAL, link_of

RESIDENT_CARS, VISITING_CARS, DELIVERY_TRUCKS = 2400, 1100, 30
TRIP_ALLOWANCE_S = 600  # longer than any drive across town, so that a car's trips never overlap
LAST_DEPARTURE_S = 86_400 - 420
CAR_HOURS = (
    8, 5, 4, 5, 9, 24, 52, 76, 62, 48, 46, 50, 53, 54, 59, 70, 80, 82, 58, 42, 33, 27, 19, 13,
)  # fmt: skip
TRUCK_HOURS = (
    20, 18, 18, 21, 27, 35, 44, 48, 55, 60, 63, 64, 63, 61, 58, 54, 49, 44, 39, 35, 32, 29, 26, 23,
)  # fmt: skip

# SUMO's default drivers, to which the calibration "sumo" is fitted.
VEHICLE_TYPES = """
<vType id="car" speedFactor="normc(1.03,0.08,0.8,1.25)"/>
<vType id="truck" vClass="truck" length="16" maxSpeed="30"/>
<vType id="bus" vClass="bus"/>
"""


class Place(NamedTuple):
    """The edges by which a place is left and reached."""

    leave: str
    reach: str
    outside: bool = False


class Trip(NamedTuple):
    depart_s: int
    name: str
    kind: str
    origin: Place
    destination: Place
    stops: tuple[str, ...] = ()


def _gate(edge: tuple[int, int], inner: tuple[int, int]) -> Place:
    return Place(EDGES[edge, inner], EDGES[inner, edge], outside=True)


WEST = Place(EDGES[(-1900, -1120), (-1200, -980)], EDGES[(-1200, -950), (-1900, -1090)], True)
EAST = Place(EDGES[(1900, -700), (1300, -830)], EDGES[(1300, -860), (1900, -730)], True)
MAIN_SOUTH, MAIN_NORTH = _gate((-60, -1600), (0, -1200)), _gate((-200, 1500), (-40, 950))
BROAD_WEST, BROAD_EAST = _gate((-1700, 220), (-1200, 50)), _gate((1700, 60), (1200, -40))
GATES = [WEST, EAST, EAST, MAIN_SOUTH, MAIN_NORTH, BROAD_WEST, BROAD_EAST]
THROUGH = (  # between two gates: cars and trucks a day, each way
    (WEST, EAST, 5800, 1100),
    (MAIN_SOUTH, MAIN_NORTH, 700, 35),
    (BROAD_WEST, BROAD_EAST, 1100, 40),
    (MAIN_NORTH, EAST, 500, 30),
    (BROAD_WEST, EAST, 350, 15),
)


def _kerbs(*ids: int) -> list[Place]:
    return [Place(edge, edge) for edge in EDGES.values() if link_of(edge).id in ids]


HOMES = _kerbs(*(k.id for k in LINKS if k.kind == LOCAL or k.name == "Ridge Road"))
SHOPS = _kerbs(*(k.id for k in LINKS if max(math.hypot(*k.a), math.hypot(*k.b)) <= 500))
YARDS = _kerbs(*(k.id for k in LINKS if k.b == DEPOT[0]))
JOBS = SHOPS + YARDS * 6
BUS_STOPS = (
    ((0, -400), (0, -200)), ((0, 0), (250, 0)), ((500, 0), (500, 200)), ((500, 400), (250, 400)),
    ((-250, 400), (-500, 400)), ((-500, 200), (-500, 0)), ((-250, 0), (0, 0)),
    ((0, -200), (0, -400)),
)  # fmt: skip


def _tour(
    name: str, kind: str, hour: float, base: Place, visits: list[tuple[Place, float]]
) -> Iterator[Trip]:
    """From a base to each place in turn, staying so many hours, and back."""
    depart_s, here = max(hour, 0.2) * 3600, base
    for leg, (place, stay_h) in enumerate([*visits, (base, 0.0)]):
        if place != here and depart_s < LAST_DEPARTURE_S:
            yield Trip(round(depart_s), f"{name}.{leg}", kind, here, place)
        depart_s, here = depart_s + TRIP_ALLOWANCE_S + stay_h * 3600, place


def _car_day(random: Random, name: str, home: Place) -> Iterator[Trip]:
    def errand() -> tuple[Place, float]:
        return random.choice(SHOPS), random.expovariate(1 / 0.5)

    if random.random() < 0.6:
        commutes_out = not home.outside and random.random() < 0.4
        visits = [(random.choice(GATES if commutes_out else JOBS), random.gauss(8.8, 0.9))]
        hour = random.gauss(7.4, 0.8)
    else:
        visits, hour = [errand()], random.triangular(7, 21, 11)
    if random.random() < 0.4:
        visits.append(errand())
    if not home.outside and random.random() < 0.35:
        visits += [(home, random.uniform(0.5, 3)), errand()]
    return _tour(name, "car", hour, home, visits)


def trips() -> list[Trip]:
    random = Random(2026)
    day: list[Trip] = []
    for number in range(RESIDENT_CARS + VISITING_CARS):
        home = random.choice(HOMES if number < RESIDENT_CARS else GATES)
        day += _car_day(random, f"car{number}", home)
    for number in range(DELIVERY_TRUCKS):
        calls = [(random.choice(SHOPS), random.uniform(0.2, 1.2)) for _ in range(6)]
        day += _tour(f"truck{number}", "truck", random.gauss(7, 1), random.choice(YARDS), calls)
    for one, other, cars, trucks in THROUGH:
        for kind, count, profile in (("car", cars, CAR_HOURS), ("truck", trucks, TRUCK_HOURS)):
            for ends in ((one, other), (other, one)):
                for hour in random.choices(range(24), profile, k=count):
                    depart_s = min(hour * 3600 + random.randrange(3600), LAST_DEPARTURE_S)
                    day.append(Trip(depart_s, f"through{len(day)}.0", kind, *ends))
    stops = tuple(EDGES[ends] for ends in BUS_STOPS)
    for leg, depart_s in enumerate(range(6 * 3600, 21 * 3600, 1200)):
        day.append(Trip(depart_s, f"bus{leg % 2}.{leg}", "bus", YARDS[1], YARDS[0], stops))
    return sorted(day)


def routes_xml() -> str:
    """Trips begin and end at rest in the middle of a block, or at speed at the edge of town."""
    lines = ["<routes>", VEHICLE_TYPES]
    for trip in trips():
        leave, reach = trip.origin.leave, trip.destination.reach
        start = f'departPos="{link_of(leave).length_m / 2}"'
        end = f'arrivalPos="{link_of(reach).length_m / 2}" arrivalSpeed="0"'
        stops = "".join(f'<stop edge="{e}" endPos="90" duration="20"/>' for e in trip.stops)
        if trip.origin.outside:
            start = 'departSpeed="max" departLane="best"'
        if trip.destination.outside:
            end = ""
        lines.append(
            f'<trip id="{trip.name}" type="{trip.kind}" depart="{trip.depart_s}" '
            f'from="{leave}" to="{reach}" {start} {end}>{stops}</trip>'
        )
    return "\n".join([*lines, "</routes>"])
