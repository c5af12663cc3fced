"""Keeps Gazebo's joints on their path, although any message may reach Gazebo a few steps late.

Gazebo waits for no one, and its trajectory system starts a message on receipt, whatever the stamp.
A position that is a step late would make the tool stand still and then jump. So a message holds
the joints' speeds for each step up to a stop. Played late, those are never too fast, and leave only
a small error, which the next message takes out.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.gazebo.layout import STEP
from moving_demands_ros.robots.mechanism import Mechanism

DAMPING = 1e9
"""Of every joint. Inertia and gravity are nothing beside it, so a force sets the joint's speed."""
CATCH_UP = 0.08
"""The share of the tool's top speed that is added, at most, to take out an error."""
_NOTICE = 4  # Steps before a change of path at which Gazebo is told of it.
_CLOSE = 2e-5  # m or rad


class Drives:
    """Positions are those of the mechanism's joints, counted from home."""

    def __init__(self, mechanism: Mechanism, top_speed: float) -> None:
        self.corrections = -1
        """Steps at which the joints were off course. The first, with no course yet, is not one."""
        self._mechanism, self._robot = mechanism, mechanism.robot
        self._home = mechanism.positions(mechanism.robot.home)
        self._most_gained = CATCH_UP * top_speed * STEP
        self._sent_at = 0.0
        # By the last message, for each step: where the driven joints should be, and all will be.
        self._wanted = self._expected = np.full((1, 1), math.inf)

    def forces(
        self, time: float, positions: Floats, wanted: Callable[[float], Floats], rests_in: float
    ) -> Floats | None:
        """The (steps, joints) forces from the next step on, or None if the last ones still serve.

        `wanted` gives the driven joints so many seconds from now, and is constant after `rests_in`.
        """
        done = round((time - self._sent_at) / STEP)
        on_course = _is_close(self._expected, done, positions)
        self.corrections += not on_course
        if on_course and all(
            _is_close(self._wanted, done + steps, wanted(steps * STEP)) for steps in (1, _NOTICE)
        ):
            return None
        robot, now = self._robot, wanted(0.0)
        here = robot.tool_position(robot.home + positions[: len(robot.home)])
        # Taken out in a single step, an error would be overdone by a message that is late again.
        mending = max(math.ceil(math.dist(here, robot.tool_position(now)) / self._most_gained), 2)
        steps = np.arange(max(math.ceil(rests_in / STEP), mending) + 2)
        self._sent_at, self._wanted = time, np.array([wanted(step * STEP) for step in steps])
        path = np.array([*map(self._mechanism.positions, self._wanted)]) - self._home
        self._expected = path + np.outer(np.maximum(1 - steps / mending, 0), positions - path[0])
        return DAMPING / STEP * np.diff(self._expected, axis=0)


def _is_close(path: Floats, step: int, positions: Floats) -> bool:
    return bool(np.abs(path[min(step, len(path) - 1)] - positions).max() < _CLOSE)
