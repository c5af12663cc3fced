"""A robot whose tool turns about the vertical."""

from __future__ import annotations

import math

import numpy as np

from moving_demands_ros.common.arrays import Floats, Vector
from moving_demands_ros.robots.arm import Arm
from moving_demands_ros.robots.robot import OVERTURN, OutOfReachError, Robot
from moving_demands_ros.settings.cell import Cell


class _Turning(Robot):
    """A `base` that keeps one heading, and a last joint that adds the turn."""

    def __init__(self, base: Robot) -> None:
        self.base = base

    def solve(self, position: Vector, velocity: Vector, near: Floats) -> tuple[Floats, Floats]:
        return self.solve_turned(position, velocity, near, self.whole_yaw(near), 0.0)

    @property
    def unturned(self) -> Robot:
        return self.base


class WithTurnJoint(_Turning):
    """A gantry or a delta with a fourth joint, which reads the heading."""

    def __init__(self, base: Robot, cell: Cell) -> None:
        super().__init__(base)
        reach = cell.tool.turn_range + OVERTURN
        self.joint_names = (*base.joint_names, f"{cell.robot.description}_turn")
        self.lower, self.upper = np.append(base.lower, -reach), np.append(base.upper, reach)
        self.max_velocity = np.append(base.max_velocity, cell.tool.max_turn_speed)
        self.max_acceleration = np.append(base.max_acceleration, math.inf)
        self.home = np.append(base.home, 0.0)

    def tool_position(self, joints: Floats) -> Vector:
        return self.base.tool_position(joints[:-1])

    def yaw(self, joints: Floats) -> float:
        return float(joints[-1])

    def solve_turned(
        self, position: Vector, velocity: Vector, near: Floats, yaw: float, spin: float
    ) -> tuple[Floats, Floats]:
        joints, speeds = self.base.solve(position, velocity, near[:-1])
        return np.array([*joints, yaw]), np.array([*speeds, spin])

    def posture_problem(self, joints: Floats) -> str:
        if not self.lower[-1] <= joints[-1] <= self.upper[-1]:
            return f"{self.joint_names[-1]} is outside tool.turn_range. Turn it toward 0°."
        return self.base.posture_problem(joints[:-1])

    def passive_joints(self, joints: Floats) -> dict[str, float]:
        return self.base.passive_joints(joints[:-1])


class WithTurningWrist(_Turning):
    """An arm whose last joint is on the tool's axis. The arm has left that joint room to turn."""

    base: Arm

    def __init__(self, base: Arm, cell: Cell) -> None:
        super().__init__(base)
        self.joint_names, self.home = base.joint_names, base.home
        self.lower, self.upper = base.chain.lower, base.chain.upper
        self._wrist = np.eye(len(base.home))[-1]
        self.max_velocity = base.max_velocity + self._wrist * cell.tool.max_turn_speed
        self.max_acceleration = base.max_acceleration + self._wrist * cell.tool.turn_acceleration
        self._wrist *= math.copysign(1.0, base.chain.joint_axes(base.home)[-1][2])
        self._reach = cell.tool.turn_range + OVERTURN

    def tool_position(self, joints: Floats) -> Vector:
        return self.base.tool_position(joints)

    def yaw(self, joints: Floats) -> float:
        return self.base.turn_of(joints)

    def whole_yaw(self, joints: Floats) -> float:
        unturned = self.base.reach(self.tool_position(joints), self.home)[0]
        rough = float((joints - unturned) @ self._wrist)
        return rough + math.remainder(self.yaw(joints) - rough, math.tau)

    def solve_turned(
        self, position: Vector, velocity: Vector, near: Floats, yaw: float, spin: float
    ) -> tuple[Floats, Floats]:
        before = yaw + math.remainder(self.yaw(near) - yaw, math.tau)
        joints, speeds = self.base.solve(position, velocity, near - before * self._wrist)
        return joints + yaw * self._wrist, speeds + spin * self._wrist

    def posture_problem(self, joints: Floats) -> str:
        try:
            yaw = self.whole_yaw(joints)
        except OutOfReachError:
            yaw = self.yaw(joints)  # The arm says why.
        if abs(yaw) > self._reach:
            wanted = self.base.shown(self.home)[-1]
            wrist = self.joint_names[-1]
            return f"The tool is turned beyond tool.turn_range. Move {wrist} near {wanted}."
        return self.base.posture_problem(joints - yaw * self._wrist)

    def is_settled(self, joints: Floats) -> bool:
        return self.base.is_settled(joints - self.yaw(joints) * self._wrist)


def with_turn(robot: Robot, cell: Cell) -> Robot:
    """The robot as it is driven in this cell."""
    if not cell.turns:
        return robot
    return WithTurningWrist(robot, cell) if isinstance(robot, Arm) else WithTurnJoint(robot, cell)
