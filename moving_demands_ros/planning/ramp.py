"""A speed command for a belt's or an outfeed's drive."""

from __future__ import annotations

import math
from collections import deque
from itertools import islice

from moving_demands_ros.settings.sections import BeltSettings

_REACTION = 0.3  # s from a decision until the drive follows it.
_LONGEST_STEP = 0.25  # s; after a hold-up, the command goes on from where it was.


class Ramp:
    """Its `speed` (m/s) stays within the drive's limits, and never changes faster than those."""

    def __init__(self, belt: BeltSettings) -> None:
        self.top = belt.max_speed if belt.max_speed < math.inf else belt.speed
        self.speed = self._time = math.nan
        self.elapsed = 0.0
        """Seconds between the last two calls of `begin`."""
        self._belt = belt

    def begin(self, now: float, measured: float) -> None:
        """A command is due at `now` (s). The first goes on from the `measured` speed."""
        if math.isnan(self.speed):
            self.speed, self._time = self._within_limits(measured), now
        self.elapsed, self._time = min(max(now - self._time, 0.0), _LONGEST_STEP), now

    def toward(self, wanted: float) -> float:
        """The command, as near to `wanted` as it can be by now."""
        change = self._within_limits(wanted) - self.speed
        most = self._belt.max_acceleration * self.elapsed
        self.speed = self._within_limits(self.speed + min(max(change, -most), most))
        return self.speed

    def eased(self, wanted: float, seconds: float) -> float:
        """The speed with which `wanted` is taken up gently, over about so many seconds."""
        return self.speed + (wanted - self.speed) * min(self.elapsed / seconds, 1.0)

    def stopping_in(self, way: float, delay: float = 0.0) -> float:
        """The highest speed from which the drive stops within `way` (m), `delay` (s) late."""
        lost = self._belt.max_acceleration * (_REACTION + delay)
        return math.sqrt(lost**2 + 2 * self._belt.max_acceleration * max(way, 0.0)) - lost

    def _within_limits(self, speed: float) -> float:
        return min(max(speed, self._belt.min_speed), self.top)


class Rounding:
    """The mean of a command over its last `span` seconds, which rounds the corners of its ramps."""

    def __init__(self, span: float) -> None:
        self._span = span
        self._held = deque[tuple[float, float]]()  # Each command and its seconds, newest first.
        self._time = -math.inf

    def of(self, now: float, speed: float) -> float:
        """Take the command (m/s) that is due at `now` (s). After a jump in time, it starts anew."""
        elapsed, self._time = now - self._time, now
        self._held.appendleft((speed, self._span if elapsed < 0 else elapsed))
        left, offset = self._span, 0.0
        for count, (earlier, seconds) in enumerate(self._held, start=1):
            offset += (earlier - speed) * min(seconds, left)
            if (left := left - seconds) <= 0:
                self._held = deque(islice(self._held, count))
                break
        speeds = [each for each, _ in self._held]
        return min(max(speed + offset / self._span, min(speeds)), max(speeds))
