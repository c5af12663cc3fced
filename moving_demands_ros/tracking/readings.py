"""The belt's readings in a `JointState`, live or from a bag."""

from __future__ import annotations

from typing import Any

from moving_demands_ros.cell import Cell


def encoder_count(message: Any, cell: Cell) -> float | None:
    """The belt's position in a `JointState`, or None if it is about other joints."""
    for name, position in zip(message.name, message.position, strict=False):
        if name == cell.belt.encoder_joint:
            return float(position)
    return None
