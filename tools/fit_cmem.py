"""Fills the gaps in CMEM's Appendix B: writes assumed.csv and fitted.csv beside published.csv.

A few parameters of each category are fitted, so that the model gives the mean FTP result of that
category's vehicles in Appendix A. Prints the errors before and after.
"""

import re

import numpy as np
import pandas as pd
from reference import reference_data
from scipy.optimize import minimize_scalar

from inventory.rates.cmem import light
from inventory.rates.cmem.engine import FOOT_POUND_NM, HORSEPOWER_KW
from inventory.rates.cmem.parameters import DATA, LIGHT_DIESEL_CATEGORY, light_table
from network.units import MILE_M

POLLUTANTS = ("THC", "CO", "NOX")
# What to adjust when the model is too low, and too high, in order. Published values are skipped.
# The bounds are the range of the published values, where there are enough to make one.
ADJUSTMENTS = {
    "CO": (
        {"aCO": (0.079, 0.289), "lam_run": (1, 1.3)},
        {"aCO": (0.079, 0.289), "COB1": (9, 39), "Tlamb": (15, 251)},
    ),
    "THC": (
        {"aHC": (0.007, 0.061), "aHC_extra": (1e-5, 0.15)},
        {"aHC": (0.007, 0.061), "HCB1": (10, 57), "csHC": (1.92, 4.74), "rHC": (1e-5, 0.014)},
    ),
    "NOX": ({"aNO1": (0.002, 0.08)},) * 2,
}
DIESEL_ADJUSTMENTS = {"THC": ({"aHC": (0.001, 0.061)},) * 2, "NOX": ADJUSTMENTS["NOX"]}
FULLY_PUBLISHED = 12
HIGH_EMITTERS = range(19, 24)
# Ours: a mixture that runs rich, and unburnt fuel beyond the published index (3.5.2).
OUR_PARAMETERS = {"lam_run": 1.0, "aHC_extra": 0.0}
# Cars take the best NOx efficiency of the truck category with the same technology.
NOX_CATALYST_OF = {1: 12, 2: 13, 3: 14} | dict.fromkeys(range(4, 8), 15)
HORSEPOWER_PER_LITRE = {1: 30, 2: 33, 3: 42} | dict.fromkeys((8, 9, 10, 11, 24), 55)
# A diesel has no enrichment, no lean puffs and no catalyst to warm.
DIESEL = {"lam_cold": 1, "csHC": 1, "csNO": 1, "hc_jk": 0, "Np": 3000}


def measured_vehicles() -> pd.DataFrame:
    """The rows of Appendix A that the scan left whole. It doubles many rows with garbled twins."""
    text = (reference_data() / "sources/cmem-users-guide-2006.txt").read_text(encoding="utf-8")
    appendix = text[text.index("# **Appendix A") : text.index("# **Appendix B")]
    whole = re.compile(
        r"^(\d+)\t(?:[^\t]*\t){4}[hH]\d{6,7}\t(\d+)\t(?:normal|high)\t(?:[^\t]*\t){6}(\d{4})\t[01]\t"
        r"(?:car|truck)\t[^\t]*\t[^\t]*\t(0\.0\d\d)\t(\d+\.\d+)\t(\d+\.\d+)\t(\d+\.\d+)",
        re.MULTILINE,
    )
    names = ["test", "category", "mass_lb", "hp_per_lb", *POLLUTANTS]
    rows = pd.DataFrame(whole.findall(appendix), columns=names).apply(pd.to_numeric)
    return rows.drop_duplicates("test").query("category > 0")


def ftp_g_per_mile(vehicle: dict[str, float], udds_mps: np.ndarray) -> np.ndarray:
    """The weighted result of a cold start and of a restart after ten minutes (40 CFR 86.144-94)."""
    accel = np.diff(udds_mps, prepend=0)
    cold = light.drive(vehicle, udds_mps, accel, soak_min=light.FULL_SOAK_MIN)
    hot = light.drive(vehicle, udds_mps[:506], accel[:506], soak_min=10)
    grams = 0.43 * cold[:506].sum(0) + 0.57 * hot.sum(0) + cold[506:].sum(0)
    return grams / (udds_mps.sum() / MILE_M)


def assume(category: int, published: pd.DataFrame, tested: pd.Series) -> dict[str, float]:
    """Published values, then rules of thumb, then the median of the other gasoline categories."""
    vehicle = published[category].dropna().to_dict()
    if category == LIGHT_DIESEL_CATEGORY:
        vehicle = DIESEL | vehicle
    rule = vehicle.setdefault
    typical = published.drop(columns=LIGHT_DIESEL_CATEGORY).median(axis=1)
    rule("Masslb", tested["mass_lb"])
    rule("Zmax", vehicle["Masslb"] * tested["hp_per_lb"])
    rule("Ed", vehicle["Zmax"] / HORSEPOWER_PER_LITRE.get(category, 47))
    rule("Trlhp", vehicle["Masslb"] * (published.loc["Trlhp"] / published.loc["Masslb"]).median())
    for name in ("Np", "Idle", "K_0"):
        rule(name, typical[name])
    rated_nm = vehicle["Zmax"] * HORSEPOWER_KW * 1000 / (vehicle["Np"] * np.pi / 30)
    rule("Qm", 1.24 * rated_nm / FOOT_POUND_NM)  # this ratio and the next are category 4's
    rule("Nm", 0.655 * vehicle["Np"])
    rule("Tlamb", vehicle["Ed"] * (published.loc["Tlamb"] / published.loc["Ed"]).median())
    rule("FRNO1", -0.9 * light.idle_fuel_gs(vehicle))
    rule("FRNO2", -vehicle["FRNO1"])
    rule("MAXCO", vehicle["MAXHC"])
    rule("MAXNO", published.loc["MAXNO", NOX_CATALYST_OF.get(category, 17)])
    if category in HIGH_EMITTERS:
        rule("bCO", published.loc["bCO", 22])
    rule("Csoak_co", 1.0)  # per hour
    for name in ("Bcat_co", "Bcat_hc"):
        rule(name, typical["Bcat_no"])
    return typical.to_dict() | OUR_PARAMETERS | vehicle


def fit(
    category: int, vehicle: dict[str, float], known: pd.Series, target: pd.Series, udds: np.ndarray
) -> dict[str, float]:
    """The fitted values. CO comes first, as its mixture and warm-up also move the other two."""
    fitted: dict[str, float] = {}

    def setting(name: str, value: float) -> dict[str, float]:
        return dict.fromkeys(("aNO1", "aNO2") if name == "aNO1" else (name,), value)

    def log_error(pollutant: str, trial: dict[str, float]) -> float:
        modelled = ftp_g_per_mile(vehicle | fitted | trial, udds)[POLLUTANTS.index(pollutant)]
        return np.log(modelled / target[pollutant])

    def miss(value: float, pollutant: str, name: str) -> float:
        return abs(log_error(pollutant, setting(name, value)))

    adjustments = DIESEL_ADJUSTMENTS if category == LIGHT_DIESEL_CATEGORY else ADJUSTMENTS
    for pollutant, (raising, lowering) in adjustments.items():
        for name, bounds in (raising if log_error(pollutant, {}) < 0 else lowering).items():
            if np.isnan(known[name]) and abs(log_error(pollutant, {})) > 0.01:
                best = minimize_scalar(miss, bounds=bounds, args=(pollutant, name))
                fitted |= setting(name, best.x)
    return fitted


def udds_mps() -> np.ndarray:
    path = reference_data() / "traffic/data/cycles_fastsim/udds.csv"
    return pd.read_csv(path, encoding="utf-8")["cycMps"].to_numpy()


def write(table: pd.DataFrame, name: str, comment: str) -> None:
    rows = table.dropna(how="all").to_csv(float_format="%.4g", lineterminator="\n")
    (DATA / name).write_text(f"# {comment} Made by tools/fit_cmem.py.\n{rows}", encoding="utf-8")


def main() -> None:
    published, tests, speeds = light_table("published"), measured_vehicles(), udds_mps()
    published = published.reindex([*published.index, *OUR_PARAMETERS])
    means = tests.groupby("category").mean()
    assumed, fitted, report = published * np.nan, published * np.nan, {}
    for category in published.columns:
        vehicle = assume(category, published, means.loc[category])
        target = means.loc[category, list(POLLUTANTS)]
        values = {}
        if category != FULLY_PUBLISHED:
            values = fit(category, vehicle, published[category], target, speeds)
        fitted[category] = pd.Series(values, dtype=float)
        assumed[category] = pd.Series(vehicle).drop(list(values))
        before, after = (ftp_g_per_mile(v, speeds) for v in (vehicle, vehicle | values))
        errors = 100 * (np.concatenate([before[:3], after[:3]]) / np.tile(target, 2) - 1)
        report[category] = [(tests["category"] == category).sum(), *target, *errors, after[3]]
    write(assumed.where(published.isna()), "assumed.csv", "Our assumptions, by rule or median.")
    write(fitted, "fitted.csv", "Our fit to the mean FTP results in Appendix A of the guide.")
    stages = ("g/mi", "% unfitted", "% fitted")
    names = ["vehicles", *(f"{name} {stage}" for stage in stages for name in POLLUTANTS), "fuel"]
    print(pd.DataFrame(report, index=names).T.round(2).to_string())


if __name__ == "__main__":
    main()
