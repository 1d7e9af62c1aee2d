"""Follows vehicles through their sightings, and tallies what they did."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from network.activity import BoxCounts, EngineStates, Seconds, Trips
from network.problems import Notes, bad_input
from network.roads import Roads
from network.speed_bins import TOO_FAST, count_speeds
from network.trajectories.engines import engines_at_entry, find_gates, find_trips
from network.trajectories.formats import SightingsFile
from network.trajectories.locate import out_of_junctions
from network.trajectories.seconds import (
    LONGEST_STEP_S,
    SECOND_MS,
    Sightings,
    Track,
    bounds_of,
    by_second,
    changes,
    driving,
    find_breaks,
    usual_step_ms,
    without_parking,
)
from network.units import FOOT_M, KPH_MPS, MPH_MPS

LONGEST_DROPOUT_S = 5  # a logger may miss a few fixes; a simulator does not
_PAIRS_THAT_CONVINCE = 30
_WRONG_UNITS = {  # by the distance between positions over the distance that the speeds give
    KPH_MPS: "speeds seem to be in km/h",
    FOOT_M: "speeds seem to be in ft/s",
    MPH_MPS: "speeds seem to be in mph",
    1 / FOOT_M: "positions seem to be in feet",
    0.1: "times seem to be in tenths of a second",
    0.001: "times seem to be in milliseconds",
}


class Tally(NamedTuple):
    seconds: Seconds
    counts: BoxCounts
    engines: EngineStates
    trips: Trips
    notes: Notes


class Follower:
    def __init__(self, roads: Roads, file: SightingsFile, parked_after_s: float) -> None:
        self._boxes = roads.boxes
        self._length_m = roads.links["length_m"].to_numpy(np.float32)
        self._gates = find_gates(roads)
        self._file = file
        self._parked_after_s = parked_after_s

    def follow(self, at: Sightings, record_ms: tuple[int, int]) -> tuple[Tally, Track] | None:
        """None if the vehicles never move. `record_ms` is the first and last time in the file."""
        notes = Notes()
        step_ms = usual_step_ms(at)
        if self._file.kind == "plain":
            self._check_units(at, step_ms)
        if step_ms > LONGEST_STEP_S * SECOND_MS:
            rule = f"vehicles must be seen at least every {LONGEST_STEP_S} s"
            remedy = "Record them more often, best every second, and give times in seconds."
            step = f"the usual step is {step_ms / SECOND_MS:g} s"
            raise bad_input(rule, remedy, self._file.path, value=step)
        if step_ms > 2 * SECOND_MS:
            notes.warn(
                f"{self._file.path.name} sees vehicles less often than every 2 s. Speeds between "
                "sightings are interpolated, which understates acceleration and so emissions."
            )

        dropout_s = LONGEST_DROPOUT_S if self._file.kind == "plain" else 0
        track = find_breaks(out_of_junctions(at, self._length_m), step_ms, dropout_s)
        track, dropped = without_parking(track, self._parked_after_s)
        if len(dropped):
            notes.default(
                f"Vehicles in {self._file.path.name} that stand still for "
                f"{self._parked_after_s:g} s or more are taken as parked, and that time is not "
                "counted as driving (key: parked_after_s)."
            )
        if not len(track.duration_ms):
            return None

        track = by_second(track, self._length_m)
        seconds = driving(track, self._boxes)
        trips, soak_s = find_trips(track, seconds, self._gates, record_ms)
        if np.isinf(soak_s).any():
            notes.default(
                f"A vehicle in {self._file.path.name} that first appears inside the network "
                "starts with a cold engine; one that comes in from its edge is warm."
            )
        engines = engines_at_entry(track, seconds, soak_s)
        return Tally(seconds, box_counts(seconds, notes), engines, trips, notes), track

    def _check_units(self, at: Sightings, step_ms: int) -> None:
        """Positions and speeds tell the same story twice, which gives a wrong unit away."""
        pair = (np.diff(at.time_ms) == step_ms) & (at.speed_mps[1:] > 1)
        pair &= (at.vehicle[1:] == at.vehicle[:-1]) & (at.link[1:] == at.link[:-1])
        rows = np.flatnonzero(pair)[:100_000]
        if len(rows) < _PAIRS_THAT_CONVINCE:
            return
        moved_m = (at.offset_m[rows + 1] - at.offset_m[rows]).sum()
        mean_mps = (at.speed_mps[rows + 1] + at.speed_mps[rows]) / 2
        ratio = moved_m / (mean_mps.sum() * step_ms / SECOND_MS)
        for factor, fault in _WRONG_UNITS.items():
            if abs(ratio / factor - 1) < 0.045:
                remedy = "Give time in s, offset in m and speed in m/s."
                found = f"vehicles move {factor:.3g} times as far as their speeds say"
                raise bad_input(fault, remedy, self._file.path, value=found)


def box_counts(seconds: Seconds, notes: Notes) -> BoxCounts:
    """Driving as the six counts of a velocity summary."""
    bounds = bounds_of(changes(seconds.box) | changes(seconds.hour))
    first = bounds[:-1]
    row, keys = pd.factorize(seconds.box[first].astype(np.int64) << 16 | seconds.hour[first])
    row = np.repeat(row, np.diff(bounds))
    counts, kept_distance = count_speeds(row, len(keys), seconds.speed_mps, seconds.duration_s)
    if not kept_distance:
        notes.warn(TOO_FAST)
    return BoxCounts(keys >> 16, keys & 0xFFFF, counts)
