"""The estimate for heavy diesels, for tools/derive_rates.py. It describes a combination truck."""

from pathlib import Path

import numpy as np
import pandas as pd

from inventory.fleet.build import build_fleet
from inventory.fleet.settings import FleetSettings
from inventory.rates.builtin.cohorts import (
    HEAVY_DIESEL,
    QUANTITIES,
    builtin_physics,
    relative_size,
)
from inventory.rates.fuels import GASES, fuel_properties
from inventory.rates.modes import MODES
from network.arrays import Floats
from network.problems import Notes
from network.units import MPH_MPS, SHORT_TON_G
from tools.fit_light_rates import (
    LITE_YEAR,
    LightFit,
    freeway_energy,
    lite_rates,
    mean_shape,
    start_energy,
    start_shape,
)
from tools.moves_driving import freeway_driving, moves_table, national_driving

LONG_HAUL = 5  # in MOVES Lite
YEARS = pd.Index([*range(1981, 2021), 2026, 2027])
SCR_YEAR = 2010  # catalytic NOx control, which works poorly when the exhaust is cool
PM_ERAS = (1994, 2007)  # the 0.1 standard, then filters

# In-use NOx over the standard below 25, to 50, and over 50 mph: Badshah, Posada and Muncrief,
# Current state of NOx emissions from in-use heavy-duty diesel vehicles (ICCT, 2019).
SCR_NOX_MULTIPLES = np.select([np.array(MODES) < 21, np.array(MODES) < 33], [5, 2.7], 1)

# EPA's Emission Standards Reference Guide, and 88 FR 4296 for 2027; g/bhp-h.
PM_STANDARDS = pd.Series({1981: 0.6, 1991: 0.25, 1994: 0.1, 2007: 0.01, 2027: 0.005})
CUTS_OF_2027 = {"NOX": 0.035 / 0.2, "THC": 0.06 / 0.14, "CO": 1}  # CO is far under both limits
BHP_H_PER_KJ = 0.4 / 2684.5  # our assumption: 40 % of the fuel's energy becomes work

# Thousands of tons of PM10 from US trucks, by MOVES2010b: FHWA, Freight Facts and Figures 2013,
# table 5-13.
TRUCK_PM10 = pd.DataFrame(
    {"exhaust": [203, 199, 192, 98], "brake": [13, 13, 14, 15], "tire": [3, 4, 4, 4]},
    index=[2000, 2002, 2005, 2012],
)
TRUCK_HPMS_TYPES = (50, 60)


class HeavyFit:
    def __init__(self, reference: Path, light: LightFit) -> None:
        self.reference = reference
        self.light = light
        physics = builtin_physics("truck5", HEAVY_DIESEL)
        self.driving = national_driving(reference, 62)
        self.time_shares = self.driving.mode_shares(physics)
        self.running = {name: lite_rates(reference, LONG_HAUL, name) for name in (*GASES, "energy")}
        self.running["NOX"].loc[SCR_YEAR:] *= SCR_NOX_MULTIPLES
        self.energy_shape = mean_shape(self.running["energy"], self.time_shares)
        self.brake_shape = light.brake_shape / (light.brake_shape @ self.time_shares)
        on_freeways = freeway_driving(reference, 62).mode_shares(physics) @ self.energy_shape
        self.energy = _by_year(freeway_energy(reference, 62, 47, 2) / on_freeways)
        self.start_energy = start_energy(reference, 62, 47, 2)

        miles = moves_table(reference, "hpmsvtypeyear")
        miles = miles[miles.HPMSVtypeID.isin(TRUCK_HPMS_TYPES)].groupby("yearID").HPMSBaseYearVMT
        self.pm10_per_hour = TRUCK_PM10.div(miles.sum()[TRUCK_PM10.index], axis=0)
        self.pm10_per_hour *= 1000 * SHORT_TON_G * self.driving.speed_mph
        self.fleets = [_sized_trucks(year) for year in TRUCK_PM10.index]

    def shapes(self) -> list[list]:
        nox = self.running["NOX"]
        eras = [
            ("NOX", nox.loc[:1997]),
            ("NOX", nox.loc[1998:2002]),
            ("NOX", nox.loc[2003 : SCR_YEAR - 1]),
            ("NOX", nox.loc[SCR_YEAR:LITE_YEAR]),
            *((name, self.running[name]) for name in ("CO", "THC", "energy")),
            ("PM25", self.running["energy"]),
        ]
        rows = [
            ["heavy", name, rates.index[0], *mean_shape(rates, self.time_shares)]
            for name, rates in eras
        ]
        return [*rows, ["heavy", "brake", YEARS[0], *self.brake_shape.round(3)]]

    def start_shapes(self) -> list[list]:
        return [["heavy", name, YEARS[0], *start_shape(self.start_energy)] for name in QUANTITIES]

    def levels(self) -> list[list]:
        table = pd.DataFrame({gas: _by_year(self.running[gas] @ self.time_shares) for gas in GASES})
        table.loc[2027] *= pd.Series(CUTS_OF_2027)
        table = table.assign(PM25=self._particles(), energy=self.energy)[list(QUANTITIES)]
        # Our assumption: the extra fuel of a start burns as fuel does in warm driving.
        starts = table.mul(_by_year(self.start_energy.iloc[:, -1]) / self.energy, axis=0)
        return [[HEAVY_DIESEL.name, year, *table.loc[year], *starts.loc[year]] for year in YEARS]

    def wear(self) -> list[list]:
        """A car's dependence on speed and particle sizes, at the level of the national totals."""
        cars = {(row[1], row[2]): row[3:] for row in self.light.wear() if row[0] == "car"}
        _, brake_coarse, _, decay, tire_coarse = cars["engine", 1980]
        size = np.array([fleet.weight.sum() for fleet in self.fleets])
        brake = (self.pm10_per_hour.brake / size).mean() / brake_coarse
        speed_mph = self.driving.driving.speed_mps / MPH_MPS
        miles = self.driving.time_share @ (speed_mph * np.exp(-decay * speed_mph))
        tire = (self.pm10_per_hour.tire / size).mean() / tire_coarse / miles
        regenerating = cars["electric", 2011][0] / cars["engine", 2011][0]
        return [
            [HEAVY_DIESEL.name, drive, 1980, brake * share, brake_coarse, tire, decay, tire_coarse]
            for drive, share in (("engine", 1), ("electric", regenerating))
        ]

    def _particles(self) -> pd.Series:
        """The standard x work. Engines without a filter get in-use factors, fitted."""
        at_standard = _by_year(PM_STANDARDS) * self.energy * BHP_H_PER_KJ
        era = np.searchsorted(PM_ERAS, YEARS, side="right")

        def fleet_pm10(pm25: pd.Series) -> Floats:
            diesels = [fleet[fleet.fuel == "diesel"] for fleet in self.fleets]
            return np.array(
                [
                    np.interp(fleet.model_year, YEARS, pm25)
                    * fuel_properties(fleet).pm10_per_pm25
                    @ fleet.weight
                    for fleet in diesels
                ]
            )

        *unfiltered, filtered = (fleet_pm10(at_standard * (era == n)) for n in np.unique(era))
        left = self.pm10_per_hour.exhaust - filtered
        factors, *_ = np.linalg.lstsq(np.column_stack(unfiltered), left)
        print("In-use PM over the standard, for engines without a filter:", factors.round(2))
        return at_standard * np.append(factors, 1)[era]


def _by_year(values: pd.Series) -> pd.Series:
    return values.reindex(YEARS, method="ffill")


def _sized_trucks(year: int) -> pd.DataFrame:
    cohorts = build_fleet(FleetSettings(), year, Notes()).mix("truck").cohorts
    size = cohorts.vehicle_class.map(lambda name: relative_size(name, HEAVY_DIESEL.typical_class))
    return cohorts.assign(weight=cohorts.travel_share * size)
