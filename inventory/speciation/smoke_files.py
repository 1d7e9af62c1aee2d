"""SMOKE's speciation profiles (GSPRO) and its ratios of TOG to VOC (GSCNV)."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from network.problems import Problem, Problems, bad_input
from network.tables import read_text

_GSPRO = ("profile", "pollutant", "species"), ("split", "divisor", "mass_fraction")
_GSCNV = ("source", "target", "profile"), ("ratio",)
MOST_FAULTS = 1000  # more than this is some other kind of file


def read_gspro(path: Path) -> pd.DataFrame:
    """A row per profile, pollutant and species, with its `file` and `line`."""
    return _read(path, *_GSPRO)


def read_gscnv(path: Path) -> dict[str, float]:
    """Grams of TOG per gram of VOC, by profile."""
    rows = _read(path, *_GSCNV)
    rows = rows[(rows["source"].str.upper() == "VOC") & (rows["target"].str.upper() == "TOG")]
    rows = rows.drop_duplicates(["profile", "ratio"])
    for row in rows[rows.duplicated("profile")].head(1).itertuples():
        raise bad_input("a profile has two ratios", "keep one of them", path, row.line, row.profile)
    return dict(zip(rows["profile"], rows["ratio"], strict=True))


def _read(path: Path, texts: tuple[str, ...], numbers: tuple[str, ...]) -> pd.DataFrame:
    layout = f"give {', '.join(texts + numbers)} on each line, and start other lines with #"
    rows: list[list[Any]] = []
    problems = Problems()
    for line, text in enumerate(read_text(path).splitlines(), start=1):
        fields = _fields(text.partition("!")[0])
        if not any(fields) or fields[0].startswith("#"):
            continue
        values = [_number(field) for field in fields[len(texts) :][: len(numbers)]]
        if len(values) < len(numbers):
            rule = f"a line has fewer than {len(texts + numbers)} fields"
        elif not all(0 <= value < math.inf for value in values):
            rule = f"{', '.join(numbers)} must be 0 or more, written with a decimal point"
        else:
            rows.append([*fields[: len(texts)], *values, path, line])
            continue
        problems.append(Problem(rule, layout, path, ((line, " ".join(text.split())[:80]),)))
        if len(problems) == MOST_FAULTS:
            break
    problems.raise_if_any()
    if not rows:
        raise bad_input("the file has no profiles", layout, path)
    return pd.DataFrame(rows, columns=[*texts, *numbers, "file", "line"])


def _fields(text: str) -> list[str]:
    """One separator a line, so that a decimal comma cannot pass for two fields."""
    separator = next((mark for mark in ";\t," if mark in text.strip()), None)
    fields = text.split(None if separator == "\t" else separator)
    return [field.strip().strip("'\"").strip() for field in fields]


def _number(text: str) -> float:
    try:
        return float(text.upper().replace("D", "E"))  # Fortran's exponent
    except ValueError:
        return math.nan
