"""Start emissions as an excess over warm driving, spread along the roads where engines warm up.

The TRANSIMS manual multiplies a link's warm emissions by ratios for each soak time and each bin of
energy used since the start. We keep the way those ratios fall off, and scale them so that the
excess over a whole warm-up is the rate source's grams per start.
"""

import numpy as np

from inventory.dynamics.schedules import urban_driving
from inventory.quantities import POLLUTANTS
from inventory.rates.interface import AverageSpeedRates, LinkTraffic, ModalRates, VehicleRates
from network.activity import ENERGY_BIN_M2_S2, SOAK_BOUNDS_S, EngineStates
from network.arrays import Floats, Ints
from network.units import HOURS_PER_DAY

# Cold over warm emissions by energy bin after a one-hour soak: the file wcemratios of
# TRANSIMS 1.0 (Los Alamos National Laboratory), rounded.
_HYDROCARBONS = (2.675, 1.736, 1.500, 1.364, 1.249, 1.160, 1.121, 1)
_FUEL = (1.087, 1.090, 1.100, 1.079, 1.072, 1.079, 1.075, 1)
_LOS_ALAMOS_RATIOS = {
    "NOX": (1.500, 1.166, 1.070, 1.022, 1.022, 1.085, 1.119, 1),
    "CO": (2.117, 1.389, 1.172, 1.041, 0.947, 0.981, 1.061, 1),
    "CO2": _FUEL,
    "FUEL": _FUEL,
} | dict.fromkeys(("THC", "VOC", "PM25", "PM10"), _HYDROCARBONS)
_FALL_OFF = np.maximum(np.transpose([_LOS_ALAMOS_RATIOS[name] for name in POLLUTANTS]) - 1, 0)

# The share of a start's grams in each energy bin: (ENERGY_BINS, POLLUTANTS).
WARM_UP_SHARES = _FALL_OFF / _FALL_OFF.sum(axis=0)

# Our assumption: equally likely soak times that stand for each soak class.
TYPICAL_SOAKS_S = 60 * np.array([[1, 4, 8], [13, 20, 27], [45, 75, 120], [300, 540, 780]])
URBAN_STREET = 5  # a MOVES road type


def start_excess(rates: VehicleRates, engines: EngineStates, temperature_f: Floats) -> Floats:
    """Start grams over warm running grams on each link-hour, (link-hours, POLLUTANTS)."""
    vehicles = engines.vehicles.sum(axis=(1, 2))
    shares = engines.vehicles / np.where(vehicles > 0, vehicles, 1)[:, None, None]
    # (link-hours, soak classes, POLLUTANTS): the part of one start that falls to a bin's driving.
    cold = (shares.reshape(-1, len(WARM_UP_SHARES)) @ WARM_UP_SHARES).reshape(
        *shares.shape[:2], len(POLLUTANTS)
    )
    per_start = grams_by_soak_class(rates, temperature_f, engines.hour % HOURS_PER_DAY)
    warm = warm_grams_per_bin(rates)
    excess = np.einsum("nsp,nsp->np", cold, per_start) / np.where(warm > 0, warm, np.inf)
    if rates.soak_ratios is None:
        return excess
    own = np.tensordot(shares, rates.soak_ratios - 1)
    return np.where(np.isnan(rates.soak_ratios).any(axis=(0, 1)), excess, own)


def grams_by_soak_class(rates: VehicleRates, temperature_f: Floats, hour: Ints) -> Floats:
    """Grams per start, (rows, soak classes, POLLUTANTS)."""
    # Many link-hours share their weather, so each distinct case is worked out once.
    cases, case = np.unique(temperature_f + 1j * hour, return_inverse=True)
    conditions = cases.real[:, None, None], cases.imag.astype(int)[:, None, None]
    return rates.per_start(TYPICAL_SOAKS_S, *conditions).mean(axis=2)[case]


def warm_grams_per_bin(rates: VehicleRates) -> Floats:
    """What a warm vehicle emits while it passes through one energy bin in typical urban driving."""
    driving, time_share = urban_driving(rates.mix.heavy)
    power = time_share @ (driving.speed_mps * np.maximum(driving.accel_mps2, 0))
    if isinstance(rates, ModalRates):
        grams_per_s = time_share @ rates.per_second(driving)
    else:
        assert isinstance(rates, AverageSpeedRates)
        speed_mps = np.array([time_share @ driving.speed_mps])
        noon = LinkTraffic(speed_mps, np.zeros(1), np.array([URBAN_STREET]), np.array([12]))
        grams_per_s = rates.at_average_speed(noon)[0]
    return grams_per_s[: len(POLLUTANTS)] * ENERGY_BIN_M2_S2 / power


def grams_per_start(rates: VehicleRates, soak_s: Floats) -> Floats:
    """What a source's own soak ratios add over a warm-up. Adds a POLLUTANTS axis."""
    assert rates.soak_ratios is not None
    by_class = np.nan_to_num(rates.soak_ratios - 1).sum(axis=1) * warm_grams_per_bin(rates)
    return by_class[np.searchsorted(SOAK_BOUNDS_S, soak_s, side="right")]
