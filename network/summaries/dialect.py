"""Works out what a velocity summary means by NODE and DISTANCE, from its first rows."""

from typing import NamedTuple

import numpy as np

from network.activity import SPEED_BIN_MPS, SPEED_BINS
from network.arrays import Floats, Ints
from network.links import LinkIndex
from network.problems import Notes, Problems, bad_input
from network.roads import BOX_LENGTH_M, Roads
from network.summaries.blocks import COUNTS, BlockFile
from network.summaries.histograms import End, bins_of, find_links, require_setting, setting
from network.summaries.options import NodeEnd
from network.tables import Table, TableFile, name_key
from network.traffic_files import first_rows
from network.units import HOUR_S

_LINKS_THAT_CONVINCE = 3
_DISTANCES_THAT_CONVINCE = 8
# Los Alamos does not count the overflow bin, and version 4 does.
END_BY_VELOCITY_BINS: dict[float | None, NodeEnd] = {
    SPEED_BINS - 1: "upstream",
    SPEED_BINS: "downstream",
}


class Dialect(NamedTuple):
    end: End
    box_length_m: float  # 0: one box per link
    long_last_box: bool  # version 4 joins less than a quarter of a box to the one before
    from_node_centre: bool  # distances include the upstream setback


def check_metadata(file: TableFile, notes: Notes) -> float:
    """Refuses settings that change what the counts mean. Returns the seconds in each count."""
    problems = Problems()
    require_setting(file, "CELL_LENGTH", SPEED_BIN_MPS, problems)
    require_setting(file, "VELOCITY_MAX", (SPEED_BINS - 1) * SPEED_BIN_MPS, problems)
    with problems.collect():
        step_s = setting(file, "TIME_STEP", "INCREMENT")
        if step_s and step_s > HOUR_S:
            rule = "a summary's periods may be at most an hour long"
            remedy = "Collect it again with a time step of 3600 s or less."
            raise bad_input(rule, remedy, file.path, value=f"time step = {step_s:g} s")
        if step_s and HOUR_S % step_s:
            notes.warn(
                f"The {step_s:g} s periods of {file.path.name} do not divide an hour. "
                "Each is counted in the hour in which it ends."
            )
    problems.raise_if_any()
    sample_s = setting(file, "SAMPLE_TIME") or 1.0
    if sample_s > HOUR_S:
        rule = "SAMPLE_TIME in the metadata line must be at most 3600"
        raise bad_input(rule, "Give it in seconds.", file.path, value=f"{sample_s:g}")
    if sample_s != 1:
        notes.warn(
            f"{file.path.name} was sampled every {sample_s:g} s rather than every second. "
            f"Its counts are multiplied by {sample_s:g} to give vehicle-seconds."
        )
    return sample_s


def recognise(
    file: TableFile, stated: NodeEnd | None, roads: Roads, index: LinkIndex, notes: Notes
) -> Dialect:
    if isinstance(file, BlockFile):  # only the Los Alamos utility writes this form
        return Dialect(stated or "upstream", BOX_LENGTH_M, False, False)
    sample = first_rows(file)
    if sample is not None:
        sample = sample.take(bins_of(sample, COUNTS).sum(axis=1) > 0)
    end: End = "dir" if "DIR" in file else stated or _node_end(file, sample, index, notes)

    distance_m = length_m = np.empty(0)
    if sample is not None:
        link = find_links(index, sample, end)
        distance_m = sample["DISTANCE"][link >= 0]
        length_m = roads.links["length_m"].to_numpy(float)[link[link >= 0]]
    box_length_m = setting(file, "BOX_LENGTH")
    if box_length_m is None:
        box_length_m = _box_length_m(distance_m[distance_m < length_m - 1])
    if box_length_m != BOX_LENGTH_M:
        boxes = f"boxes of {box_length_m:g} m" if box_length_m else "one box per link"
        notes.warn(
            f"{file.path.name} has {boxes}. Its counts are shared among 30 m boxes by length; "
            "longer boxes blur the accelerations that aggregate dynamics looks for."
        )
    version_4 = end == "downstream" or name_key(file.headers["DISTANCE"]) == "offset"
    past_setbacks = bool((distance_m > length_m + 0.5).any())
    return Dialect(end, box_length_m, version_4, version_4 and past_setbacks)


def _box_length_m(distance_m: Floats) -> float:
    """What the ends of all the boxes inside links are multiples of."""
    decimetres: Ints = np.unique(np.rint(distance_m * 10).astype(np.int64))
    if len(decimetres) < _DISTANCES_THAT_CONVINCE:
        return BOX_LENGTH_M
    return max(float(np.gcd.reduce(decimetres)) / 10, BOX_LENGTH_M)


def _node_end(file: TableFile, sample: Table | None, index: LinkIndex, notes: Notes) -> NodeEnd:
    """One-way links show which end NODE names, and so does the program that wrote the file."""
    # Version 4 always writes a metadata line; the Los Alamos program need not.
    has_metadata = "METADATA" in file.metadata or "VELOCITY_BINS" in file.metadata
    by_program = (
        END_BY_VELOCITY_BINS.get(setting(file, "VELOCITY_BINS")) if has_metadata else "upstream"
    )
    up: Ints = np.empty(0, np.int32)
    down = up
    if sample is not None:
        up, down = find_links(index, sample, "upstream"), find_links(index, sample, "downstream")
    only: dict[NodeEnd, int] = {
        "upstream": len(np.unique(up[(up >= 0) & (down < 0)])),
        "downstream": len(np.unique(down[(down >= 0) & (up < 0)])),
    }
    either = ((up >= 0) & (down >= 0)).any()
    shown = max(only, key=only.__getitem__)

    if by_program and only[by_program] == only[shown]:
        if not only[shown]:
            why = "as VELOCITY_BINS in its metadata shows" if has_metadata else "with no metadata"
            program = "Los Alamos TRANSIMS" if by_program == "upstream" else "TRANSIMS 4"
            notes.default(
                f"{file.path.name} has the form that {program} writes, {why}, "
                f"so NODE is read as the {by_program} end of each link (key: node)."
            )
        return by_program
    if only[shown] and (only[shown] >= _LINKS_THAT_CONVINCE or not either):
        notes.default(
            f"NODE in {file.path.name} is read as the {shown} end of each link, "
            "as its one-way links show (key: node)."
        )
        return shown
    raise bad_input(
        "it is not clear whether NODE is the end that traffic comes from or the end it goes to",
        'Add to its [[traffic]] table node = "upstream" (Los Alamos TRANSIMS) or '
        'node = "downstream" (TRANSIMS 4 in VERSION3 format).',
        file.path,
    )
