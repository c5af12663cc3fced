"""Follows joint trajectories as ros2_control's `joint_trajectory_controller` does."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.model.trajectory import Trajectory

_FLOAT_EPSILON = 1.2e-7


def refusal(trajectory: Trajectory, joint_names: Sequence[str], now: float) -> str:
    """Why that controller would refuse the trajectory, or ""."""
    points, joints = trajectory.points, len(joint_names)
    if sorted(trajectory.joint_names) != sorted(joint_names):
        return f"its joints are {list(trajectory.joint_names)}, not {list(joint_names)}"
    if not points:
        return "it has no points"
    if any(abs(velocity) > _FLOAT_EPSILON for velocity in points[-1].velocities):
        return "its final velocity is not zero"
    if trajectory.start and trajectory.start + points[-1].time < now:
        return "it ends in the past"
    if any(later.time <= earlier.time for earlier, later in pairwise(points)):
        return "its times do not strictly increase"
    for point in points:
        optional = (point.velocities, point.accelerations)
        if len(point.positions) != joints or any(len(a) not in (0, joints) for a in optional):
            return "its arrays differ in size from its joints"
        if point.effort:
            return "it has efforts"
    return ""


class TrajectoryServo:
    """The desired joints over time, with `interpolate_from_desired_state` set.

    Segments are cubic, or straight where a point has no velocities. Unlike the real controller it
    also refuses NaN, which it could not simulate.
    """

    def __init__(self, joint_names: Sequence[str], joints: Floats) -> None:
        self.scaling = 1.0
        """A driver's speed scaling: the pace at which the running trajectory is played."""
        self._names = list(joint_names)
        self._time = self._played = 0.0
        self._times = [0.0]
        self._positions: Floats = np.array([joints], dtype=float)
        self._velocities: Floats = np.zeros_like(self._positions)
        self._cubic = [True]

    def accept(self, trajectory: Trajectory, now: float) -> str:
        """Replace the running trajectory. If it is refused, that one runs on; says why."""
        if problem := refusal(trajectory, self._names, now):
            return problem
        order = [list(trajectory.joint_names).index(name) for name in self._names]
        points, rest = trajectory.points, [0.0] * len(order)
        positions = np.array([point.positions for point in points])[:, order]
        velocities = np.array([point.velocities or rest for point in points])[:, order]
        if not math.isfinite(positions.sum() + velocities.sum()):
            return "it holds NaN or infinity, which a real controller would pass to the drives"
        times = [(trajectory.start or now) + point.time for point in points]
        cubic = [bool(point.velocities) for point in points]
        if times[0] > now:
            here, speed = self.sample(now)
            positions, velocities = np.vstack([here, positions]), np.vstack([speed, velocities])
            times, cubic = [now, *times], [True, *cubic]
        self._times, self._positions, self._velocities = times, positions, velocities
        self._cubic, self._time, self._played = cubic, now, now
        return ""

    def shift_clock(self, jump: float) -> None:
        """Play on from the same place, on a clock that has jumped."""
        self._time += jump

    def sample(self, time: float) -> tuple[Floats, Floats]:
        """Joint positions and velocities. Times must not decrease from call to call."""
        self._played += (time - self._time) * self.scaling
        self._time = time
        return self.ahead(0.0)

    @property
    def rests_in(self) -> float:
        """Seconds from the last `sample` to the trajectory's end, unless it has been halted."""
        return max(self._times[-1] - self._played, 0.0) / self.scaling if self.scaling else 0.0

    def ahead(self, seconds: float) -> tuple[Floats, Floats]:
        """What `sample` will give so much later, if no other trajectory comes."""
        played = self._played + seconds * self.scaling
        i = max(bisect_right(self._times, played), 1)
        if i == len(self._times):
            return self._positions[-1], np.zeros(len(self._names))
        span = self._times[i] - self._times[i - 1]
        t = played - self._times[i - 1]
        start, slope = self._positions[i - 1], (self._positions[i] - self._positions[i - 1]) / span
        if not (self._cubic[i - 1] and self._cubic[i]):
            return start + slope * t, slope * self.scaling
        first, last = self._velocities[i - 1], self._velocities[i]
        square, cube = (3 * slope - 2 * first - last) / span, (first + last - 2 * slope) / span**2
        position = start + t * (first + t * (square + t * cube))
        return position, (first + t * (2 * square + t * 3 * cube)) * self.scaling
