"""A Cartesian gantry."""

from __future__ import annotations

import numpy as np

from moving_demands_ros.common.arrays import Floats, Vector
from moving_demands_ros.robots.robot import OutOfReachError, Robot, joint_accelerations
from moving_demands_ros.robots.workspace import Workspace
from moving_demands_ros.settings.cell import Cell


class Gantry(Robot):
    """Three slides that read the tool's x, y and z, built to span the cell's workspace."""

    joint_names = ("gantry_x", "gantry_y", "gantry_z")

    def __init__(self, cell: Cell) -> None:
        workspace = Workspace.of(cell)
        self.lower, self.upper = np.array(workspace.low), np.array(workspace.high)
        self.max_velocity = np.full(3, cell.tool.max_speed)
        self.max_acceleration = joint_accelerations(cell, self.joint_names)
        self.home = np.array([*cell.standby, cell.tool.approach_height])
        self._workspace = workspace

    def tool_position(self, joints: Floats) -> Vector:
        x, y, z = joints.tolist()
        return x, y, z

    def solve(self, position: Vector, velocity: Vector, near: Floats) -> tuple[Floats, Floats]:
        if not self._workspace.holds(position):
            raise OutOfReachError("it is past the end of a slide")
        return np.array(position), np.array(velocity)

    def posture_problem(self, joints: Floats) -> str:
        return ""
