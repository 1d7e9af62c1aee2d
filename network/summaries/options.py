"""The keys of a [[traffic]] table that describe TRANSIMS summaries."""

from typing import Literal

from network.settings import InputPath, Section

NodeEnd = Literal["upstream", "downstream"]


class EnergyFiles(Section):
    """An energy summary for each soak class. Shares of cold engines need all four."""

    none: InputPath
    short: InputPath
    medium: InputPath
    long: InputPath


class SummaryOptions(Section):
    velocity: InputPath | None = None
    energy: EnergyFiles | None = None
    node: NodeEnd | None = None  # which end of its link NODE names; recognised when left out
