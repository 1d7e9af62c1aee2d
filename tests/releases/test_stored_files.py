"""What users stored with a release opens in every later one.

`format1` holds a run file, a calibration and a run folder as release 1.0 wrote them, with only the
folder's name changed in summary.json. Never remake it: a new format gets a folder of its own.
"""

import shutil
from pathlib import Path

import pytest

import inventory

VEHICLE_KM = 337.0725  # count x bin x 7.5 m over day.vel


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format1"), tmp_path / "study")


def test_every_table_of_the_run_folder_opens(stored):
    run = inventory.open_run(stored / "run")
    nox = run.totals.loc["NOX"].sum()
    assert nox > 0 and len(run.links) == 6 and len(run.boxes) == 104
    for table in (run.links, run.link_hours, run.boxes, run.box_hours):
        assert table["vehicle_km"].sum() == pytest.approx(VEHICLE_KM)
        assert table["NOX"].sum() == pytest.approx(nox)
    assert run.activity["vehicle_km"].sum() == pytest.approx(VEHICLE_KM)
    assert run.breakdown.query("pollutant == 'NOX'")["grams"].sum() == pytest.approx(nox)
    assert float(run.grid["NOX"].sum()) == pytest.approx(nox)


@pytest.mark.parametrize(
    ("command", "name"), [("map", "nox.png"), ("export", "links.gpkg"), ("export", "grid.tif")]
)
def test_commands_read_the_run_folder(roademit, stored, command, name):
    assert roademit(command, stored / "run", stored / name).status == 0
    assert (stored / name).stat().st_size


def test_the_run_file_and_its_calibration_run_again(roademit, stored):
    earlier = shutil.copytree(stored / "run", stored / "earlier")
    run = inventory.run(stored / "run.toml")
    assert run.summary["activity"]["vehicle_km"] == pytest.approx(VEHICLE_KM)
    assert (
        "Links: 6 in both" in roademit("compare", earlier, run.folder, "--output", stored / "c").out
    )
