"""What the netCDF readers and writers share."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

from network.problems import bad_input


@contextmanager
def open_netcdf(path: Path) -> Iterator[Dataset]:
    """A user's file, giving values as they are stored: not masked, and not scaled."""
    if not path.is_file():
        raise bad_input("there is no such file", "give the path of a netCDF file", path)
    try:
        dataset = Dataset(path.resolve())
    except OSError as error:
        raise bad_input(
            "this is not a readable netCDF file",
            "unpack it if it is compressed, or copy it again if it was cut short; "
            "a GRIDDESC file goes under [grid] griddesc",
            path,
            value=error.strerror,
        ) from None
    with dataset:
        dataset.set_auto_maskandscale(False)
        yield dataset


def require_complete(dataset: Dataset, path: Path) -> None:
    """netCDF-3 reads zeros from past the end of a file that was cut short."""
    if not dataset.data_model.startswith("NETCDF3"):
        return
    variables = dataset.variables.values()
    needed = sum(int(variable.size) * variable.dtype.itemsize for variable in variables)
    for owner in (dataset, *variables):
        for name, value in owner.__dict__.items():
            needed += 12 + len(name) + (len(value) if isinstance(value, str) else value.nbytes)
    if (size := path.stat().st_size) < needed:
        raise bad_input(
            "the file was cut short, and its missing part would be read as zeros",
            "copy or write it again",
            path,
            value=f"{size:,} bytes of at least {needed:,}",
        )


def number(dataset: Dataset, name: str) -> float | None:
    """A global attribute, if it is one finite number."""
    value = np.asarray(dataset.__dict__.get(name, ""))
    if value.dtype.kind in "iuf" and value.size == 1 and np.isfinite(value).all():
        return float(value.item())
    return None


def ascii_text(text: str) -> str:
    """Printable ASCII with the rest escaped, which every netCDF flavour stores as characters."""
    return re.sub(r"[^ -~\n]", lambda found: found[0].encode("unicode_escape").decode(), text)


def provenance_attributes(provenance: Mapping[str, str]) -> dict[str, str]:
    """The prefix keeps these from replacing an attribute that a model reads."""
    names = (
        re.sub(r"\W", "_", key.removeprefix("roademit_"), flags=re.ASCII) for key in provenance
    )
    return {
        f"roademit_{name}": ascii_text(text)
        for name, text in zip(names, provenance.values(), strict=True)
    }
