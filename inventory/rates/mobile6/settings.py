"""The [rates.mobile6] table."""

from network.settings import InputPath, Section


class Mobile6Settings(Section):
    curves: InputPath | None = None  # curves that replace the published ones
    speed_rates: InputPath | None = None  # rates by speed, to which curves are fitted
