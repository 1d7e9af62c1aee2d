"""Start emissions as an excess over warm driving, spread along the roads where engines warm up.

The TRANSIMS manual multiplies a link's warm emissions by ratios for each soak time and each bin of
energy used since the start. We keep the way those ratios fall off, and scale them so that the
excess over a whole warm-up is the rate source's grams per start.
"""

import numpy as np

from inventory.dynamics.schedules import urban_driving
from inventory.quantities import POLLUTANTS
from inventory.rates.corrections import REFERENCE_F
from inventory.rates.interface import (
    AverageSpeedRates,
    Driving,
    LinkTraffic,
    ModalRates,
    VehicleRates,
)
from network.activity import ENERGY_BIN_M2_S2, EngineStates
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
NOON = 12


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
    power = time_share @ _accelerating_power(driving)
    if isinstance(rates, ModalRates):
        grams_per_s = time_share @ rates.per_second(driving)
    else:
        assert isinstance(rates, AverageSpeedRates)
        speed_mps = np.array([time_share @ driving.speed_mps])
        noon = LinkTraffic(speed_mps, np.zeros(1), np.array([URBAN_STREET]), np.array([NOON]))
        grams_per_s = rates.at_average_speed(noon)[0]
    return grams_per_s[: len(POLLUTANTS)] * ENERGY_BIN_M2_S2 / power


def along_trace(rates: ModalRates, driving: Driving, soak_s: float | None) -> Floats:
    """Grams in each of consecutive seconds, after a start at 75 F unless `soak_s` is None.

    A source that follows the warm-up itself does so in a method of the same name.
    """
    if own := getattr(rates, "along_trace", None):
        return own(driving, soak_s)
    grams = rates.per_second(driving)
    grams[:, : len(POLLUTANTS)] += start_along_trace(rates, driving, soak_s)
    return grams


def start_along_trace(rates: VehicleRates, driving: Driving, soak_s: float | None) -> Floats:
    """One start, shared among the seconds of its warm-up. A short trace still holds all of it."""
    if soak_s is None:
        return np.zeros((len(driving.speed_mps), len(POLLUTANTS)))
    bins = np.cumsum(_accelerating_power(driving)) / ENERGY_BIN_M2_S2
    edges = np.arange(len(WARM_UP_SHARES) + 1)
    at_edges = np.cumsum(np.pad(WARM_UP_SHARES, ((1, 0), (0, 0))), axis=0)
    done = np.column_stack([np.interp(bins, edges, shares) for shares in at_edges.T])
    done = done / done[-1] if bins[-1] else np.ones_like(done)
    grams = rates.per_start(np.array(soak_s), np.array(REFERENCE_F), np.array(NOON))
    return np.diff(done, axis=0, prepend=0) * grams


def _accelerating_power(driving: Driving) -> Floats:
    return driving.speed_mps * np.maximum(driving.accel_mps2, 0)
