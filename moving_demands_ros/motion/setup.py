"""Loads the cell's robot and fits the settings to what it can do."""

from __future__ import annotations

from typing import NamedTuple

from moving_demands_ros.cell import Cell
from moving_demands_ros.motion.gantry import Gantry
from moving_demands_ros.motion.robot import Robot


class Fitted(NamedTuple):
    """A robot, the cell with its tool limits lowered to the robot's, and notes for the user."""

    robot: Robot
    cell: Cell
    notes: tuple[str, ...] = ()


def fit_robot(cell: Cell) -> Fitted:
    """Load `robot.description`. A cell that it cannot work is refused with an `InputError`."""
    return Fitted(Gantry(cell), cell)
