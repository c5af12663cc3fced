"""Convert-to-Static (section II.B): a route through moving parts is a path through fixed points."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.routing.intercept import speed_ratio


def to_static(points: ArrayLike, belt_speed: float, tool_speed: float = 1.0) -> Floats:
    """The paper's map f_v, for positions of shape (..., 2) in metres."""
    slack = 1 - speed_ratio(belt_speed, tool_speed) ** 2
    return np.asarray(points, dtype=np.float64) / (math.sqrt(slack), slack)


def meeting_times(stops: ArrayLike, belt_speed: float, tool_speed: float = 1.0) -> Floats:
    """When a tool leaving `stops[0]` now meets each later stop in turn, in seconds (Lemma II.3).

    `stops` is (n + 1, 2), positions now; the result is (n,). Each time is the static length so
    far plus a term that depends only on the two ends, so the shortest static path is the
    quickest route.
    """
    static = to_static(stops, belt_speed, tool_speed)
    legs = static[1:] - static[:-1]
    across, along = legs[:, 0], legs[:, 1]
    # Summed leg by leg, no term is negative, so rounding never makes time run backwards.
    steps = np.hypot(across, along) + belt_speed / tool_speed * along
    times: Floats = steps.cumsum() / tool_speed
    return times
