"""TRANSIMS velocity and energy summaries."""

from network.summaries.energy import read_engine_states
from network.summaries.options import SummaryOptions
from network.summaries.partitions import (
    Edges,
    join_edges,
    read_bucket,
    spill_by_link,
    whole_link_hours,
)
from network.summaries.profiles import CountRows, arrange
from network.summaries.velocity import VelocityFile, open_velocity

__all__ = [
    "CountRows",
    "Edges",
    "SummaryOptions",
    "VelocityFile",
    "arrange",
    "join_edges",
    "open_velocity",
    "read_bucket",
    "read_engine_states",
    "spill_by_link",
    "whole_link_hours",
]
