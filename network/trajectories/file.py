"""Streams a trajectory file: slices are dealt into buckets by vehicle, and each bucket followed."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from network.activity import Seconds
from network.arrays import Bools, Floats, Ints
from network.problems import EXAMPLES_SHOWN, InputError, Notes, Problem, Problems, bad_input
from network.roads import Roads
from network.spill import bucket_count, read_spill, write_spill
from network.tables import Slice, Table
from network.traffic_files import farthest_m
from network.trajectories.follow import Follower, Tally
from network.trajectories.formats import open_sightings
from network.trajectories.locate import UNKNOWN, Locator
from network.trajectories.options import TrajectoryOptions
from network.trajectories.seconds import SECOND_MS, Sightings, Track, changes
from network.trajectories.vehicle_types import TypeSorter

MAX_SPEED_MPS = 100
_ROWS_PER_BUCKET = 500_000
_SLICE_BYTES = 32 << 20


class Spilled(NamedTuple):
    notes: Notes
    mixes: set[str]  # those that the slice holds


class Followed(NamedTuple):
    """Seconds of driving in order of vehicle and time, with whose they are and where."""

    seconds: Seconds
    vehicle: Ints
    time_s: Floats
    offset_m: Floats


class TrajectoryFile:
    """Spill every slice into one folder, then follow every bucket. Either may run in parallel."""

    def __init__(
        self, options: TrajectoryOptions, vehicles: str | None, roads: Roads, notes: Notes
    ) -> None:
        assert options.trajectories is not None
        self._file = open_sightings(options.trajectories, notes)
        self._sorter = TypeSorter(options.vehicle_types, vehicles, self._file.kind == "snapshot")
        self._locator = Locator(roads)
        self._follower = Follower(roads, self._file, options.parked_after_s)
        self._farthest_m = farthest_m(roads)
        self._setback_m = roads.links["setback_start_m"].to_numpy(np.float32)
        self.mixes = self._sorter.mixes
        self.buckets = bucket_count(self._file.estimated_rows(), _ROWS_PER_BUCKET)

    def slices(self, target_bytes: int) -> list[Slice]:
        return self._file.slices(target_bytes)

    def spill(self, part: Slice, folder: Path) -> Spilled:
        """Checks a slice's rows and stores them. Running it again does no harm."""
        spilled, problems = Spilled(Notes(), set()), Problems()
        for number, table in enumerate(self._file.tables(part)):
            with problems.collect():
                if len(table):
                    self._spill(table, folder, f"{part.start:016}-{number:08}", spilled)
        problems.raise_if_any()
        return spilled

    def follow(self, folder: Path, bucket: int) -> dict[str, Tally]:
        return {mix: tally for mix, tally, _ in self.tracks(folder, bucket)}

    def _spill(self, table: Table, folder: Path, name: str, spilled: Spilled) -> None:
        time_ms = _time_ms(table)
        vehicle, mix = _vehicle_keys(table), self._mix_numbers(table, spilled.notes)
        wanted = mix >= 0
        at = self._sightings(table, vehicle, time_ms, wanted, spilled.notes)
        rows = pa.record_batch(
            at._asdict() | {"mix": mix},
            metadata={"first_ms": str(time_ms.min()), "last_ms": str(time_ms.max())},
        )
        bucket = (vehicle >> np.uint64(32)).astype(np.uint32) % np.uint32(self.buckets)
        write_spill(folder, name, rows, bucket, self.buckets)
        spilled.mixes.update(name for n, name in enumerate(self.mixes) if (mix == n).any())

    def _mix_numbers(self, table: Table, notes: Notes) -> Ints:
        """Each row's place in `mixes`; -1 for no exhaust, or a time step with no vehicle."""
        codes, names = table.coded("vehicle")
        empty = np.isnan(table["speed"]) & (names == "").take(codes)
        if "type" in table:
            codes, types = table.coded("type")
        else:
            codes, types = np.zeros(len(table), np.int32), np.array([""], object)
        mix = np.full(len(types), -1, np.int8)
        for code in np.flatnonzero(np.bincount(codes[~empty])):
            mix[code] = self._sorter.number(types[code], notes)
        return np.where(empty, np.int8(-1), mix.take(codes))

    def _sightings(
        self, table: Table, vehicle: Ints, time_ms: Ints, wanted: Bools, notes: Notes
    ) -> Sightings:
        file = self._file
        sumo = file.kind == "sumo"
        link = self._locator.on_lanes(table) if sumo else self._locator.on_links(table, notes)
        offset_m = (table["offset"] * file.to_metres).astype(np.float32)
        speed_mps = (table["speed"] * file.to_mps).astype(np.float32)
        on_link = np.maximum(link, 0)
        codes, names = table.coded("vehicle")
        faults = (
            (
                (names == "").take(codes) | np.isnan(offset_m) | np.isnan(speed_mps),
                ["vehicle", "offset", "speed"],
                "a row lacks its vehicle, its position on the link or its speed",
                "Fill it in. SUMO must write the attributes speed, pos and lane.",
            ),
            (
                link == UNKNOWN,
                ["lane", "link", "direction", "node"],
                "the link is not in the network, or is closed in this direction",
                "Use the network that the vehicles drove on, or remove these rows.",
            ),
            (
                (link >= 0) & (offset_m > self._farthest_m.take(on_link)),
                ["lane", "link", "offset"],
                "the position is far past the end of the link",
                "Give metres from the start of the link, on the network that the vehicles drove.",
            ),
            (
                speed_mps > MAX_SPEED_MPS,
                ["speed"],
                f"a speed must be at most {MAX_SPEED_MPS} m/s",
                "Give speeds in metres a second.",
            ),
        )
        found = (table.problem(rows & wanted, *wording) for rows, *wording in faults)
        Problems(filter(None, found)).raise_if_any()
        if file.from_node_centre:
            offset_m -= self._setback_m.take(on_link)
        return Sightings(vehicle, time_ms, link, offset_m, speed_mps)

    def tracks(self, folder: Path, bucket: int) -> Iterator[tuple[str, Tally, Track]]:
        batches = read_spill(folder, bucket)
        if not batches:
            remedy = "Check that the simulation ran, and wrote this file."
            raise bad_input("the file holds no vehicles", remedy, self._file.path)
        record_ms = (
            min(int(batch.schema.metadata[b"first_ms"]) for batch in batches),
            max(int(batch.schema.metadata[b"last_ms"]) for batch in batches),
        )
        *columns, mix = (
            np.concatenate([batch[name].to_numpy() for batch in batches])
            for name in (*Sightings._fields, "mix")
        )
        del batches
        for number, name in enumerate(self.mixes):
            if len(rows := np.flatnonzero(mix == number)):
                at = self._in_order(Sightings(*columns), rows, bucket)
                if followed := self._follower.follow(at, record_ms):
                    yield name, *followed

    def _in_order(self, at: Sightings, rows: Ints, bucket: int) -> Sightings:
        """These rows by vehicle and time, with vehicle numbers that no other bucket has."""
        number, keys = pd.factorize(at.vehicle.take(rows), sort=True)
        number = number.astype(np.int64, copy=False) << 32
        # Files are nearly always in order of time, and sorting is much faster than argsort.
        order = np.sort(number | rows)
        when = (order & ~0xFFFFFFFF) | at.time_ms.take(order & 0xFFFFFFFF)
        if (when[1:] <= when[:-1]).any():
            again = np.argsort(when)
            order, when = order[again], when[again]
            if len(twice := when[~changes(when)]):
                raise self._repeated(keys[twice >> 32], twice & 0xFFFFFFFF)
        rows = order & 0xFFFFFFFF
        vehicle = (order >> 32) * self.buckets + bucket
        return Sightings(vehicle, when & 0xFFFFFFFF, *(column.take(rows) for column in at[2:]))

    def _repeated(self, vehicle: Ints, time_ms: Ints) -> InputError:
        """Reads the file again to find the lines of the first repeat."""
        examples: list[tuple[int | None, str]] = []
        tables = (table for part in self.slices(_SLICE_BYTES) for table in self._file.tables(part))
        while len(examples) < 2 and (table := next(tables, None)) is not None:
            same = (_vehicle_keys(table) == vehicle[0]) & (_time_ms(table) == time_ms[0])
            if found := table.problem(same, ["vehicle", "time"], "", ""):
                examples += found.examples
        rule = "a vehicle appears twice at the same time"
        remedy = "Remove the repeated rows, or give different vehicles different ids."
        shown = tuple(examples[:EXAMPLES_SHOWN])
        return InputError(Problem(rule, remedy, self._file.path, shown, len(vehicle)))


def _time_ms(table: Table) -> Ints:
    return np.rint(table["time"] * SECOND_MS).astype(np.int32)


def _vehicle_keys(table: Table) -> Ints:
    """A 64-bit hash of each row's vehicle, the same in every process."""

    def hashed(column: str) -> Ints:
        codes, names = table.coded(column)
        return pd.util.hash_array(names, categorize=False).take(codes)

    if "household" in table:
        return hashed("vehicle") ^ hashed("household") * np.uint64(0x9E3779B97F4A7C15)
    return hashed("vehicle")


def open_trajectories(
    options: TrajectoryOptions, vehicles: str | None, roads: Roads, notes: Notes
) -> TrajectoryFile:
    """Reads the header. With `vehicles` None, types are sorted into light, truck and bus."""
    return TrajectoryFile(options, vehicles, roads, notes)


def follow_all(file: TrajectoryFile, notes: Notes) -> Iterator[tuple[str, Tally, Track]]:
    """Every bucket's tallies in turn, in this process."""
    with tempfile.TemporaryDirectory() as scratch:
        problems = Problems()
        for part in file.slices(_SLICE_BYTES):
            with problems.collect():
                notes.add(file.spill(part, Path(scratch)).notes)
        problems.raise_if_any()
        for bucket in range(file.buckets):
            for mix, tally, track in file.tracks(Path(scratch), bucket):
                notes.add(tally.notes)
                yield mix, tally, track


def read_seconds(
    options: TrajectoryOptions, vehicles: str | None, roads: Roads, notes: Notes
) -> dict[str, Followed]:
    """All the driving in a file that fits in memory, by mix."""
    parts: dict[str, list[tuple[np.ndarray, ...]]] = {}
    for mix, tally, track in follow_all(TrajectoryFile(options, vehicles, roads, notes), notes):
        at = track.at
        whose = (at.vehicle, at.time_ms / SECOND_MS, at.offset_m)
        parts.setdefault(mix, []).append((*tally.seconds, *whose))
    joined = {mix: [*map(np.concatenate, zip(*rows, strict=True))] for mix, rows in parts.items()}
    return {mix: Followed(Seconds(*all_[:-3]), *all_[-3:]) for mix, all_ in joined.items()}
