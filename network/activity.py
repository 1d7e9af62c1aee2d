"""What traffic readers produce.

`link` is a row of `Roads.links` and `box` an index into `Roads.boxes`. Times are seconds, and
hours are counted, from local midnight; both may pass the end of the day.
"""

from typing import NamedTuple

import numpy as np

from network.arrays import Floats, Ints

SPEED_BINS = 6
SPEED_BIN_MPS = 7.5
BIN_SPEEDS_MPS = np.arange(SPEED_BINS) * SPEED_BIN_MPS  # bins are centred on these

SOAK_CLASSES = ("none", "short", "medium", "long")
SOAK_BOUNDS_S = (600, 1800, 9000)
ENERGY_BINS = 8  # the last one is a warm engine
# Speed x positive acceleration, summed since the start. TRANSIMS's own bins (15 cells²/s²) suit
# cars that jump 7.5 m/s in a second; with real speeds they would stretch a warm-up over 33 km.
# Our assumption: the seven cold bins span the FTP's cold-start phase, which gathers 1,044 m²/s².
ENERGY_BIN_M2_S2 = 1044 / 7


class BoxCounts(NamedTuple):
    """Vehicle-seconds by speed bin. Rows are in any order and empty boxes may be absent."""

    box: Ints
    hour: Ints
    seconds: Floats  # (rows, SPEED_BINS)


class LinkProfiles(NamedTuple):
    """Box counts arranged as whole link-hours: every box of the link, upstream first."""

    link: Ints
    hour: Ints
    first_row: Ints  # per link-hour; one more entry closes the last
    seconds: Floats  # (rows, SPEED_BINS), float32


class Seconds(NamedTuple):
    """Driving second by second."""

    box: Ints
    hour: Ints
    duration_s: Floats  # 1, or less for what is left at the end of a trip
    speed_mps: Floats
    accel_mps2: Floats  # the change of speed since the second before
    earlier_accel_mps2: Floats  # (rows, 2): one and two seconds before


class EngineStates(NamedTuple):
    """How warm the vehicles entering each link-hour are. Each link-hour appears once."""

    link: Ints
    hour: Ints
    vehicles: Floats  # (rows, soak classes, ENERGY_BINS): counts or fractions


class LinkVolumes(NamedTuple):
    """Traffic known only by link and hour. Rows for the same link-hour add up."""

    link: Ints
    hour: Ints
    vehicle_m: Floats
    vehicle_s: Floats


class Trips(NamedTuple):
    """Trips between parking places, in any order.

    A row whose times are both -inf is a vehicle that stands all day at `end_box`.
    """

    vehicle: Ints
    start_s: Floats  # NaN: under way when the record begins
    end_s: Floats  # NaN: still under way when it ends
    start_box: Ints  # -1: the vehicle came from outside the network
    end_box: Ints  # -1: it left the network
