"""The [rates.transims] table."""

from network.settings import InputPath, Section


class TransimsSettings(Section):
    arrays: InputPath | None = None  # the folder with ARRAYP.INP; left out: built from CMEM
    power_change: bool = True  # whether to apply the difference arrays
