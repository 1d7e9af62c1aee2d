"""Hourly road emission inventories. `inventory.run("run.toml")` does the main job."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from inventory.api import run
    from inventory.config.model import Config, load_config
    from inventory.pipeline.cache import Cache
    from inventory.results import Result, open_run
    from network.problems import InputError

__all__ = ["Cache", "Config", "InputError", "Result", "load_config", "open_run", "run"]

# Imported on first use, so that `roademit --help` does not wait for the scientific libraries.
_HOMES = {
    "Cache": "inventory.pipeline.cache",
    "Config": "inventory.config.model",
    "InputError": "network.problems",
    "Result": "inventory.results",
    "load_config": "inventory.config.model",
    "open_run": "inventory.results",
    "run": "inventory.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
