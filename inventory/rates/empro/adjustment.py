"""Chapter 4: 1975 rates scaled by the standards that a fleet's model years were built to."""

from pathlib import Path

import numpy as np
import pandas as pd

from inventory.rates.empro.equations import DATA
from network.arrays import Floats, Ints
from network.problems import bad_input
from network.tables import Column, read_table

KINDS = ("car", "light_truck", "heavy_gasoline", "heavy_diesel")
BASE_YEAR = 1975
_STANDARDS = ["HC", "CO", "NOX", "mpg"]


def read_standards(path: Path | None = None) -> pd.DataFrame:
    path = path or DATA / "standards.csv"
    columns = [Column(name, "number", minimum=1e-6, maximum=1000) for name in _STANDARDS]
    year = Column("model_year", "integer", minimum=1900, maximum=2100)
    table = read_table(path, [Column("vehicle"), year, *columns])
    frame = table.frame.assign(vehicle=pd.Series(table["vehicle"]).str.lower().to_numpy())
    known = frame["vehicle"].isin(KINDS).to_numpy()
    table.require(known, "vehicle", "unknown kind of vehicle", f"use one of {', '.join(KINDS)}")
    repeated = frame.duplicated(["vehicle", "model_year"]).to_numpy()
    table.require(~repeated, ["vehicle", "model_year"], "a year is given twice", "keep one row")
    based = set(frame.loc[frame["model_year"] <= BASE_YEAR, "vehicle"])
    if missing := [kind for kind in KINDS if kind not in based]:
        rule = f"there is no row for {BASE_YEAR} or earlier for {', '.join(missing)}"
        raise bad_input(rule, "add it: every factor is relative to that year", path)
    return frame.sort_values("model_year")


def weighted_standards(
    standards: pd.DataFrame, kind: str, model_years: Ints, shares: Floats
) -> Floats:
    """The fleet's mean standard for HC, CO, NOx and fuel economy (Tables 4-6 and 4-9)."""
    rows = standards[standards["vehicle"] == kind]
    in_force = np.searchsorted(rows["model_year"], model_years, side="right") - 1
    return np.average(rows[_STANDARDS].to_numpy()[np.maximum(in_force, 0)], 0, shares)


def adjustment_factors(
    standards: pd.DataFrame, kind: str, model_years: Ints, shares: Floats
) -> Floats:
    """Multipliers on the 1975 HC, CO, NOx and fuel (Tables 4-7 and 4-10 to 4-13).

    Light trucks use the car equations, so they are set against the 1975 car.
    """
    tested = "car" if kind == "light_truck" else kind
    base = weighted_standards(standards, tested, np.array([BASE_YEAR]), np.ones(1))
    return (weighted_standards(standards, kind, model_years, shares) / base) ** (1, 1, 1, -1)
