"""What the joint states say about the arm."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moving_demands_ros.common.arrays import Floats, Vector
from moving_demands_ros.control.stream import CommandStream
from moving_demands_ros.robots.robot import Robot
from moving_demands_ros.settings.cell import Cell

_REST_SPAN = 0.1  # s over which the tool's positions are averaged to tell whether it moves.
_AT_REST = 0.005  # m/s
_LEVER = (
    0.15  # m; a joint's turn counts as at this radius, even if it leaves the tool's point still.
)
_STRIDE = 0.002, 0.02  # m and s that the tool must have moved between measurements of its delay.
_STEADY = 0.2  # A delay that grows by more than this share of the time is an arm held back.
_SLOWEST = 0.03  # m/s; a slower command says nothing about a delay.
_LEARNING_TIME = 0.2  # s of motion at full speed in which the lag settles.
_TURN_BLUR = 0.02  # s
_LAG_RATE = 0.02  # The most that a known lag changes in a second.


class _Delay(NamedTuple):
    time: float
    xy: complex
    seconds: float


def joints_of(robot: Robot, names: Sequence[str], positions: Sequence[float]) -> Floats | None:
    """The robot's joints from a message, or None if one is missing or not finite."""
    by_name = dict(zip(names, positions, strict=False))
    values = [by_name.get(name, math.nan) for name in robot.joint_names]
    return np.array(values) if all(map(math.isfinite, values)) else None


class ArmFeedback:
    """The measured joints, how late they follow their commands, and how far they stray."""

    def __init__(self, cell: Cell, robot: Robot) -> None:
        self.time = -math.inf
        self.joints: Floats = robot.home
        self.tool: Vector = robot.tool_position(robot.home)
        self.yaw = 0.0
        """The tool's heading (rad), give or take whole turns."""
        self.lag = 0.0
        """Seconds by which the arm is behind its commands."""
        self.lag_known = False
        self.error = 0.0
        """Distance (m) from where the tool was commanded to be `lag` ago."""
        self.error_source = ""
        """If a joint's own error is the larger, words that name it."""
        self._cell, self._robot = cell, robot
        self._recent: deque[tuple[float, ...]] = deque(maxlen=1000)
        self._delay: _Delay | None = None

    @property
    def at_rest(self) -> bool:
        """Whether the arm has stood still of late. Means are compared, so that noise cancels."""
        if len(self._recent) < 2 or self.time - self._recent[0][0] < _REST_SPAN / 2:
            return False
        samples, half = np.array(self._recent), len(self._recent) // 2
        # A joint that reports its angle within one turn may flicker between the two ends.
        samples[:, 4:] = np.unwrap(samples[:, 4:], axis=0)
        elapsed, *ways = (samples[half:].mean(axis=0) - samples[:half].mean(axis=0)).tolist()
        way = max(math.hypot(*ways[:3]), _LEVER * max(map(abs, ways[3:])))
        return bool(way <= _AT_REST * elapsed)

    def forget_times(self) -> None:
        """The clock has jumped."""
        self.time, self._delay = -math.inf, None
        self._recent.clear()

    def update(
        self,
        time: float,
        names: Sequence[str],
        positions: Sequence[float],
        stream: CommandStream | None,
    ) -> bool:
        """Take in a joint state. One that is old, incomplete or not finite changes nothing."""
        if not time > self.time or (joints := joints_of(self._robot, names, positions)) is None:
            return False
        self.time, self.joints, values = time, joints, joints.tolist()
        self.tool, self.yaw = self._robot.tool_position(self.joints), self._robot.yaw(self.joints)
        self._recent.append((time, *self.tool, *values))
        while len(self._recent) > 2 and self._recent[1][0] <= time - _REST_SPAN:
            self._recent.popleft()
        self.error = 0.0
        if stream is not None:
            self._learn_lag(stream)
            self._compare(stream, values)
        return True

    def _compare(self, stream: CommandStream, joints: list[float]) -> None:
        time = self.time - self.lag
        self.error, self.error_source = math.dist(stream.commanded(time).position, self.tool), ""
        wanted = stream.commanded_joints(time)
        if self._cell.turns:
            # A turn is too quick to be judged at one moment, and shows nothing of the lag.
            earlier = _TURN_BLUR if self.lag_known else self._cell.controller.max_lag
            around = np.linspace(time - earlier, time + _TURN_BLUR, 5).tolist()
            turns = [stream.commanded_joints(moment)[-1] for moment in around]
            wanted[-1] = min(max(joints[-1], min(turns)), max(turns))
        for name, joint, command in zip(self._robot.joint_names, joints, wanted, strict=True):
            if _LEVER * (turn := abs(math.remainder(joint - command, math.tau))) > self.error:
                self.error = _LEVER * turn
                self.error_source = f" ({name} is {math.degrees(turn):.0f}° off)"

    def _learn_lag(self, stream: CommandStream) -> None:
        """Only an arm that moves, a steady time behind its commands, is lagging.

        One that is blocked or dragged falls further behind. That must show as tracking error.
        """
        xy, last = complex(*self.tool[:2]), self._delay
        if last and (abs(xy - last.xy) < _STRIDE[0] or self.time - last.time < _STRIDE[1]):
            return
        seconds, speed = self._delay_at(xy, stream)
        self._delay = _Delay(self.time, xy, seconds)
        if last is None or not abs(seconds - last.seconds) < _STEADY * _STRIDE[1]:
            return
        change = seconds - self.lag
        if self.lag_known:
            elapsed = min(self.time - last.time, _LEARNING_TIME / 2)
            weight = speed**2 / (speed**2 + (0.1 * self._cell.tool.max_speed) ** 2)
            rate = change * weight / _LEARNING_TIME
            change = min(max(rate, -_LAG_RATE), _LAG_RATE) * elapsed
        self.lag = min(max(self.lag + change, 0.0), self._cell.controller.max_lag)
        self.lag_known = True

    def _delay_at(self, xy: complex, stream: CommandStream) -> tuple[float, float]:
        """How long ago (s) the command passed this point, or NaN, and how fast it was (m/s)."""
        seconds = self.lag
        if not self.lag_known:  # A very late arm may set out only when its command has stopped.
            guesses = np.linspace(0, self._cell.controller.max_lag, 8).tolist()
            seconds = min(guesses, key=lambda ago: abs(stream.commanded(self.time - ago).xy - xy))
        for _ in range(6):  # Newton's method along the path.
            commanded = stream.commanded(self.time - seconds)
            if (speed := abs(commanded.velocity)) < _SLOWEST:
                break
            step = ((commanded.xy - xy) * commanded.velocity.conjugate()).real / speed**2
            seconds += step
            if abs(step) < 1e-3:
                return seconds, speed
        return math.nan, 0.0
