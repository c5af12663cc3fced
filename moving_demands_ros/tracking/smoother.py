"""Chooses the readings that say where the belt was at their stamps, and fits a trend to those."""

from __future__ import annotations

import math
from collections.abc import Callable

from moving_demands_ros.tracking.trend import EXACT, Trend

Publish = Callable[[float, float, float | None], object]
"""Takes a time (s), the travel (m), and the speed (m/s) unless the travel is exact."""
RARE = 0.15
"""Readings this many seconds apart are too few to pass any over."""
_FREQUENT = 0.06  # s between readings.
_LONGEST_BUNCH = 0.02  # s
_CHANGE_MEMORY = 0.5  # s
_SURPRISE = 0.0005  # m, beyond the noise.
_ACCELERATION = 0.5  # m/s²; harder changes of speed are a surprise too.


class Smoother:
    """Takes the travel that was read, and publishes the travel and speed that the belt had.

    Of readings that come in a bunch it uses the last, and of equal ones the first, as these are
    the least late. A reading that is far off the trend waits for the next to bear it out.
    """

    def __init__(self, publish: Publish) -> None:
        self.period = 0.0
        """The mean time between readings (s)."""
        self.trend = Trend.start(-math.inf, 0.0, 0.0)
        self._publish = publish
        self._settled: Trend | None = None  # The trend before the newest bunch.
        self._waiting: tuple[float, float, float] | None = None
        self._time = self._changed_at = self._bunch_at = self._started_at = -math.inf
        self._bunched_at = -math.inf
        self._travel = self._change_period = self._first_step = 0.0
        self._gaps = 0
        self._resting = self._turning = False

    def restart(self, time: float, travel: float, speed: float = 0.0) -> None:
        """Go on from this point, as the earlier ones say nothing about what follows."""
        self._time = self._changed_at = self._bunch_at = time
        self._travel, self._resting, self._first_step = travel, False, 0.0
        self._start(time, travel, speed)

    def add(self, time: float, travel: float, speed: float | None = None) -> None:
        """Take in a reading that is later than all before. A `speed` (m/s) is taken as it is."""
        gap, step = time - self._time, travel - self._travel
        if math.isinf(gap):
            self.restart(time, travel)
            return
        repeats = self._changed_at < self._time
        self._time, self._travel = time, travel
        self._gaps += 1
        usual = min(gap, 20 * self.period + RARE) if self._gaps > 1 else gap
        self.period += (usual - self.period) * max(1 / self._gaps, 0.05)
        if speed is not None:
            self.restart(time, travel, speed)
            return
        if not step and gap < RARE:
            self._repeat(time, travel)
            return
        self._note_change(time)
        # A count that flickers on a standing belt, or its first step, tells nothing of the speed.
        if self.period < _FREQUENT and (self._resting or step * self._first_step < 0):
            self._resting, self._first_step, self._bunch_at = False, step, time
            self._start(time, travel, 0.0)
            return
        self._resting, self._first_step = False, 0.0
        # The last of a bunch, or the first of equal readings, may still be up to a period late.
        doubt = min(abs(step), abs(self.trend.speed) * self.period)
        if gap < max(self.period / 4, 0.0005) and time - self._bunch_at < _LONGEST_BUNCH:
            self._replace(time, travel, doubt)
        else:
            self._bunch_at = time
            self._append(time, travel, doubt if repeats else 0.0)

    def _note_change(self, time: float) -> None:
        """Keep the longest recent time between changes. A rest may have been only such a time."""
        elapsed, usual = time - self._changed_at, self._change_period
        longest = min(max(3 * usual, RARE), 1.0) if self._resting else 1.0
        kept = max(math.exp(-elapsed / _CHANGE_MEMORY), 0.5)
        self._change_period, self._changed_at = max(min(elapsed, longest), kept * usual), time

    def _repeat(self, time: float, travel: float) -> None:
        """The same value again means a standing belt only once the next change is overdue."""
        overdue = self._change_period + min(1.2 * self._change_period, 0.25)
        if self._waiting and self._change_period > 1.5 * self.period:  # No news is to come soon.
            self._use(*self._waiting)
            self._waiting, self._turning = None, True
        if self._resting or time - self._changed_at > overdue:
            self._resting = True
            self._start(time, travel, 0.0)

    def _append(self, time: float, travel: float, doubt: float) -> None:
        was_turning = self._turning
        self._turning = bool(self._waiting or was_turning) and self._surprises(time, travel)
        if self._waiting and self._turning:
            then, odd, least = self._waiting
            offset = odd - self.trend.travel_at(then)
            stays = abs(travel - self.trend.travel_at(time) - offset) < abs(offset) / 4
            # Off by as much twice, all of a sudden: a coarse count has slipped against its clock.
            slipped = stays and not was_turning and abs(offset) > 4 * self.trend.noise
            self._use(then, odd, abs(offset) if slipped else least)
        self._settled = self.trend
        self._offer(time, travel, doubt)

    def _replace(self, time: float, travel: float, doubt: float) -> None:
        self._bunched_at = time
        if self._settled is None:
            self._start(time, travel, self.trend.speed)
        else:
            self.trend = self._settled
            self._offer(time, travel, doubt)

    def _offer(self, time: float, travel: float, doubt: float) -> None:
        self._waiting = None
        # Readings that confirm a change of speed need not wait, unless each may head a bunch.
        wary = not self._turning or time - self._bunched_at < 1.0
        wary = wary and len(self.trend.points) > 1 and self.period < RARE
        if wary and self._surprises(time, travel):
            self._waiting = time, travel, doubt
        else:
            self._use(time, travel, doubt)

    def _surprises(self, time: float, travel: float) -> bool:
        leeway = _SURPRISE + self.trend.noise + _ACCELERATION * self.period**2 / 2
        return abs(travel - self.trend.travel_at(time)) > leeway

    def _use(self, time: float, travel: float, doubt: float) -> None:
        trend = self.trend = self.trend.extended(time, travel, doubt)
        exact = trend.noise < EXACT and trend.points[0][0] > self._started_at
        self._publish(time, trend.travel, None if exact else trend.speed)

    def _start(self, time: float, travel: float, speed: float) -> None:
        self.trend = Trend.start(time, travel, self.trend.noise, speed)
        self._settled, self._waiting, self._turning = None, None, False
        self._started_at = time
        self._publish(time, travel, speed)
