"""What the columns of a volume table hold, read from names such as `AB_Flow_AM` or `truck_aadt`.

A name is a word for the quantity, with perhaps a direction, a period, a kind of vehicle and a
unit, in any order. A name with any other word in it is not taken.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from network.readers.measures import METRES_PER_SECOND, SECONDS, SPELLINGS
from network.tables import name_key

QUANTITIES = {
    "volume": ("volume", "volumes", "vol", "flow", "flows", "count", "vehicles", "traffic"),
    "speed": ("speed", "spd"),
    "travel_time": ("traveltime", "time", "tt"),
    "truck_share": ("share", "fraction", "frac"),
}
_DAILY = ("aadt", "adt", "aawdt", "awdt", "aawt")
_PERCENT = ("percent", "percentage", "pct")
_UNITS = {unit: tuple(map(name_key, SPELLINGS[unit])) for unit in (*METRES_PER_SECOND, *SECONDS)}
_UNITS["vph"] = ("vph", "perhour", "perhr", "hourly")
_UNITS["daily"] = ("daily", "day", "perday", "vpd")
_FILLERS = ("total", "tot", "avg", "average", "mean", "link", "veh", "vehicle", "hour")
_LOADED = ("congested", "cong", "loaded", "assigned")
_LOADED_QUANTITIES = {"cspd": "speed", "cspeed": "speed", "ctime": "travel_time"}
# Whole names of volumes, which within a longer name are only a unit or a kind of vehicle.
_VOLUME_NAMES = ("vph", "vpd", "vehh", "vehhr", "cars", "autos", "trucks", "buses")
_LONGEST_NAME = 60
_LIKE_VOLUME = re.compile("vol|(?<!free)flow|(?<!ro)adt|truck|trk|heavy|hgv|^bus|tfactor")

Meaning = dict[str, Any]


class Header(NamedTuple):
    name: str
    quantity: str
    way: int | None = None  # 0 for A to B, 1 for B to A
    period: str | None = None
    kind: str | None = None  # of vehicle, as a key of the mixes
    unit: str | None = None
    loaded: bool = False  # said to be with traffic on the road


def understand(
    names: Sequence[str], chosen: Mapping[str, str], periods: Iterable[str], kinds: Iterable[str]
) -> list[Header]:
    """The columns that hold each quantity.

    `chosen` gives the user's word for a quantity: a column's whole name, or the part of their
    names that several columns have in common.
    """
    tags: dict[str, Meaning] = {word: {} for word in _FILLERS}
    tags |= {word: {"unit": unit} for unit, words in _UNITS.items() for word in words}
    tags |= {word: {"loaded": True} for word in _LOADED}
    tags |= {"ab": {"way": 0}, "ba": {"way": 1}}
    tags |= {kind: {"kind": kind} for kind in kinds}
    tags |= {name_key(period): {"period": period} for period in periods}
    words = dict(tags)
    words |= {w: {"quantity": q} for q, spellings in QUANTITIES.items() for w in spellings}
    words |= {word: {"quantity": q, "loaded": True} for word, q in _LOADED_QUANTITIES.items()}
    words |= {word: {"quantity": "volume", "unit": "daily"} for word in _DAILY}
    words |= {word: {"quantity": "truck_share", "unit": "percent"} for word in _PERCENT}

    headers = []
    for quantity in QUANTITIES:
        if quantity not in chosen:
            headers += _of_quantity(names, quantity, words)
        elif own := name_key(chosen[quantity]):
            known = _meaning(own, words) or {}
            unit = known.get("unit") or next(
                (u for u in ("mph", "kph", "mps", "min") if own.endswith(_UNITS[u])),
                "percent" if any(word in own for word in _PERCENT) else None,
            )
            meaning = {"quantity": quantity, "unit": unit}
            meaning |= {part: known.get(part) for part in ("way", "period")}
            meaning = {key: value for key, value in meaning.items() if value is not None}
            exact = [name for name in names if name_key(name) == own]
            headers += _of_quantity(exact or names, quantity, tags | {own: meaning}, chosen=True)
    # An hour in the name of a volume can only be that of vehicles an hour.
    return [
        h._replace(unit="vph") if (h.quantity, h.unit) == ("volume", "h") else h for h in headers
    ]


def bare_kinds(names: Sequence[str], kinds: Iterable[str]) -> list[Header]:
    """Columns such as `truck` or `SOV`, which may be volumes or just flags."""
    known = set(kinds)
    return [
        Header(name, "volume", kind=name_key(name)) for name in names if name_key(name) in known
    ]


def _of_quantity(
    names: Sequence[str], quantity: str, words: Mapping[str, Meaning], chosen: bool = False
) -> list[Header]:
    found = []
    for name in names:
        meaning = _meaning(name_key(name), words) or {}
        if quantity == "volume" and not chosen and name_key(name) in _VOLUME_NAMES:
            meaning["quantity"] = quantity
        if meaning.get("quantity") == quantity:
            found.append(Header(name, **meaning))
    if chosen:
        return found
    if quantity == "truck_share":
        return [h._replace(kind=None) for h in found if h.kind and h.kind.startswith(("tr", "h"))]
    # On its own, "time" may as well be the time of day; beside a volume, "vehicles" is their kind.
    doubtful = ("time", "vehicles") if len(found) > 1 else ("time",)
    return [header for header in found if name_key(header.name) not in doubtful]


def _meaning(key: str, words: Mapping[str, Meaning]) -> Meaning | None:
    """What the words that spell `key` say together; None if they cannot spell it, or disagree."""
    if len(key) > _LONGEST_NAME:
        return None
    rest: dict[int, Meaning] = {len(key): {}}  # the meaning of the key from each position on
    for start in reversed(range(len(key))):
        for stop in sorted(rest, reverse=True):
            word = words.get(key[start:stop])
            if word is not None and all(rest[stop].get(k, v) == v for k, v in word.items()):
                rest[start] = word | rest[stop]
                break
    return rest.get(0)


def resembles_volume(name: str) -> bool:
    """Whether it might count vehicles, or give the share of some kind."""
    return bool(_LIKE_VOLUME.search(name_key(name)))


def resembles_speed(name: str) -> bool:
    """Whether it might hold the traffic's speed or travel time, and not the empty road's."""
    key = name_key(name)
    if any(word in key for word in ("free", "ff", "limit", "posted", "max", "date", "stamp")):
        return False
    return any(word in key for word in ("speed", "spd", "time"))


def finest(volumes: Sequence[Header]) -> list[Header]:
    """Drops the totals over directions or periods that other columns break down."""
    for part in ("way", "period"):
        split = {h.kind for h in volumes if getattr(h, part) is not None}
        volumes = [h for h in volumes if getattr(h, part) is not None or h.kind not in split]
    return list(volumes)


def serving(headers: Iterable[Header], quantity: str, volume: Header, way: int) -> list[Header]:
    """The columns of a quantity that come closest to a volume's direction, period and kind."""
    wanted = {"way": way, "period": volume.period, "kind": volume.kind}
    closeness = {
        header: (sum(getattr(header, part) is not None for part in wanted), header.loaded)
        for header in headers
        if header.quantity == quantity
        and all(getattr(header, part) in (None, value) for part, value in wanted.items())
    }
    return [header for header, score in closeness.items() if score == max(closeness.values())]
