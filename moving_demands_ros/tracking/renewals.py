"""Finds the news in a count that is renewed far less often than it is sent."""

from __future__ import annotations

import math
from collections import deque
from statistics import median_low

from moving_demands_ros.tracking.reckoning import COARSEST, Reading, Reckoning
from moving_demands_ros.tracking.smoother import RARE

LONGEST_HOLD = 1.2
"""Seconds for which a running belt's count may be repeated."""
_QUICK_CHANGES = 3  # So many in a row are no glitch, and show that the count is not held.
_OVERDUE = 1.3  # Periods after which a repeated value means that the belt has stopped.


class Renewals:
    """Thins such a count out to one reading a renewal, so that it is followed as rare ones are.

    Its first step looks like a jump on a standing belt, and is held back until the second one.
    A count that has once changed quickly is passed on as it is, so its jumps are never excused.
    """

    def __init__(self, believed: Reckoning) -> None:
        self.period = 0.0
        """The time (s) between renewals, or 0 if the count is not known to be held."""
        self.since = math.inf
        """The time (s) of the renewal from which it was known."""
        self.newest = Reading(-math.inf, math.nan)
        self._believed = believed
        self._intervals: deque[float] = deque(maxlen=5)
        self._changed_at = self._passed_at = -math.inf
        self._quick, self._repeated = 0, False
        self._first: Reading | None = None

    def news(self, reading: Reading) -> list[Reading]:
        """The readings to go by, now that this one has come."""
        if self._quick >= _QUICK_CHANGES:
            return [reading]
        before, self.newest = self.newest, reading
        if math.isnan(before.value):
            return [reading]
        if reading.value == before.value:
            self._repeated = True
            return self._repeat(reading)
        interval, repeated = reading.time - self._changed_at, self._repeated
        self._changed_at, self._repeated = reading.time, False
        self._quick = self._quick + 1 if interval < RARE or not repeated else 0
        if self._quick >= _QUICK_CHANGES:
            self.period = 0.0
        if self.period:
            return self._renewal(before, reading, interval)
        if self._first:
            first, self._first = self._first, None
            return [reading] if self._learn(first, reading) else [first, reading]
        if not self._quick and reading.value and abs(self._believed.step_to(reading)) > COARSEST:
            self._first = reading
            return []
        return [reading]

    def _repeat(self, reading: Reading) -> list[Reading]:
        if self._first:
            if reading.time - self._first.time <= LONGEST_HOLD:
                return []
            first, self._first = self._first, None
            return [first, reading]
        if not self.period:
            return [reading]
        # A standing belt is told of a period late, which leaves the next step its whole period.
        wait = _OVERDUE if self._passed_at == self._changed_at else 2
        if reading.time < self._passed_at + wait * self.period:
            return []
        self._passed_at = max(self._passed_at + self.period, reading.time - 2 * self.period)
        return [reading._replace(time=self._passed_at)]

    def _renewal(self, before: Reading, reading: Reading, interval: float) -> list[Reading]:
        if reading.time - before.time > _OVERDUE * self.period:  # Its age is unknown.
            self._passed_at = reading.time
            return []
        if RARE <= interval <= LONGEST_HOLD:
            self._intervals.append(interval)
            self.period = median_low(self._intervals)
        self._passed_at = reading.time
        return [reading]

    def _learn(self, first: Reading, second: Reading) -> bool:
        """Believe the `first` step, if the `second` shows a belt that can have made it."""
        believed, interval = self._believed, second.time - first.time
        step, following = believed.step_to(first), believed.between(first, second)
        alike = step * following > 0 and abs(step) <= 1.5 * abs(following)
        if self._quick or not alike or abs(following) > believed.top_speed * interval:
            return False
        self.period, self.since, self._passed_at = interval, first.time, second.time
        self._intervals.append(interval)
        believed.smoother.period = interval
        believed.resume(first, step, following / interval)
        return True
