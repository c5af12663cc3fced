"""Decides which part on a conveyor to pick next, and drives the tool there."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from moving_demands_ros.aliases import ALIASES, AliasImporter

if TYPE_CHECKING:
    from moving_demands_ros.routing.shortest import Route, shortest_route

__all__ = ["Route", "shortest_route"]

# First, as an install that was upgraded in place may still hold the old files.
sys.meta_path.insert(0, AliasImporter())


def __getattr__(name: str) -> Any:
    """The solver, or a path such as `moving_demands_ros.errors`, which needs no import of its own.

    They load on first use, so that a node can set itself up for Ctrl-C before NumPy is loaded.
    """
    if name in __all__:
        return getattr(importlib.import_module(f"{__name__}.routing.shortest"), name)
    if name == "routing":
        importlib.import_module(f"{__name__}.routing.shortest")
    elif name not in ALIASES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")
