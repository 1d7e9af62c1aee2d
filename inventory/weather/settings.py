"""The [weather] section of a run file."""

from typing import Self

from pydantic import ValidationInfo, field_validator, model_validator

from network.settings import InputPath, Section
from network.units import HOURS_PER_DAY

TEMPERATURE_RANGE_F = (-58.0, 131.0)
TEMPERATURE_RANGE_C = (-50.0, 55.0)
PRESSURE_RANGE_KPA = (50.0, 110.0)


class WeatherSettings(Section):
    temperature_f: tuple[float, ...] | None = None
    temperature_c: tuple[float, ...] | None = None
    relative_humidity: tuple[float, ...] | None = None
    pressure_kpa: float | None = None
    file: tuple[InputPath, ...] = ()

    @field_validator("temperature_f", "temperature_c", "relative_humidity", "file", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return value if value is None or isinstance(value, list | tuple) else [value]

    @field_validator("temperature_f", "temperature_c")
    @classmethod
    def _a_day_of_temperatures(
        cls, values: tuple[float, ...] | None, info: ValidationInfo
    ) -> tuple[float, ...] | None:
        if values is None:
            return None
        if len(values) not in (1, 2, HOURS_PER_DAY):
            raise ValueError(
                f"there are {len(values)} temperatures; give [minimum, maximum], "
                "or 24 hourly values from midnight on"
            )
        in_celsius = info.field_name == "temperature_c"
        low, high = TEMPERATURE_RANGE_C if in_celsius else TEMPERATURE_RANGE_F
        for value in values:
            if not low <= value <= high:
                hint = "give the air temperature in that range"
                if value > 200:
                    hint = "if these are kelvins, subtract 273.15 and use temperature_c"
                elif in_celsius and value > high:
                    hint = "if these are Fahrenheit, use temperature_f"
                unit = "°C" if in_celsius else "°F"
                raise ValueError(f"{value:g} is outside {low:g} to {high:g} {unit}; {hint}")
        if len(values) == 2 and values[0] > values[1]:
            raise ValueError(
                f"the minimum {values[0]:g} is above the maximum {values[1]:g}; "
                "give [minimum, maximum]"
            )
        return values

    @field_validator("relative_humidity")
    @classmethod
    def _percentages(cls, values: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if values is None:
            return None
        if len(values) not in (1, HOURS_PER_DAY):
            raise ValueError(
                f"there are {len(values)} values; give one for the day, or 24 from midnight on"
            )
        if min(values) < 0 or max(values) > 100:
            raise ValueError("relative humidity is a percentage; give values from 0 to 100")
        if 0 < max(values) <= 1:
            raise ValueError(
                f"{max(values):g} looks like a fraction; give a percentage ({100 * max(values):g})"
            )
        return values

    @field_validator("pressure_kpa")
    @classmethod
    def _kilopascals(cls, value: float | None) -> float | None:
        low, high = PRESSURE_RANGE_KPA
        if value is not None and not low <= value <= high:
            raise ValueError(
                f"{value:g} is outside {low:g} to {high:g} kPa; "
                "divide millibars by 10, or multiply inches of mercury by 3.386"
            )
        return value

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in ("temperature_f", "temperature_c", "file") if getattr(self, key)]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} each give the temperature; keep one of them")
        return self
