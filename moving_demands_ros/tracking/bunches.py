"""Gives back their own times to readings that were stamped behind a slow link's buffer."""

from __future__ import annotations

import math
from collections import deque
from statistics import median_low

_SHORTEST, _LONGEST = 0.06, 0.6  # s between bunches. The smoother copes with closer ones.
_DENSE = 0.2  # A bunch lasts for less than this share of the silence after it.


class Bunches:
    """Spreads each bunch over the silence before it, at the rate that the last bunches showed."""

    def __init__(self) -> None:
        self.interval = 0.0
        """The usual time (s) between bunches, or 0 while readings come one by one."""
        self._recent: deque[tuple[float, float]] = deque(maxlen=5)  # Intervals and periods.
        self._began = self._stamp = self._time = -math.inf
        self._period, self._value = 0.0, math.nan
        self._size, self._varied = 0, False

    def time_of(self, stamp: float, value: float) -> float:
        """When (s) the reading with this stamp (s) was taken."""
        gap = stamp - self._stamp
        if not gap > 0:
            return stamp
        if gap > _SHORTEST:
            self._close(stamp)
            # After a longer silence than usual, readings may have been lost.
            self._time = self._stamp if gap < 1.5 * self.interval else stamp - self.interval
        else:
            self._varied |= value != self._value
        if stamp - self._began > _DENSE * self.interval + _SHORTEST:
            self._forget()
        self._stamp, self._value, self._size = stamp, value, self._size + 1
        self._time = min(self._time + self._period, stamp) if self.interval else stamp
        return self._time

    def _close(self, stamp: float) -> None:
        """Learn from the readings up to the silence that ends at `stamp`."""
        interval = stamp - self._began
        if self._size < 2 or self._stamp - self._began > _DENSE * interval:
            self._forget()
        elif self._varied and interval <= _LONGEST:  # Equal values may be copies of one reading.
            self._recent.append((interval, interval / self._size))
            self.interval, self._period = map(median_low, zip(*self._recent, strict=True))
        self._began, self._size, self._varied = stamp, 0, False

    def _forget(self) -> None:
        self._recent.clear()
        self.interval = 0.0
