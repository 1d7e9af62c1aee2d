"""What a start adds, measured on the stop-and-go trip of the TRANSIMS manual (section 1.2.2)."""

import numpy as np

from inventory.rates.cmem import light
from inventory.rates.cmem.parameters import Vehicle
from network.arrays import Floats

LAPS = 10
# The manual's laps are measured ones of about 30 s and a quarter mile. Ours has the same size.
LAP_SPEEDS_MPS = np.interp(np.arange(30), (0, 4, 12, 22, 30), (1.5, 10.5, 18, 18, 1.5))
LAP_ACCELS_MPS2 = LAP_SPEEDS_MPS - np.roll(LAP_SPEEDS_MPS, 1)


def grams_by_lap(vehicle: Vehicle, soak_min: float) -> Floats:
    """Grams of SPECIES on each lap after a soak."""
    speeds, accels = np.tile(LAP_SPEEDS_MPS, LAPS), np.tile(LAP_ACCELS_MPS2, LAPS)
    grams = light.drive(vehicle, speeds, accels, soak_min=soak_min)
    return grams.reshape(LAPS, len(LAP_SPEEDS_MPS), -1).sum(axis=1)
