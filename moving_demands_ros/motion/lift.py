"""The vertical ends of a move: straight near the part or the bin, and blended with travel above."""

from __future__ import annotations

import functools
from typing import NamedTuple

from moving_demands_ros.motion._moves import run_time, time_to_speed
from moving_demands_ros.motion.limits import MotionLimits
from moving_demands_ros.settings.sections import ToolSettings


class Lift(NamedTuple):
    """The way between `floor` and the travel height, which takes as long up as down."""

    floor: float
    """The z (m) at its foot."""
    clear: float
    """The z (m) below which the tool moves only vertically."""
    straight: float = 0.0
    """Seconds between `floor` and `clear`."""
    blended: float = 0.0
    """Seconds between `clear` and the travel height, which overlap with the level move."""


@functools.lru_cache(maxsize=32)
def lift_from(floor: float, tool: ToolSettings, limits: MotionLimits) -> Lift:
    """The lift from the height `floor` (m), from rest to rest."""
    # Out of a bin that is lower than the belt, it rises past the belt's edge first.
    height, straight = tool.approach_height - floor, tool.straight_height + max(-floor, 0.0)
    whole = run_time(height, *limits)
    if straight >= height:
        return Lift(floor, tool.approach_height, whole)
    # The move is symmetric, so the shorter of its two parts never includes braking.
    shorter = min(straight, height - straight)
    peak = min(limits.speed, 2 * height / whole)
    early, late = 0.0, whole / 2
    for _ in range(50):
        time = (early + late) / 2
        early, late = (time, late) if _way(time, peak, limits) < shorter else (early, time)
    time = early if shorter == straight else whole - early
    return Lift(floor, floor + straight, time, whole - time)


def _way(time: float, peak: float, limits: MotionLimits) -> float:
    """How far (m) a tool has come after `time`, if it sets out from rest for the speed `peak`."""
    rise = time_to_speed(peak, limits.acceleration, limits.ramp)
    if time >= rise:
        return peak * (time - rise / 2)
    if not limits.ramp:
        return limits.acceleration * time**2 / 2
    ramp = min(limits.ramp, rise / 2)
    cubes = time**3 - max(time - ramp, 0.0) ** 3 - max(time - rise + ramp, 0.0) ** 3
    return limits.acceleration / limits.ramp * cubes / 6
