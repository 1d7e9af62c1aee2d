"""What a run was made from: versions, input checksums, and one fingerprint of it all."""

import hashlib
import json
import platform
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from network.problems import bad_input
from network.readers import companion_files

LIBRARIES = ("numpy", "numba", "pandas", "pyarrow", "dask", "shapely", "pyproj", "netCDF4")
READ_BYTES = 1 << 24  # few reads, so that hashing seldom waits for the interpreter's lock


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in LIBRARIES}
    return {"roademit": version("roademit"), "python": platform.python_version(), **libraries}


def input_files(settings: object) -> list[Path]:
    """Every file that these settings name, with the companions that readers open beside it."""
    files = {file for path in _paths(settings) for file in _with_companions(path)}
    return sorted(file for file in files if file.is_file())


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        yield from _paths([field for name, field in value if name != "output"])
    elif isinstance(value, Mapping):
        yield from _paths(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _paths(item)


def _with_companions(path: Path) -> list[Path]:
    if path.is_dir():
        return list(path.iterdir())
    return [path, *companion_files(path)]


class Checksums:
    """SHA-256 of files, each read once for as long as its size and time stay the same."""

    def __init__(self) -> None:
        self._known: dict[tuple[Path, int, int], str] = {}

    def of(self, files: list[Path]) -> list[dict[str, Any]]:
        return [self._entry(file) for file in files]

    def _entry(self, file: Path) -> dict[str, Any]:
        status = file.stat()
        key = (file, status.st_size, status.st_mtime_ns)
        if key not in self._known:
            digest = hashlib.sha256()
            buffer = memoryview(bytearray(min(READ_BYTES, status.st_size + 1)))
            try:
                with file.open("rb", buffering=0) as stream:
                    while size := stream.readinto(buffer):
                        digest.update(buffer[:size])
            except OSError as error:
                raise bad_input(
                    "this file cannot be read", "check its permissions", file, value=error.strerror
                ) from error
            self._known[key] = digest.hexdigest()
        return {"path": str(file), "bytes": status.st_size, "sha256": self._known[key]}


def fingerprint(config: Mapping[str, Any], inputs: list[dict[str, Any]]) -> str:
    """Equal for two runs only if their settings, input files and software are equal."""
    text = json.dumps([config, inputs, versions()], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()
