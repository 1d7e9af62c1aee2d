"""Names and numbers as people read them."""

import math

POLLUTANT_NAMES = {
    "NOX": "NOx",
    "CO": "CO",
    "THC": "THC",
    "VOC": "VOC",
    "PM25": "PM2.5",
    "PM10": "PM10",
    "CO2": "CO₂",
    "FUEL": "Fuel",
}


def figure(value: float, digits: int = 3) -> str:
    """At least `digits` significant digits, with thousands separated and no exponent."""
    if value == 0:
        return "0"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}"


def mass(grams: float) -> str:
    """In g, kg or metric tonnes, whichever reads best."""
    for unit, size in (("t", 1e6), ("kg", 1e3)):
        if abs(grams) >= size:
            return f"{figure(grams / size)} {unit}"
    return f"{figure(grams)} g"
