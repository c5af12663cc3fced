"""What the controller and the plants need to know of a robot."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from moving_demands_ros.common.arrays import Floats, Vector
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.setting import SettingError

OVERTURN = 0.25
"""How far (rad) a stop may take the tool beyond `tool.turn_range`."""


class OutOfReachError(ValueError):
    """The joints cannot put the tool there, in their posture and clear of singularities."""


def joint_accelerations(cell: Cell, names: Sequence[str]) -> Floats:
    """`robot.max_joint_acceleration`, for each of these joints."""
    limits = cell.robot.max_joint_acceleration or (math.inf,)
    if len(limits) not in (1, len(names)):
        raise SettingError(
            "robot.max_joint_acceleration",
            f"is {list(limits)}, but must be one number, or one for each of: {', '.join(names)}.",
        )
    return np.full(len(names), limits, dtype=float)


class Robot(ABC):
    """Joint limits and kinematics. Arrays have one entry a joint, in the order of `joint_names`."""

    joint_names: tuple[str, ...]
    lower: Floats
    upper: Floats
    max_velocity: Floats
    """The speeds that commands may use, after `robot.joint_speed_share`."""
    max_acceleration: Floats
    """From `robot.max_joint_acceleration`; infinite where that sets none."""
    home: Floats
    """The joints with the tool at standby, at `tool.approach_height`, in the posture to keep."""

    @abstractmethod
    def tool_position(self, joints: Floats) -> Vector:
        """Where the cup's face is."""

    @abstractmethod
    def solve(self, position: Vector, velocity: Vector, near: Floats) -> tuple[Floats, Floats]:
        """Joint positions and velocities for this tool motion, continuing from the joints `near`.

        The tool points down. Raises `OutOfReachError`; joint speeds are for the caller to check.
        """

    @abstractmethod
    def posture_problem(self, joints: Floats) -> str:
        """Why motion cannot start from these joints, or "" if `solve` can continue from them."""

    def solve_turned(
        self, position: Vector, velocity: Vector, near: Floats, yaw: float, spin: float
    ) -> tuple[Floats, Floats]:
        """`solve` at a heading (rad) and its rate (rad/s), which are 0 unless the tool turns."""
        return self.solve(position, velocity, near)

    def yaw(self, joints: Floats) -> float:
        """The tool's heading (rad) from that at `home`, give or take whole turns."""
        return 0.0

    def whole_yaw(self, joints: Floats) -> float:
        """The same with its whole turns, which can take longer to find."""
        return self.yaw(joints)

    @property
    def unturned(self) -> Robot:
        """The robot without its tool's turn."""
        return self

    def is_settled(self, joints: Floats) -> bool:
        """Whether `solve` has taken out any tilt that the tool started with."""
        return True

    def passive_joints(self, joints: Floats) -> dict[str, float]:
        """The positions of the URDF's joints that close a chain, which URDF cannot say."""
        return {}


class ArticulatedRobot(Robot):
    """A robot whose reach and speed depend on where the tool is, so that its cell must be tried."""

    base_pose: tuple[float, ...]
    """x, y, z (m) and roll, pitch, yaw (rad) of its root in the cell."""
    held: tuple[int, ...] = ()
    """The indices of the spare joints, which stand still."""

    @abstractmethod
    def reach(self, position: Vector, near: Floats) -> tuple[Floats, Floats]:
        """The joints after a straight move from `near`, and their (n, 3) speeds per tool speed."""

    @abstractmethod
    def shown(self, joints: Floats) -> list[str]:
        """Joint positions as a teach pendant shows them."""
