"""The tool's turn about the vertical: which heading to take, and how long that takes."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from moving_demands_ros.model.steps import ANY_CUP
from moving_demands_ros.motion._moves import run_time
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.packing_checks import TURN_SLACK
from moving_demands_ros.settings.sections import ToolSettings


class TurnLimits(NamedTuple):
    """Speed (rad/s), acceleration (rad/s²), and the range (rad) to either side of 0."""

    speed: float
    acceleration: float
    range: float

    @classmethod
    def of(cls, tool: ToolSettings, factor: float = 1.0) -> TurnLimits:
        """The tool's, under a speed override."""
        speed, acceleration = tool.max_turn_speed * factor, tool.turn_acceleration * factor**2
        return cls(speed, acceleration, tool.turn_range + TURN_SLACK)

    def heading(self, now: float, wanted: float, period: float) -> float:
        """The heading in range that is nearest to `now`, and is `wanted` give or take `period`s.

        It is `now` if any will do, as the period is 0 or nothing finite is wanted.
        """
        nearest = now = min(max(now, -self.range), self.range)  # A stop may have ended beyond.
        if period and math.isfinite(wanted):
            nearest += math.remainder(wanted - now, period)
        if abs(nearest) > self.range:
            nearest -= math.copysign(period, nearest)
        return min(max(nearest, -self.range), self.range)

    def time(self, start: float, end: float) -> float:
        """Seconds from one heading to another, from rest to rest."""
        return run_time(abs(end - start), self.speed, self.acceleration) if self.speed else 0.0

    def time_under_way(self, yaw: float, spin: float, end: float) -> float:
        """The same for a tool that turns at `spin` (rad/s) already."""
        if not self.speed:
            return 0.0
        start = yaw - spin * abs(spin) / self.acceleration / 2
        toward = math.copysign(1.0, end - yaw) * spin
        if toward < 0:
            start = 2 * yaw - start
        return max(self.time(start, end) - toward / self.acceleration, 0.0)


def lever(cell: Cell, cup: int, yaw: float) -> complex:
    """From the tool's axis to a cup, as x + iy (m), at a heading (rad)."""
    return 0j if cup == ANY_CUP else cell.cup_offsets[cup] * cmath.rect(1.0, yaw)
