import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of published tables and measured driving, which the project does not ship."""
    folder = os.environ.get("ROADEMIT_REFERENCE_DATA")
    if not folder:
        pytest.skip("ROADEMIT_REFERENCE_DATA is not set")
    return Path(folder)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def roademit(monkeypatch, capsys):
    """Runs the command line in this process."""
    from inventory.cli import main

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["roademit", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return call
