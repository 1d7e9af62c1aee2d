"""The [rates.empro] table."""

from network.settings import InputPath, Section


class EmproSettings(Section):
    standards: InputPath | None = None  # replaces the table of standards by model year
