"""The live planner's command to the belt's drive, and its check that the drive follows."""

from __future__ import annotations

import math
from collections import deque

from moving_demands_ros.planning.pace import Pacer
from moving_demands_ros.planning.planner import Planner, planning_cell
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.gauge import BeltGauge

_LAG = 1.0  # s by which the measured speed may be behind the command.
_LEEWAY = 0.1  # The share of the top speed by which it may be off.
_DOUBTED = 2.0  # s for which it must be further off, before that is said.


class BeltCommand:
    """Nothing else depends on the command, so picking goes on whatever the belt makes of it."""

    def __init__(self, cell: Cell, gauge: BeltGauge) -> None:
        self.speed = math.nan
        """The last command (m/s)."""
        self.warning = ""
        """Set once the belt has failed to follow, and then kept."""
        self.is_ignored = False
        """Whether it is failing to now."""
        self._gauge, self._pacer = gauge, Pacer(planning_cell(cell))
        self._leeway = _LEEWAY * cell.top_belt_speed
        self._recent = deque[tuple[float, float]]()
        self._followed_at = math.inf

    def update(self, now: float, planner: Planner) -> float:
        """The speed (m/s) to command now. Without a belt reading, it falls to the lowest."""
        blind, measured = bool(self._gauge.problem(now)), self._gauge.motion.speed_at(now)
        factors = [0.0 if blind else factor for factor in planner.speed_factors(now)]
        self.speed = self._pacer.command(now, measured, *planner.unpicked(now), factors)
        self._recent.append((now, self.speed))
        while not 0 <= now - self._recent[0][0] <= _LAG:
            self._recent.popleft()
        speeds = [speed for _, speed in self._recent]
        follows = min(speeds) - self._leeway <= measured <= max(speeds) + self._leeway
        self._followed_at = now if follows or blind else min(self._followed_at, now)
        was_ignored, self.is_ignored = self.is_ignored, now > self._followed_at + _DOUBTED
        if self.is_ignored and not was_ignored:
            self.warning = (
                f"The belt did not follow belt/speed_command: it ran at {measured:.3g} m/s when "
                f"{self.speed:.3g} m/s was commanded. Picking goes on by the measured speed. "
                "Check the drive, and belt.min_speed, belt.max_speed and belt.max_acceleration."
            )
        return self.speed
