"""The [grid] section of a run file."""

import re
from typing import Self

from pydantic import field_validator, model_validator

from network.settings import InputPath, Section

CELL_SIZE_RANGE_M = (50, 200_000)


class GridSettings(Section):
    cell_size: float | None = None
    griddesc: InputPath | None = None
    header: InputPath | None = None
    name: str | None = None
    wrfchemi: bool = False

    @field_validator("cell_size")
    @classmethod
    def _metres(cls, size: float | None) -> float | None:
        low, high = CELL_SIZE_RANGE_M
        if size is None or low <= size <= high:
            return size
        hint = f"for {size:g} km write {size * 1000:g}" if 0 < size < low else "1000 is usual"
        raise ValueError(f"cell_size is in metres, from {low} to {high:,}; {hint}")

    @field_validator("name")
    @classmethod
    def _fits_the_header(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(r"[ -~]{1,16}", name.strip()):
            raise ValueError("a grid name is 1 to 16 ASCII characters; shorten or respell it")
        return name and name.strip()

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in ("cell_size", "griddesc", "header") if getattr(self, key)]
        if len(given) != 1:
            raise ValueError(
                f"a grid needs exactly one of cell_size, griddesc and header, but has "
                f"{' and '.join(given) or 'none'}; for a grid around the network, "
                "give only cell_size = 1000"
            )
        return self
