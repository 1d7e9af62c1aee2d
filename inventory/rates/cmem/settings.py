"""The [rates.cmem] table."""

from typing import Self

from pydantic import Field, model_validator

from network.settings import InputPath, Section


class CmemSettings(Section):
    categories: InputPath | None = None  # category, share
    registrations: InputPath | None = None  # a row per registered vehicle
    parameters: InputPath | None = None  # category, parameter, value
    accessory_share: float = Field(0.0, ge=0, le=1)  # of light vehicles with air conditioning on

    @model_validator(mode="after")
    def _one_fleet(self) -> Self:
        if self.categories and self.registrations:
            raise ValueError("categories and registrations both give the light fleet; keep one")
        return self
