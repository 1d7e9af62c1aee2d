"""Reading and writing the Emissions Estimator's rate files (manual, 1.6.1 and Appendices C, D)."""

from pathlib import Path

import numpy as np

from inventory.rates.cmem.engine import SPECIES
from inventory.rates.transims.rows import Rows, read_rows, write_rows
from inventory.rates.transims.tables import (
    HEAVY_BOUNDS,
    SOAKS_MIN,
    SPEEDS_MPH,
    HeavyTable,
    LightArrays,
)
from network.activity import ENERGY_BINS
from network.arrays import Floats
from network.problems import Problems, bad_input

AXES_FILE = "ARRAYP.INP"
GRADE_SUFFIXES = ("", "2p", "4p", "6p")
CONSTANT_FILES = tuple(f"arrayp{suffix}.out" for suffix in GRADE_SUFFIXES)
DIFFERENCE_FILES = tuple(f"arraypd{suffix}.out" for suffix in GRADE_SUFFIXES)
SOAK_FILES = tuple(f"{soak}SoakRatios" for soak in SOAKS_MIN)
HEAVY_FILE = "catruck.acc"
VEHICLE_TYPES = 23
ARRAY_HEADER = "v pow hc co nox fuel"
_HEAVY_COLUMNS = ("hc", "co", "nox", "fuel")
_MOST_GRAMS_PER_S = 1000


def find(folder: Path, *names: str) -> list[Path]:
    """The files of a set, in any letter case: all of them or none."""
    present = {path.name.lower(): path for path in folder.iterdir()}
    missing = [name for name in names if name.lower() not in present]
    if missing and len(missing) < len(names):
        rule = f"the set {', '.join(names)} lacks {', '.join(missing)}"
        raise bad_input(rule, "supply them all; `roademit convert arrays` can build them", folder)
    return [] if missing else [present[name.lower()] for name in names]


def read_axes(path: Path) -> tuple[Floats, Floats]:
    """Powers and speeds from ARRAYP.INP."""
    layout = "T0 RGRADE0 DRGRADE V0ARRAY DVARRAY A0ARRAY DACCARAY NGRADE NVARRY NAARRAY"
    speed, speed_step, power, power_step, _, speeds, powers = read_rows(path).flat(10, layout)[3:]
    counts_fit = all(count in range(2, 1001) for count in (speeds, powers))
    if not counts_fit or min(speed, speed_step, power_step) <= 0:
        rule = "the first speed and the bin sizes must be positive, with 2 to 1,000 bins"
        raise bad_input(rule, f"check the order: {layout}", path)
    return power + power_step * np.arange(powers), speed + speed_step * np.arange(speeds)


def row_labels(powers: Floats, speeds_mph: Floats) -> Floats:
    """The first two columns of an array: speed and acceleration, with speed changing fastest."""
    speed, power = np.meshgrid(speeds_mph, powers)
    return np.column_stack([speed.ravel(), (power / speed).ravel()])


def _require_rates(rows: Rows, grams: Floats, signed: bool = False) -> None:
    ok = (np.abs(grams) <= _MOST_GRAMS_PER_S) & (signed | (grams >= 0))
    rows.require(ok.all(axis=1), "a rate is negative or over 1,000", "give grams per second")


def read_array(path: Path, powers: Floats, speeds_mph: Floats, signed: bool = False) -> Floats:
    rows, labels = read_rows(path).below_headers(2), row_labels(powers, speeds_mph)
    table = rows.matrix(6, len(labels), ARRAY_HEADER)
    speed, second = table[:, 0], table[:, 1]
    # Example 9 heads the second column "pow" and fills it with accelerations. Either will do.
    accel_fits = np.isclose(second, labels[:, 1], atol=0.01)
    power_fits = np.isclose(second, labels.prod(axis=1), atol=0.01)
    rows.require(
        np.isclose(speed, labels[:, 0], atol=0.01) & (accel_fits | power_fits),
        f"the speed or power is not the one that {AXES_FILE} puts on this row",
        "list every speed for the lowest power, then for the next",
    )
    _require_rates(rows, table[:, 2:], signed)
    return table[:, 2:].reshape(len(powers), len(speeds_mph), len(SPECIES))


def read_light(folder: Path) -> LightArrays | None:
    if not (paths := find(folder, AXES_FILE, *CONSTANT_FILES)):
        return None
    axes, arrays, problems = read_axes(paths[0]), [], Problems()
    differences = find(folder, *DIFFERENCE_FILES)
    for path in (*paths[1:], *differences):
        with problems.collect():
            arrays.append(read_array(path, *axes, signed=path in differences))
    problems.raise_if_any()
    constant, difference = np.split(np.array(arrays), [len(CONSTANT_FILES)])
    return LightArrays(*axes, constant, difference if differences else None)


def write_light(folder: Path, arrays: LightArrays) -> None:
    powers, speeds = arrays.powers, arrays.speeds_mph
    steps = (speeds[0], speeds[1] - speeds[0], powers[0], powers[1] - powers[0])
    # The unused fields are those of Example 4.
    text = f"600 -8 1 {' '.join(map('{:g}'.format, steps))}\n17 {len(speeds)} {len(powers)}\n"
    (folder / AXES_FILE).write_text(text, encoding="utf-8")
    for names, grams in ((CONSTANT_FILES, arrays.constant), (DIFFERENCE_FILES, arrays.difference)):
        for name, on_grade in zip(names, () if grams is None else grams, strict=False):
            rows = np.column_stack([row_labels(powers, speeds), on_grade.reshape(-1, len(SPECIES))])
            write_rows(folder / name, rows, f"{name}: grams per second", ARRAY_HEADER)


def read_soak_ratios(path: Path) -> Floats:
    rows = read_rows(path).below_headers(1)
    ratios = rows.matrix(len(SPECIES), ENERGY_BINS, "the ratios for HC, CO, NOx and fuel")
    ok = ((ratios > 0) & (ratios < 1000)).all(axis=1)
    rows.require(ok, "a ratio must be between 0 and 1,000", "give cold over warm emissions")
    return ratios


def read_vehdist(path: Path) -> Floats:
    """Fractions, or percentages, of the 23 light-duty types."""
    rows = read_rows(path).below_headers(1)
    amounts = rows.flat(VEHICLE_TYPES, f"the fractions of types 1 to {VEHICLE_TYPES}")
    positive = [min(line.values) >= 0 for line in rows.lines]
    rows.require(positive, "a fraction is negative", "give 0 for a type that is absent")
    if not np.isclose(amounts.sum(), (1, 100), rtol=0.02).any():
        rule = f"the fractions add up to {amounts.sum():g}"
        raise bad_input(rule, "make them add up to 1, or to 100", path)
    return amounts / amounts.sum()


def read_heavy(path: Path) -> HeavyTable:
    """The manual does not give the order of the columns or rows, so the file must show them."""
    lines, speeds = read_rows(path).lines, len(SPEEDS_MPH)
    top = Rows(path, lines[:speeds])
    greatest = top.matrix(1, speeds, "the greatest acceleration in mph/s at each speed")[:, 0]
    top.require(greatest > 0, "the greatest acceleration must be positive", "give it in mph/s")
    names = [name.lower() for line in lines[speeds + 1 : speeds + 2] for name in line.fields]
    if not {"v", *_HEAVY_COLUMNS} <= set(names) or len(set(names)) < len(names):
        rule = "the second line of text must name each column once"
        raise bad_input(rule, "name them in their order, such as: v pow nox co hc pm fuel", path)
    rows = Rows(path, lines[speeds + 2 :])
    table = rows.matrix(len(names), speeds * (len(HEAVY_BOUNDS) + 1), " ".join(names))
    speed = table[:, names.index("v")]
    order = np.argsort(speed, kind="stable").reshape(speeds, -1).T
    if not np.allclose(speed[order], SPEEDS_MPH):
        rule = "each speed of 2, 6, ... 78 mph must have four rows"
        raise bad_input(rule, "give braking, cruise, modest and high power in that order", path)
    rates = table[:, [names.index(name) for name in (*_HEAVY_COLUMNS, "pm") if name in names]]
    _require_rates(rows, rates)
    particles = rates[order, -1] if "pm" in names else None
    return HeavyTable(SPEEDS_MPH, greatest, rates[order, : len(SPECIES)], particles)


def write_heavy(path: Path, table: HeavyTable) -> None:
    speed, power_bin = np.meshgrid(table.speeds_mph, np.arange(len(table.grams)) + 1)
    columns = dict(zip(_HEAVY_COLUMNS, np.moveaxis(table.grams, -1, 0), strict=True))
    columns |= {"v": speed, "pow": power_bin}
    columns |= {} if table.particles is None else {"pm": table.particles}
    names = [name for name in ("v", "pow", "nox", "co", "hc", "pm", "fuel") if name in columns]
    write_rows(
        path,
        np.column_stack([columns[name].ravel() for name in names]),
        *map("{:.7g}".format, table.greatest_accel_mph_s),
        "heavy diesel: grams per second by speed (mph) and power bin",
        " ".join(names),
    )
