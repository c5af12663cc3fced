"""The outfeed as a live node knows it."""

from __future__ import annotations

import math
from collections.abc import Callable

from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import about_outfeed, as_belt
from moving_demands_ros.tracking.belt import SPEED_SPAN, SampledBelt
from moving_demands_ros.tracking.gauge import BeltGauge

_SPACING = 0.04  # s between the three points that an acceleration is taken from.
_HORIZON = 0.25  # s for which it is expected to last.


class _Anticipated(SampledBelt):
    """Beyond its samples it goes on changing speed, as an outfeed starts and stops all the time.

    `noise` gives that of the samples (m). An acceleration that it can explain counts as none.
    """

    def __init__(self, cell: Cell, noise: Callable[[], float]) -> None:
        super().__init__()
        self._top, self._hardest = cell.top_belt_speed, cell.belt.max_acceleration
        self._noise = noise
        self._newest = -math.inf, 0.0, 0.0, 0.0  # Time, travel, speed and acceleration.

    def travel_at(self, time: float) -> float:
        if time <= self.last_time or self.count < 2:
            return super().travel_at(time)
        travel, speed, final, span = self._outlook(time)
        return travel + (speed + final) / 2 * span + final * (time - self.last_time - span)

    def speed_at(self, time: float) -> float:
        if time <= self.last_time or self.count < 2:
            return super().speed_at(time)
        return self._outlook(time)[2]

    def _outlook(self, time: float) -> tuple[float, float, float, float]:
        """The newest travel and speed, the speed at `time`, and how long (s) it changes for."""
        last = self.last_time
        if self._newest[0] != last:
            here, before, earlier = (self.travel_at(last - n * _SPACING) for n in range(3))
            bend = here - 2 * before + earlier
            size = min(max(abs(bend) - 2 * self._noise(), 0.0) / _SPACING**2, self._hardest)
            change, measured = math.copysign(size, bend), self.speed_at(last)
            speed = measured + change * SPEED_SPAN / 2
            self._newest = last, here, max(speed, min(measured, 0.0)), change
        _, travel, speed, change = self._newest
        final = speed + change * min(time - last, _HORIZON)
        final = min(max(final, min(speed, 0.0)), max(speed, self._top))
        return travel, speed, final, (final - speed) / change if change else 0.0


class OutfeedGauge(BeltGauge):
    """Its travel and speed count the way that the outfeed runs."""

    def __init__(self, cell: Cell) -> None:
        super().__init__(as_belt(cell))
        self._direction, self._tolerance = cell.trays.direction, cell.trays.tolerance / 2

    def speed_along(self, time: float) -> float:
        """The speed (m/s) along y."""
        return self._direction * self.motion.speed_at(time)

    @property
    def counted(self) -> float:
        """The metres that the encoder's count stood for at the travel 0; NaN if it has jumped."""
        believed = self._odometer.believed
        sound = not (self._odometer.jumps or self.motion.breaks)
        return believed.count * believed.scale - believed.travel if sound else math.nan

    def problem(self, now: float) -> str:
        return about_outfeed(super().problem(now))

    def _is_noisy(self) -> bool:
        """Noise is forgotten only on the move, and an outfeed may stand until a part is let go."""
        trend = self._odometer.believed.smoother.trend
        return bool(trend.speed) and trend.noise > self._tolerance

    def _new_samples(self) -> SampledBelt:
        return _Anticipated(self._cell, lambda: self._odometer.believed.smoother.trend.noise)
