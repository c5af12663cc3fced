"""Loads the cell's robot and fits the settings to what it can do."""

from __future__ import annotations

import math
from typing import NamedTuple

from moving_demands_ros.cell import Cell
from moving_demands_ros.errors import InputError
from moving_demands_ros.motion.arm import Arm
from moving_demands_ros.motion.description import GANTRY, SHIPPED
from moving_demands_ros.motion.gantry import Gantry
from moving_demands_ros.motion.reach import Survey, format_point, survey
from moving_demands_ros.motion.robot import OutOfReachError, Robot
from moving_demands_ros.motion.workspace import Workspace
from moving_demands_ros.setting import SettingError


class Fitted(NamedTuple):
    """A robot, the cell with its tool limits lowered to the robot's, and notes for the user."""

    robot: Robot
    cell: Cell
    notes: tuple[str, ...] = ()
    survey: Survey | None = None
    """What an arm can do there. The gantry is built to suit, and needs none."""


def fit_robot(cell: Cell) -> Fitted:
    """Load `robot.description`. A cell that it cannot work is refused with an `InputError`."""
    if cell.robot.description == GANTRY:
        unused = "robot.base_pose is not used: the shipped gantry's joints are the cell's axes."
        return Fitted(Gantry(cell), cell, (unused,) if cell.robot.base_pose else ())
    arm = _load_arm(cell)
    # The margin grows with the tool's speed, so find what speed is possible before adding it.
    margin = Workspace.of(_slowed(cell, survey(arm, cell, 0.0))).margin
    try:
        found = survey(arm, cell, margin)
    except InputError as error:
        raise InputError(
            f"{error} This counts the {margin * 1000:.0f} mm that the tool needs around them "
            "to match the belt's speed and to brake."
        ) from error
    fitted = _slowed(cell, found)

    notes = []
    if fitted.tool.max_speed < cell.tool.max_speed:
        notes.append(
            f"tool.max_speed is lowered from {cell.tool.max_speed:g} to "
            f"{fitted.tool.max_speed:g} m/s, {_bottleneck(found)}."
        )
    if math.isinf(cell.tool.max_acceleration):
        notes.append("tool.max_acceleration is .inf, which only a simulated arm can follow.")
    if not cell.robot.posture and cell.robot.description not in SHIPPED:
        notes.append(
            f"robot.posture is unset, so the arm works from {', '.join(arm.shown(arm.home))}. "
            "Set it if the arm should stand otherwise."
        )
    return Fitted(arm, fitted, tuple(notes), found)


def _load_arm(cell: Cell) -> Arm:
    if math.isinf(cell.window.end):
        raise SettingError("window.end", "is .inf, but only the gantry has endless reach.")
    try:
        return Arm(cell)
    except OutOfReachError as error:
        standby = format_point((*cell.standby, cell.tool.approach_height))
        raise InputError(
            f"Out of reach for robot.description {cell.robot.description!r}: the standby point "
            f"at {standby} ({error}). Check the window, robot.base_pose, robot.posture and "
            "robot.tool_frame."
        ) from error


def _slowed(cell: Cell, found: Survey) -> Cell:
    if cell.tool.max_speed <= found.top_speed:
        return cell
    speed = math.floor(found.top_speed * 1000) / 1000
    if speed <= (belt_speed := max([cell.belt.speed, *cell.belt.schedule[1::2]])):
        raise InputError(
            f"The belt runs at up to {belt_speed:g} m/s, but the tool is limited to "
            f"{speed:g} m/s, {_bottleneck(found)}. Slow the belt, or move the window."
        )
    return cell.with_values({"tool.max_speed": speed})


def _bottleneck(found: Survey) -> str:
    return f"which is all that {found.joint} allows at {format_point(found.point)}"
