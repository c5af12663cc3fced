"""The least time in which a tool of bounded speed meets a part on the belt."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError


def speed_ratio(belt_speed: float, tool_speed: float) -> float:
    """The paper's v: the belt's speed in units of the tool's, in [0, 1)."""
    if not 0 < tool_speed < math.inf:
        raise InputError(f"tool_speed must be positive and finite, not {tool_speed}.")
    if not 0 <= belt_speed < tool_speed:
        raise InputError(
            f"belt_speed must be at least 0 and below tool_speed ({tool_speed}), not {belt_speed}."
        )
    return belt_speed / tool_speed


def intercept_time(
    tool: ArrayLike, part: ArrayLike, belt_speed: float, tool_speed: float = 1.0
) -> Floats:
    """Seconds until the tool, heading straight at full speed, meets the part (Proposition IV.5).

    `tool` and `part` are positions now, in metres, of shape (..., 2); they broadcast against
    each other. The meeting point is the part's position plus `belt_speed` times the result in y.
    """
    v = speed_ratio(belt_speed, tool_speed)
    gap = np.subtract(part, tool, dtype=np.float64)
    across, along = gap[..., 0], gap[..., 1]
    slack = 1 - v * v
    time: Floats = (np.sqrt(slack * across**2 + along**2) + v * along) / (slack * tool_speed)
    return time
