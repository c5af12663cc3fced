"""A joint trajectory as plain values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Waypoint(NamedTuple):
    """The joints at `time` seconds after the trajectory's start."""

    time: float
    positions: Sequence[float]
    velocities: Sequence[float] = ()
    accelerations: Sequence[float] = ()
    effort: Sequence[float] = ()


class Trajectory(NamedTuple):
    """The contents of a `JointTrajectory`. A `start` of 0 means on receipt."""

    start: float
    joint_names: Sequence[str]
    points: Sequence[Waypoint]
