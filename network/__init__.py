"""Roads and traffic: the data model, and one reader per outside format."""

from typing import TYPE_CHECKING

from network.lazy import on_first_use

if TYPE_CHECKING:
    from network.problems import InputError, Problem
    from network.roads import Roads

__all__ = ["InputError", "Problem", "Roads"]

__getattr__ = on_first_use(
    __name__,
    {
        "InputError": "network.problems",
        "Problem": "network.problems",
        "Roads": "network.roads",
    },
)
