"""Vehicle trajectories, as driving by the second, box counts, engine states and trips."""

from network.trajectories.engines import add_engine_states
from network.trajectories.file import Followed, TrajectoryFile, open_trajectories, read_seconds
from network.trajectories.follow import Tally
from network.trajectories.options import TrajectoryOptions

__all__ = [
    "Followed",
    "Tally",
    "TrajectoryFile",
    "TrajectoryOptions",
    "add_engine_states",
    "open_trajectories",
    "read_seconds",
]
