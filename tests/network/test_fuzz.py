"""Damaged files end in a result or in our own error, never in another exception."""

import gzip
import os
import random
from contextlib import suppress

import numpy as np
import pytest

from network.problems import InputError, Notes
from network.readers import NetworkSettings, read_roads
from network.volumes import VolumeOptions, read_events, read_volumes
from tests.network import samples

ROUNDS = int(os.environ.get("ROADEMIT_FUZZ_ROUNDS", "40"))
JUNK = [
    b"",
    b'"',
    b"\0",
    b"\xff\xfe",
    b"\r",
    b"\n",
    b"\t",
    b",",
    b";",
    b" ",
    b"-",
    b"#",
    b"<",
    b"&",
]
JUNK += [b"nan", b"inf", b"1e308", b"1e-320", b"9" * 30, b"0", b"\xc3", "²".encode()]
DEFINITION = (
    "TRANSIMS50, TAB_DELIMITED, 2, NESTED\nLINK, INTEGER, 1, 10\nPOINTS, INTEGER, 2, 4\n"
    "X_COORD, DOUBLE, 1, 14.1, METERS, NESTED\nY_COORD, DOUBLE, 2, 14.1, METERS, NESTED\n"
)
TRANSIMS = {"links": samples.TRANSIMS_LINKS, "nodes": samples.TRANSIMS_NODES}
PROJECTS = {
    "los alamos": TRANSIMS | {"volumes": "COUNT\tLINK\tNODE\tSUM\tTIME\n6\t7\t2\t50\t900\n"},
    "version 5": TRANSIMS
    | {
        "shapes": "LINK\tPOINTS\nX_COORD\tY_COORD\n7\t1\n500050\t4000030\n",
        "shapes.def": DEFINITION,
        "volumes": "LINK\tDIR\tSTART\tEND\tFLOW\tTIME\n7\t1\t7:00\t7:15\t100\t10\n",
    },
    "sumo": {"links": samples.SUMO, "volumes": "link,hour,vol,truck_pct,speed_mph\n2.0,7,5,9,30\n"},
    "matsim": {"links": samples.MATSIM, "events": samples.EVENTS},
    "tntp": {
        "links": samples.TNTP_LINKS,
        "nodes": samples.TNTP_NODES,
        "volumes": samples.TNTP_FLOWS,
    },
    "gmns": {
        "links": samples.GMNS_LINKS,
        "nodes": samples.GMNS_NODES,
        "config.csv": samples.GMNS_CONFIG,
        "volumes": "link_id;time_period;volume;speed\n1 100002;0700_0830;1.200,5;30\n",
    },
}
CRS = {"los alamos": 26916, "version 5": 26916, "tntp": 26771}


def damaged(data, chance):
    if chance.random() < 0.1:
        data = chance.choice([gzip.compress(data, mtime=0), data.decode().encode("utf-16")])
    for _ in range(chance.choice([1, 1, 2, 4])):
        start = chance.randrange(len(data) + 1)
        stop = start + chance.choice([0, 0, 1, 1, 2, 5, 30, 10_000])
        data = data[:start] + chance.choice([*JUNK, data[start:stop] * 2]) + data[stop:]
    return data


def read_project(paths, crs):
    files = {key: paths[key] for key in ("links", "nodes", "shapes") if key in paths}
    roads = read_roads(NetworkSettings(**files, crs=crs), Notes())
    if "events" in paths:
        found = read_events(VolumeOptions(events=paths["events"]), None, roads, Notes())
        return roads, [volumes for volumes, _ in found.values()]
    found = read_volumes(VolumeOptions(volumes=paths["volumes"]), None, roads, Notes())
    return roads, list(found.values())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PROJECTS)
def test_damaged_files(write, name):
    files, chance = PROJECTS[name], random.Random(name)
    paths = {key: write(key, text) for key, text in files.items()}
    assert read_project(paths, CRS.get(name))[1]
    for _ in range(ROUNDS):
        key = chance.choice(list(files))
        write(key, damaged(files[key].encode(), chance))
        with suppress(InputError):
            roads, found = read_project(paths, CRS.get(name))
            assert np.isfinite([*roads.boxes.grade, *roads.links.total_bounds]).all()
            for volumes in found:
                assert np.isfinite(volumes.vehicle_m + volumes.vehicle_s).all()
                assert (volumes.vehicle_s > 0).all()
        write(key, files[key])
