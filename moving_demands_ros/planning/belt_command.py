"""The live planner's commands to the belt's and the outfeed's drives, and whether they follow."""

from __future__ import annotations

import math
from collections import deque

from moving_demands_ros.planning.outfeed_pace import OutfeedPacer
from moving_demands_ros.planning.pace import Pacer
from moving_demands_ros.planning.planner import Planner, planning_cell
from moving_demands_ros.planning.ramp import Rounding
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.gauge import BeltGauge

_LAG = 1.0  # s by which the measured speed may be behind the command.
_LEEWAY = 0.1  # The share of the top speed by which it may be off.
_DOUBTED = 2.0  # s for which it must be further off, before that is said.
_ROUNDING = 0.2  # s. A tool that rides with a pocket cannot foresee a sudden start or brake.


class DriveCommand:
    """Nothing else depends on the command, so picking goes on whatever the drive makes of it."""

    def __init__(self, gauge: BeltGauge, top_speed: float, name: str, advice: str) -> None:
        self.speed = math.nan
        """The last command (m/s)."""
        self.warning = ""
        """Set once the drive has failed to follow, and then kept."""
        self.is_ignored = False
        """Whether it is failing to now."""
        self._gauge, self._leeway = gauge, _LEEWAY * top_speed
        self._name, self._advice = name, advice
        self._recent = deque[tuple[float, float]]()
        self._followed_at = math.inf

    def _send(self, now: float, speed: float) -> float:
        blind, measured = bool(self._gauge.problem(now)), self._gauge.motion.speed_at(now)
        self.speed = speed
        self._recent.append((now, speed))
        while not 0 <= now - self._recent[0][0] <= _LAG:
            self._recent.popleft()
        speeds = [speed for _, speed in self._recent]
        follows = min(speeds) - self._leeway <= measured <= max(speeds) + self._leeway
        self._followed_at = now if follows or blind else min(self._followed_at, now)
        was_ignored, self.is_ignored = self.is_ignored, now > self._followed_at + _DOUBTED
        if self.is_ignored and not was_ignored:
            self.warning = (
                f"The {self._name} did not follow {self._name}/speed_command: it ran at "
                f"{measured:.3g} m/s when {speed:.3g} m/s was commanded. Picking goes on by the "
                f"measured speed. Check the drive, and {self._advice}."
            )
        return speed


class BeltCommand(DriveCommand):
    """For `planner.pace`."""

    def __init__(self, cell: Cell, gauge: BeltGauge) -> None:
        advice = "belt.min_speed, belt.max_speed and belt.max_acceleration"
        super().__init__(gauge, cell.top_belt_speed, "belt", advice)
        self._pacer = Pacer(planning_cell(cell))

    def update(self, now: float, planner: Planner) -> float:
        """The speed (m/s) to command now. Without a belt reading, it falls to the lowest."""
        blind, measured = bool(self._gauge.problem(now)), self._gauge.motion.speed_at(now)
        factors = [0.0 if blind else factor for factor in planner.speed_factors(now)]
        return self._send(now, self._pacer.command(now, measured, *planner.unpicked(now), factors))


class OutfeedCommand(DriveCommand):
    """For `trays.pace`."""

    def __init__(self, cell: Cell, gauge: BeltGauge) -> None:
        advice = "trays.max_speed and trays.max_acceleration"
        super().__init__(gauge, cell.trays.top_speed, "outfeed", advice)
        self._pacer = OutfeedPacer(planning_cell(cell), delay=_ROUNDING)
        self._rounding = Rounding(_ROUNDING)

    def update(self, now: float, planner: Planner) -> float:
        """The speed (m/s) to command now. It falls to 0 without a reading, or a robot at work."""
        motion, trays, unfilled = self._gauge.motion, planner.trays, None
        if (
            trays
            and not (self._gauge.problem(now) or trays.error)
            and any(planner.speed_factors(now))
        ):
            trays.tidy(now)
            unfilled = trays.outfeed.unfilled_ys(motion.travel_at(now))
        speed = self._pacer.command(now, motion.speed_at(now), unfilled)
        return self._send(now, self._rounding.of(now, speed))
