"""The keys of a [[traffic]] table that describe link volumes and MATSim events."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from network.readers.measures import SpeedUnit, TimeUnit
from network.settings import InputPath, Section


def _distinct(hours: list[int]) -> list[int]:
    if len(set(hours)) < len(hours):
        raise ValueError("an hour is listed twice; list each hour once, by the time it starts")
    return hours


def _weighs_something(weights: list[float]) -> list[float]:
    if not any(weights):
        raise ValueError("every hour has a weight of 0; give the hours with traffic a weight")
    return weights


Hours = Annotated[
    list[Annotated[int, Field(ge=0, le=23)]], Field(min_length=1), AfterValidator(_distinct)
]
Profile = Annotated[
    list[Annotated[float, Field(ge=0)]],
    Field(min_length=24, max_length=24),
    AfterValidator(_weighs_something),
]


class VolumeColumns(Section):
    """Which column holds what, where the names do not tell. An empty name means that none does."""

    link: str | None = None
    from_node: str | None = None
    to_node: str | None = None
    direction: str | None = None
    hour: str | None = None
    period: str | None = None
    start: str | None = None
    end: str | None = None
    vehicles: str | None = None
    volume: str | None = None
    speed: str | None = None
    travel_time: str | None = None
    truck_share: str | None = None


_VOLUME_KEYS = (
    *("layer", "columns", "hours", "periods", "profile"),
    *("speed_unit", "time_unit", "truck_share"),
)


class VolumeOptions(Section):
    volumes: InputPath | None = None
    events: InputPath | None = None
    layer: str | None = None
    columns: VolumeColumns = VolumeColumns()
    hours: Hours | None = None
    periods: dict[str, Hours] = {}
    profile: Profile | None = None
    speed_unit: SpeedUnit | None = None
    time_unit: TimeUnit | None = None
    truck_share: float | None = Field(None, ge=0, le=1)
    vehicle_types: dict[str, str] = {}  # the same key as for trajectories

    @property
    def chosen(self) -> dict[str, str]:
        """The columns that the user has named or switched off."""
        return self.columns.model_dump(exclude_none=True)

    @model_validator(mode="after")
    def _keys_have_volumes(self) -> Self:
        fields = VolumeOptions.model_fields
        stray = [key for key in _VOLUME_KEYS if getattr(self, key) != fields[key].default]
        if stray and not self.volumes:
            raise ValueError(f"{', '.join(stray)} can be used only with volumes; remove the key")
        return self
