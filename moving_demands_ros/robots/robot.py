"""What the controller and the plants need to know of a robot."""

from __future__ import annotations

from abc import ABC, abstractmethod

from moving_demands_ros.common.arrays import Floats, Vector


class OutOfReachError(ValueError):
    """The joints cannot put the tool there, in their posture and clear of singularities."""


class Robot(ABC):
    """Joint limits and kinematics. Arrays have one entry a joint, in the order of `joint_names`."""

    joint_names: tuple[str, ...]
    lower: Floats
    upper: Floats
    max_velocity: Floats
    """The speeds that commands may use, after `robot.joint_speed_share`."""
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
