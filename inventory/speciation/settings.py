"""The [speciation] section of a run file."""

from pydantic import field_validator

from network.settings import InputPath, Section


class SpeciationSettings(Section):
    gspro: tuple[InputPath, ...] = ()
    gscnv: InputPath | None = None
    assignments: InputPath | None = None

    @field_validator("gspro", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return value if isinstance(value, list | tuple) else [value]
