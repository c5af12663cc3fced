"""Keeps Gazebo's joints on their path, although any message may reach Gazebo a few steps late.

Gazebo waits for no one, and its trajectory system starts a message on receipt, whatever the stamp.
A position that is a step late would make the tool stand still and then jump. So a message holds
the joints' speeds for each step up to a stop. Played late, those are never too fast, and leave only
a small error, which the next message takes out. An idle joint, the counter, turns at a speed that
spells out which message is playing and how far it has got, so that the delay can be allowed for.
"""

from __future__ import annotations

import math
import statistics
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.gazebo.layout import STEP
from moving_demands_ros.robots.mechanism import Mechanism
from moving_demands_ros.settings.sections import ToolSettings

DAMPING = 1e9
"""Of every joint. Inertia and gravity are nothing beside it, so a force sets the joint's speed."""
CATCH_UP = 0.08
"""The share by which the tool may pass its top speed, to take out an error."""
_MENDING = 2  # Errors are taken out this many times as fast as a late step can make them.
_NOTICE = 4  # Steps before a change of path at which Gazebo is told of it.
_MOST_LEAD = 2  # Steps of delay that are allowed for. The path is not known much further ahead.
_PATIENCE = 6  # Steps after which a message is taken to be lost.
_NUMBERS, _POINTS = 100, 10_000  # The counter's speed is a message's number + its point / _POINTS.
_CLOSE = 2e-5  # m or rad


class _Message(NamedTuple):
    number: int
    sent: int  # The step after which it was sent,
    start: int  # and the one after which it should take effect.
    wanted: Floats  # From then on, where the driven joints should be,
    expected: Floats  # and where all joints will be.


class Drives:
    """Positions are those of the mechanism's joints, counted from home."""

    def __init__(self, mechanism: Mechanism, tool: ToolSettings) -> None:
        self.corrections = 0
        """Messages that were sent because the joints were off course."""
        self._mechanism, self._robot = mechanism, mechanism.robot
        self._home = mechanism.positions(mechanism.robot.home)
        self._longest_step = (1 + CATCH_UP) * tool.max_speed * STEP
        self._spare = CATCH_UP * tool.max_speed * STEP
        self._most_gained = max(_MENDING * tool.max_acceleration * STEP**2, self._spare)
        self._playing: _Message | None = None
        self._flying: _Message | None = None
        self._began = 0  # The step after which the playing message did take effect.
        self._delays = deque([0], maxlen=15)

    def forces(
        self,
        time: float,
        positions: Floats,
        counter: float,
        wanted: Callable[[float], Floats],
        rests_in: float,
    ) -> Floats | None:
        """A message: for each step, a force for each joint and the counter. None if none is due.

        `counter` is that joint's speed. `wanted` gives the driven joints so many seconds from now,
        and is constant after `rests_in`.
        """
        step = round(time / STEP)
        number, point = divmod(round(counter * _POINTS), _POINTS)
        if (flying := self._flying) is not None:
            if number == flying.number:
                self._playing, self._flying, self._began = flying, None, step - point - 1
                self._delays.append(min(max(self._began - flying.sent, 0), _MOST_LEAD))
            elif step < flying.sent + _PATIENCE:
                return None
        lead = statistics.median_low(self._delays)
        if (playing := self._playing) is not None and self._flying is None:
            done = step - self._began
            expected = _row(playing.expected, done)
            if self._began != playing.start or not _is_close(positions, expected):
                self.corrections += 1
            elif _is_close(_row(playing.wanted, done + _NOTICE), wanted(_NOTICE * STEP)):
                return None
            positions = positions + _row(playing.expected, done + lead) - expected
        number = (self._flying.number if self._flying else number) % (_NUMBERS - 1) + 1
        path = self._path(positions, lambda seconds: wanted(seconds + lead * STEP), rests_in)
        self._flying = _Message(number, step, step + lead, *path)
        speeds = np.diff(self._flying.expected, axis=0) / STEP
        return DAMPING * np.column_stack([speeds, number + np.arange(len(speeds)) / _POINTS])

    def _path(
        self, start: Floats, wanted: Callable[[float], Floats], rests_in: float
    ) -> tuple[Floats, Floats]:
        """A message's `wanted`, and its `expected`, which comes over to that from `start`."""
        robot = self._robot
        here = robot.tool_position(robot.home + start[: len(robot.home)])
        error = math.dist(here, robot.tool_position(wanted(0.0)))
        mending = math.ceil(error / self._spare)
        steps = np.arange(min(max(math.ceil(rests_in / STEP), mending, _PATIENCE) + 2, _POINTS))
        joints = np.array([wanted(step * STEP) for step in steps])
        path = np.array([*map(self._mechanism.positions, joints)]) - self._home
        path += np.outer(self._share_left(error, joints), start - path[0])
        path[-1] = path[-2]  # Gazebo keeps the last speeds for good.
        return joints, path

    def _share_left(self, error: float, joints: Floats) -> Floats:
        """How much of an error (m) is left at each step of a path."""
        shares, left = np.zeros(len(joints)), error
        shares[0] = 1.0
        for step, way in enumerate(pairwise(map(self._robot.tool_position, joints)), 1):
            left -= min(max(self._longest_step - math.dist(*way), self._spare), self._most_gained)
            if left <= 0:
                break
            shares[step] = left / error
        return shares


def _row(path: Floats, step: int) -> Floats:
    row: Floats = path[min(step, len(path) - 1)]
    return row


def _is_close(one: Floats, other: Floats) -> bool:
    return bool(np.abs(one - other).max() < _CLOSE)
