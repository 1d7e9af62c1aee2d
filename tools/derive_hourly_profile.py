"""Writes the default spread of a day's volume over its hours."""

from pathlib import Path

import pandas as pd
from reference import reference_data

TARGET = Path(__file__).parents[1] / "network" / "volumes" / "data" / "hourly_profile.csv"
SOURCE = """\
# Per cent of a weekday's traffic in the hour that starts at `hour`.
# Source: MOVES5 table hourVMTFraction, weekdays, averaged over source types and over the two urban
# road types. Written by tools/derive_hourly_profile.py.
"""


def main() -> None:
    table = pd.read_csv(reference_data() / "rates" / "data" / "moves5" / "hourvmtfraction.csv")
    urban_weekday = table[table["roadTypeID"].isin([4, 5]) & (table["dayID"] == 5)]
    percent = 100 * urban_weekday.groupby("hourID")["hourVMTFraction"].mean()
    rows = "".join(f"{hour_id - 1},{value:.2f}\n" for hour_id, value in percent.items())
    TARGET.write_text(f"{SOURCE}hour,percent\n{rows}", encoding="utf-8")


if __name__ == "__main__":
    main()
