"""The vertical ends of a move: straight near the part or the bin, and blended with travel above."""

from __future__ import annotations

import math
from typing import NamedTuple

from moving_demands_ros.motion._moves import run_time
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

    @classmethod
    def of(cls, floor: float, tool: ToolSettings, speed: float, acceleration: float) -> Lift:
        """The lift from `floor` under these limits, from rest to rest."""
        height, straight = tool.approach_height - floor, tool.straight_height
        whole = run_time(height, speed, acceleration)
        if straight >= height:
            return cls(floor, tool.approach_height, whole)
        # The move is symmetric, so the shorter of its two parts never includes braking.
        shorter = min(straight, height - straight)
        if 2 * shorter * acceleration < speed**2:
            time = math.sqrt(2 * shorter / acceleration)
        else:
            time = shorter / speed + speed / acceleration / 2
        time = time if shorter == straight else whole - time
        return cls(floor, floor + straight, time, whole - time)
