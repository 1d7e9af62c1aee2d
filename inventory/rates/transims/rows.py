"""The plain files of numbers that the Los Alamos programs read: no column names, any spacing."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from network.arrays import Floats
from network.problems import InputError, Problem, bad_input
from network.tables import read_text

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d{1,2})?"
_SEPARATOR = re.compile(r"[\s,]+")
_MOST_CHARACTERS = 20_000_000  # twenty times the largest real file


class Line(NamedTuple):
    number: int
    fields: list[str]

    @property
    def numeric(self) -> bool:
        return all(re.fullmatch(_NUMBER, field) for field in self.fields)

    @property
    def values(self) -> list[float]:
        return [float(field.lower().replace("d", "e")) for field in self.fields]


class Rows(NamedTuple):
    path: Path
    lines: list[Line]

    def require(self, ok: ArrayLike, rule: str, remedy: str) -> None:
        wrong = [self.lines[index] for index in np.flatnonzero(~np.asarray(ok, bool))]
        if wrong:
            examples = tuple((line.number, " ".join(line.fields)[:80]) for line in wrong[:5])
            raise InputError(Problem(rule, remedy, self.path, examples, len(wrong)))

    def below_headers(self, most: int) -> "Rows":
        """Without the first lines, if they are text."""
        text = [not line.numeric for line in self.lines[:most]]
        return Rows(self.path, self.lines[[*text, False].index(False) :])

    def matrix(self, columns: int, count: int | None, layout: str) -> Floats:
        """`layout` tells the user what a row holds."""
        whole = [line.numeric and len(line.fields) == columns for line in self.lines]
        self.require(whole, f"a row must hold {columns} numbers", f"write {layout}")
        if not self.lines or count not in (None, len(self.lines)):
            rule = f"there are {len(self.lines)} rows of numbers" + (
                f", not {count}" if count else ""
            )
            raise bad_input(rule, "check that the file is whole", self.path)
        return np.array([line.values for line in self.lines])

    def flat(self, count: int, layout: str) -> Floats:
        """All the numbers, however they are spread over lines."""
        numeric = [line.numeric for line in self.lines]
        self.require(numeric, "this is not a row of numbers", f"write {layout}")
        values = [value for line in self.lines for value in line.values]
        if len(values) != count:
            rule = f"there are {len(values)} numbers, not {count}"
            raise bad_input(rule, f"write {layout}", self.path)
        return np.array(values)


def read_rows(path: Path) -> Rows:
    text = read_text(path)
    if len(text) > _MOST_CHARACTERS:
        raise bad_input("the file is over 20 MB", "check that it is the right file", path)
    lines = (
        Line(number, [field for field in _SEPARATOR.split(line.replace('"', "")) if field])
        for number, line in enumerate(text.splitlines(), 1)
        if not line.startswith("#")
    )
    return Rows(path, [line for line in lines if line.fields])


def write_rows(path: Path, rows: Floats, *headers: str) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{header}\n" for header in headers)
        np.savetxt(file, rows, fmt="%11.7g")
