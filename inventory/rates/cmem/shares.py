"""Which of CMEM's categories a fleet falls into (sections 5.3 and 5.4 of the guide).

The guide draws random numbers for each vehicle. We give each its expected shares instead.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

from inventory.rates.cmem.parameters import DATA, LIGHT_DIESEL_CATEGORY
from network.arrays import Bools, Floats, Ints
from network.problems import Notes, bad_input
from network.tables import Column, Table, read_table

CATEGORIES = (*range(1, 26), LIGHT_DIESEL_CATEGORY)  # the columns of every array of shares
HEAVY_PICKUP_CATEGORY = 25
LAST_MODEL_YEAR = 1999  # of the light vehicles in Appendix A

# Table 5.6, Riverside region: percent in categories 1 to 23.
RIVERSIDE_PERCENT = (
    *(9.21, 8.28, 9.31, 12.69, 15.47, 1.17, 1.60, 1.52, 2.54, 1.41, 2.62, 4.43),
    *(2.50, 4.24, 3.86, 4.82, 0.52, 0.44, 2.25, 3.19, 4.48, 1.57, 1.88),
)
# Table 5.5 at some of its ages; it is close to straight between them.
_AGES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 26)
_MEAN_MILES = (
    *(14169, 27732, 40688, 53037, 64779, 75914, 86442),
    *(96363, 114384, 130082, 144034, 162776, 212509),
)
_HIGH_EMITTERS = {19: "lean", 20: "rich", 21: "misfire", 22: "bad_catalyst", 23: "very_rich"}
_POWERFUL_HP_PER_LB = (0.039, 0.0415)  # Tier 0 and Tier 1
_HEAVIER_TRUCK_LB = (3750, 5750)  # Tier 0 and Tier 1
# The guide does not print its rule for horsepower from displacement. This one is our assumption.
_HP_PER_CUBIC_INCH = ((1975, 1985, 1995), (0.5, 0.7, 0.9))
_FUELS = {"G": "gasoline", "F": "gasoline", "D": "diesel", "E": "electric"}


def below_mileage(age: Ints, miles: float) -> Floats:
    """The chance of a lower odometer reading: normal, with a third of the mean as its spread."""
    return ndtr(3 * (miles / np.interp(age, _AGES, _MEAN_MILES) - 1))


def category_shares(
    truck: Bools,
    model_year: Ints,
    age: Ints,
    weight_lb: Floats | None = None,
    horsepower: Floats | None = None,
) -> Floats:
    """Each light gasoline vehicle's shares of CATEGORIES. Unknown sizes take the guide's splits."""
    years = pd.read_csv(DATA / "model_years.csv", comment="#", encoding="utf-8")
    row = np.searchsorted(years["model_year"], model_year, side="right") - 1
    of_year = {name: column.to_numpy()[row] for name, column in years.items()}
    powerful = [np.full(len(age), 0.5)] * 2
    heavier = [of_year["heavier_truck"], of_year["ldt4"]]
    if weight_lb is not None:
        heavier = [1.0 * (weight_lb > bound) for bound in _HEAVIER_TRUCK_LB]
        if horsepower is not None:
            powerful = [1.0 * (horsepower / weight_lb > bound) for bound in _POWERFUL_HP_PER_LB]

    shares = {category: of_year[name] for category, name in _HIGH_EMITTERS.items()}
    normal = 1 - sum(shares.values())
    cars, trucks = normal * ~truck, normal * truck
    three_way = cars * (model_year >= 1981)
    shares |= {
        1: cars * (model_year <= 1974),
        2: cars * ((model_year >= 1975) & (model_year <= 1980)),
        3: three_way * of_year["carburetted"],
        12: trucks * (model_year <= 1978),
        13: trucks * ((model_year >= 1979) & (model_year <= 1983)),
        14: trucks * ((model_year >= 1984) & (model_year <= 1987)),
    }
    tier1_cars = three_way * of_year["tier1_car"]
    tier0_cars = three_way - shares[3] - tier1_cars
    tier1_trucks = trucks * of_year["tier1_truck"]
    young, not_old = below_mileage(age, 50_000), below_mileage(age, 100_000)
    shares[24] = tier1_cars * (1 - not_old)
    pairs = {  # the first of two categories: their vehicles, and the share in the second
        4: (tier0_cars * (1 - young), powerful[0]),
        6: (tier0_cars * young, powerful[0]),
        8: (tier1_cars * (not_old - young), powerful[1]),
        10: (tier1_cars * young, powerful[1]),
        15: (trucks * (model_year >= 1988) - tier1_trucks, heavier[0]),
        17: (tier1_trucks, heavier[1]),
    }
    for first, (vehicles, second) in pairs.items():
        shares |= {first: vehicles * (1 - second), first + 1: vehicles * second}
    return np.column_stack([shares.get(category, 0 * normal) for category in CATEGORIES])


def only(category: int) -> Floats:
    return 1.0 * np.equal(CATEGORIES, category)


def padded(first_shares: Floats | tuple[float, ...]) -> Floats:
    """Shares of CATEGORIES that sum to 1, from amounts in the first categories."""
    amounts = np.pad(first_shares, (0, len(CATEGORIES) - len(first_shares)))
    return amounts / amounts.sum()


def read_categories(path: Path) -> Floats:
    """Shares of CATEGORIES from a table of fractions, percentages or counts."""
    share = Column("share", "number", aliases=("fraction", "percent", "count"), minimum=0)
    table = read_table(path, [Column("category", "integer"), share])
    position = pd.Index(CATEGORIES).get_indexer(table["category"])
    table.require(position >= 0, "category", "CMEM has no such category", "use 1 to 25 or 40")
    repeated = pd.Index(position).duplicated()
    table.require(~repeated, "category", "a category is given twice", "keep one row")
    if not table["share"].any():
        raise bad_input("every share is zero", "give at least one category a share", path)
    return padded(np.bincount(position, table["share"]).astype(float))


def read_registrations(path: Path, year: int, notes: Notes) -> Floats:
    """Shares of CATEGORIES among the vehicles with engines in a list like Figure 5.6."""
    table = read_table(
        path,
        [
            Column("model_year", "integer", aliases=("MY",), minimum=0),
            Column("class", aliases=("type", "vehicle_type", "vehicle_class")),
            Column("weight_lb", "number", aliases=("weight",), minimum=500, maximum=14_000),
            Column("fuel", aliases=("fuel_type",), required=False),
            Column("horsepower", "number", aliases=("hp",), required=False, minimum=0),
            Column("cid", "number", required=False, minimum=0),
        ],
    )
    model_year = table["model_year"]
    latest_two_digit = year + 1 - (year + 1 - model_year) % 100
    model_year = np.where(model_year < 100, latest_two_digit, model_year)
    table.require(
        (model_year >= 1900) & (model_year <= year + 1),
        "model_year",
        f"the model year must be from 1900 to {year + 1}",
        "use the registrations of the year that is being run",
    )
    horsepower = table.frame["horsepower"].to_numpy() if "horsepower" in table else None
    if horsepower is None and "cid" in table:
        horsepower = table["cid"] * np.interp(model_year, *_HP_PER_CUBIC_INCH)
        notes.default(f"{path.name}: horsepower is estimated from displacement and model year.")
    elif horsepower is None:
        notes.default(f"{path.name} has no horsepower or CID: half the cars count as powerful.")
    truck, fuel, weight_lb = _is_truck(table), _fuel(table), table["weight_lb"]
    shares = category_shares(truck, model_year, year - model_year, weight_lb, horsepower)
    shares[truck & (weight_lb > 8500)] = only(HEAVY_PICKUP_CATEGORY)
    shares[fuel == "diesel"] = only(LIGHT_DIESEL_CATEGORY)
    if (fuel == "electric").all():
        raise bad_input("every vehicle is electric", "list vehicles with engines", path)
    return shares[fuel != "electric"].mean(axis=0)


def _is_truck(table: Table) -> Bools:
    kind = pd.Series(table["class"]).str.lower().str.removesuffix(".0")
    car = kind.isin(("0", "car")).to_numpy()
    truck = kind.isin(("1", "2", "truck", "light_truck")).to_numpy()
    table.require(car | truck, "class", "unknown kind of vehicle", "use car or 0, or truck, 1 or 2")
    return truck


def _fuel(table: Table) -> np.ndarray:
    if "fuel" not in table:
        return np.full(len(table["class"]), "gasoline")
    names = _FUELS | {name.upper(): name for name in _FUELS.values()} | {"GAS": "gasoline"}
    fuel = pd.Series(table["fuel"]).str.upper().map(names)
    remedy = "use G or F (flexible) for gasoline, D or E, and leave other vehicles out"
    table.require(fuel.notna().to_numpy(), "fuel", "CMEM has no category for this fuel", remedy)
    return fuel.to_numpy()
