"""Reads and writes settings files."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from moving_demands_ros.cell import Cell


def _flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, object]:
    flat: dict[str, object] = {}
    for name, value in tree.items():
        flat |= (
            _flatten(value, f"{prefix}{name}.")
            if isinstance(value, dict)
            else {prefix + name: value}
        )
    return flat


def load_cell(path: Path, overrides: Mapping[str, object] | None = None) -> Cell:
    """The cell in a ROS 2 parameter file, with `overrides` on top."""
    values = _flatten(yaml.safe_load(path.read_text())["/**"]["ros__parameters"])
    return Cell.from_values({**values, **(overrides or {})})


def write_settings(cell: Cell, path: Path) -> None:
    """Write a parameter file that both `load_cell` and ROS read as this cell."""
    values = {
        k: list(v) if isinstance(v, tuple) else v for k, v in cell.values().items() if v != ()
    }
    path.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}, sort_keys=False))
