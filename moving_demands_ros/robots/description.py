"""The robot's URDF, and where it stands in the cell."""

from __future__ import annotations

import math
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.paths import share
from moving_demands_ros.robots.delta import hanging_pose
from moving_demands_ros.robots.expansion import expand
from moving_demands_ros.robots.robot import OVERTURN
from moving_demands_ros.robots.workspace import Workspace
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.setting import SettingError

GANTRY, DELTA = "gantry", "delta"
ORIGIN = (0.0,) * 6
_BASE_CLEARANCE = 0.15  # m from the belt's edge to the first joint's axis.


class Description(NamedTuple):
    """A URDF document, the pose of its root in the cell, and the posture to keep, if known."""

    urdf: str
    base_pose: tuple[float, ...]
    """x, y, z (m) and roll, pitch, yaw (rad)."""
    posture: tuple[float, ...]


class _ShippedArm(NamedTuple):
    ring: tuple[float, float]  # The distances from its base (m) between which it works well.
    height: float  # Of its base, above the lowest point that its flange must reach (m).
    posture: tuple[float, ...]


_RIGHT_ANGLE = math.pi / 2
_ARMS = {
    "scara": _ShippedArm((0.26, 0.73), -0.02, (-0.8, 1.6, 0.1, 0.0)),
    "arm": _ShippedArm((0.32, 0.76), -0.25, (0.0, -1.3, 1.9, -2.2, -_RIGHT_ANGLE, 0.0)),
}
SHIPPED = (GANTRY, *_ARMS, DELTA)


def describe(cell: Cell, mock_start: Sequence[float] | None = None) -> Description:
    """Load `robot.description`.

    With `mock_start`, a shipped robot gets ros2_control mock hardware that starts at those joints.
    """
    robot = cell.robot
    urdf = load_urdf(cell, mock_start)
    if robot.description == GANTRY:
        return Description(urdf, ORIGIN, ())
    if robot.description == DELTA:
        return Description(urdf, robot.base_pose or hanging_pose(cell), ())
    if arm := _ARMS.get(robot.description):
        return Description(urdf, robot.base_pose or _stand(cell, arm), robot.posture or arm.posture)
    if not robot.base_pose:
        raise SettingError(
            "robot.base_pose",
            f"is unset, but must say where {robot.description} stands in the cell. "
            "The calibrate command measures it.",
        )
    return Description(urdf, robot.base_pose, robot.posture)


def load_urdf(cell: Cell, mock_start: Sequence[float] | None = None) -> str:
    """The URDF of `describe`, for a robot whose pose may not be known yet."""
    name, arguments = cell.robot.description, _xacro_arguments(cell.robot.xacro_arguments)
    if name not in SHIPPED:
        return _read(Path(name).expanduser(), arguments)
    if name == GANTRY:
        arguments |= _gantry_size(cell)
    elif name == DELTA:
        arguments |= _delta_size(cell)
    if cell.turns and name in (GANTRY, DELTA):
        arguments["turn_range"] = repr(cell.tool.turn_range + OVERTURN)
        arguments["turn_speed"] = repr(cell.tool.max_turn_speed)
    if mock_start is not None:
        start = " ".join(repr(float(position)) for position in mock_start)
        arguments |= {"mock_hardware": "true", "start": start}
    return _read(share("description", f"{name}.urdf.xacro"), arguments)


def _xacro_arguments(text: str) -> dict[str, str]:
    try:
        return dict(word.split(":=", 1) for word in shlex.split(text))
    except ValueError:
        raise SettingError(
            "robot.xacro_arguments", f"is {text!r}, but must be words such as ur_type:=ur5e."
        ) from None


def _read(path: Path, arguments: dict[str, str]) -> str:
    if not path.is_file():
        raise SettingError(
            "robot.description",
            f"is {str(path)!r}, which is neither a file nor one of: {', '.join(SHIPPED)}.",
        )
    try:
        return expand(path, arguments)
    except InputError as error:
        raise SettingError(
            "robot.description", f"is {str(path)!r}, which cannot be read: {error}"
        ) from error


def _gantry_size(cell: Cell) -> dict[str, str]:
    workspace = Workspace.of(cell)
    size = {"speed": cell.tool.max_speed}
    for axis, low, high in zip("xyz", workspace.low, workspace.high, strict=True):
        # URDF has no endless slide.
        end = high if math.isfinite(high) else low + 100 * cell.belt.width
        size |= {f"{axis}_min": low, f"{axis}_max": end}
    return {name: repr(value) for name, value in size.items()}


def _delta_size(cell: Cell) -> dict[str, str]:
    robot = cell.robot
    values = (*robot.delta_lengths, *robot.delta_joint_range, robot.delta_joint_speed)
    names = ("base_radius", "upper_arm", "forearm", "platform_radius", "lower", "upper", "speed")
    return {name: repr(value) for name, value in zip(names, values, strict=True)}


def _stand(cell: Cell, arm: _ShippedArm) -> tuple[float, ...]:
    """The spot beside the belt from which the tool's paths lie deepest inside the arm's ring."""
    width, window = cell.belt.width, cell.window
    end = min(window.end, window.start + 2 * arm.ring[1])
    bins = cell.far_points
    corners = np.array([*((x, y) for x in (0, width) for y in (window.start, end)), *bins])
    shares = np.linspace(0, 1, 11)[:, None, None, None]
    paths = (shares * corners[:, None] + (1 - shares) * corners).reshape(-1, 2)

    gaps = np.arange(_BASE_CLEARANCE, arm.ring[1], 0.02)
    along = (window.start + end) / 2 + np.linspace(-0.5, 0.5, 51)
    spots = np.array([(x, y) for x in (*(width + gaps), *-gaps) for y in along])
    distances = np.hypot(*(spots.T[:, :, None] - paths.T[:, None]))
    room = np.minimum(distances.min(axis=1) - arm.ring[0], arm.ring[1] - distances.max(axis=1))
    x, y = spots[room.round(6).argmax()].round(3).tolist()
    z = round(arm.height + cell.lowest_z + cell.robot.tool_length, 6)
    return x, y, z, 0.0, 0.0, math.pi if x > 0 else 0.0
