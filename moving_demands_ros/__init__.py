"""Decides which part on a conveyor to pick next, and drives the tool there."""

import importlib
import sys
from types import ModuleType

from moving_demands_ros.aliases import ALIASES, AliasImporter
from moving_demands_ros.routing.shortest import Route, shortest_route

__all__ = ["Route", "shortest_route"]

# First, as an install that was upgraded in place may still hold the old files.
sys.meta_path.insert(0, AliasImporter())


def __getattr__(name: str) -> ModuleType:
    """An old path such as `moving_demands_ros.errors`, which needed no import of its own."""
    if name not in ALIASES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")
