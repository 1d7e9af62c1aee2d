"""A mix of vehicles as shares of CMEM's composite vehicles."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from inventory.fleet.classes import CLASSES
from inventory.fleet.mix import Mix
from inventory.rates.cmem import heavy
from inventory.rates.cmem.engine import POUND_KG
from inventory.rates.cmem.parameters import HEAVY_CATEGORY, LIGHT_DIESEL_CATEGORY, Vehicle
from inventory.rates.cmem.shares import CATEGORIES, HEAVY_PICKUP_CATEGORY, category_shares, only
from inventory.rates.older import is_light, runs_on, travel
from network.arrays import Bools, Floats


class Part(NamedTuple):
    share: float
    category: int
    vehicle: Vehicle


def is_heavy_diesel(mix: Mix) -> Bools:
    pickup = (mix.cohorts["vehicle_class"] == "truck1").to_numpy()
    return runs_on(mix, "diesel") & ~is_light(mix) & ~pickup


def category_weights(mix: Mix, vehicles: Mapping[int, Vehicle], local: Floats | None) -> Floats:
    """How many of each of CATEGORIES stand for one vehicle of each cohort.

    `local` gives the shares of cars and light trucks. Cohorts without a category of their own are
    the heavy pickup with their fuel, in proportion to their mass. Heavy diesels get no weight.
    """
    cohorts = mix.cohorts
    classes, diesel = cohorts["vehicle_class"].astype(str), runs_on(mix, "diesel")
    weights = category_shares(
        (classes != "car").to_numpy(), cohorts["model_year"].to_numpy(), cohorts["age"].to_numpy()
    )
    mass_lb = classes.map(lambda name: CLASSES[name].mass_kg / POUND_KG).to_numpy()
    for category, chosen in (
        (HEAVY_PICKUP_CATEGORY, ~diesel & ~is_light(mix)),
        (LIGHT_DIESEL_CATEGORY, diesel),
    ):
        size = np.where(classes == "truck1", 1, mass_lb / vehicles[category]["Masslb"])
        weights[chosen] = size[chosen, None] * only(category)
    if local is not None:
        weights[is_light(mix)] = local
    weights[is_heavy_diesel(mix)] = 0
    return weights


def light_parts(shares: Floats, vehicles: Mapping[int, Vehicle]) -> list[Part]:
    pairs = zip(shares, CATEGORIES, strict=True)
    return [Part(share, category, vehicles[category]) for share, category in pairs if share > 0]


def heavy_parts(mix: Mix, chosen: Bools, vehicles: Mapping[int, Vehicle]) -> list[Part]:
    """The chosen cohorts as the composite heavy diesel, resized for each class."""
    classes = mix.cohorts["vehicle_class"].astype(str).to_numpy()
    return [
        Part(
            travel(mix)[chosen & (classes == name)].sum(),
            HEAVY_CATEGORY,
            heavy.resized(vehicles[HEAVY_CATEGORY], name),
        )
        for name in np.unique(classes[chosen])
    ]
