"""What the joint states say about the arm."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from moving_demands_ros.arrays import Floats
from moving_demands_ros.cell import Cell
from moving_demands_ros.motion.robot import Robot, Vector
from moving_demands_ros.motion.stream import Stream

_LEARNING_TIME = 0.2  # s of motion at full speed in which the lag estimate settles.


class ArmFeedback:
    """The measured joints, how late they follow their commands, and how far they stray."""

    def __init__(self, cell: Cell, robot: Robot) -> None:
        self.time = -math.inf
        self.joints: Floats = robot.home
        self.tool: Vector = robot.tool_position(robot.home)
        self.speed = 0.0
        """The tool's measured speed (m/s)."""
        self.lag = 0.0
        """Seconds by which the arm is behind its commands."""
        self.error = 0.0
        """Distance (m) from where the tool was commanded to be `lag` ago."""
        self._cell, self._robot = cell, robot

    def update(
        self, time: float, names: Sequence[str], positions: Sequence[float], stream: Stream | None
    ) -> bool:
        """Take in a joint state. One that is old, incomplete or not finite changes nothing."""
        by_name = dict(zip(names, positions, strict=False))
        values = [by_name.get(name, math.nan) for name in self._robot.joint_names]
        if not (time > self.time and all(map(math.isfinite, values))):
            return False
        elapsed, before = time - self.time, self.tool
        self.time, self.joints = time, np.array(values)
        self.tool = self._robot.tool_position(self.joints)
        self.speed += (math.dist(self.tool, before) / elapsed - self.speed) * min(elapsed / 0.05, 1)
        self.error = 0.0
        if stream is not None:
            self._compare(stream, min(elapsed, 0.05))
        return True

    def _compare(self, stream: Stream, elapsed: float) -> None:
        """An error along the commanded velocity is a delay; learn it, so it can be made up for."""
        commanded = stream.commanded(self.time - self.lag)
        self.error = math.dist(commanded.position, self.tool)
        behind = commanded.xy - complex(*self.tool[:2])
        scale = abs(commanded.velocity) ** 2 + (0.1 * self._cell.tool.max_speed) ** 2
        delay = (behind * commanded.velocity.conjugate()).real / scale
        lag = self.lag + delay * elapsed / _LEARNING_TIME
        self.lag = min(max(lag, 0.0), self._cell.controller.max_lag)
