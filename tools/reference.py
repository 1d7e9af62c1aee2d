"""Where the scripts that derive our parameter tables find the published data."""

import os
from pathlib import Path


def reference_data() -> Path:
    folder = os.environ.get("ROADEMIT_REFERENCE_DATA")
    if not folder:
        raise SystemExit("Set ROADEMIT_REFERENCE_DATA to the folder of reference data.")
    return Path(folder)
