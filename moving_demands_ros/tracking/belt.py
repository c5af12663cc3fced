"""How far the belt has travelled at any time."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterable

Sample = tuple[float, float] | tuple[float, float, float | None]
"""Time (s) and travel (m), with the speed (m/s) where neighbouring samples would not tell it."""
SPEED_SPAN = 0.08
"""Seconds of exact samples that a speed is taken over."""
_MEMORY = 30.0  # s; longer than any sighting may be late.


class BeltMotion(ABC):
    """Travel (m) against time (s). Only differences of travel mean anything."""

    breaks = 0
    """Times that the count of travel was lost. What was placed on the belt before one is void."""

    @abstractmethod
    def travel_at(self, time: float) -> float:
        """The travel at `time`."""

    @abstractmethod
    def speed_at(self, time: float) -> float:
        """The speed as it can be measured at `time`."""

    @abstractmethod
    def time_at(self, travel: float, after: float, before: float = math.inf) -> float:
        """The first time from `after` at which `travel` is reached; inf if not by `before`."""

    def speeds_between(self, start: float, end: float) -> tuple[float, float]:
        """The lowest and highest speed in a span of time."""
        return self.speed_at(start), self.speed_at(end)

    def steady_after(self, time: float) -> bool:
        """Whether the speed is known never to change after `time`."""
        return True

    def forget_before(self, time: float) -> None:  # noqa: B027
        """Say that nothing much earlier than `time` will be asked about again."""


class ConstantBelt(BeltMotion):
    """A belt that keeps one speed."""

    def __init__(self, speed: float) -> None:
        self._speed = speed

    def travel_at(self, time: float) -> float:
        return self._speed * time

    def speed_at(self, time: float) -> float:
        return self._speed

    def time_at(self, travel: float, after: float, before: float = math.inf) -> float:
        time = max(travel / self._speed, after)
        return time if time <= before else math.inf


class SampledBelt(BeltMotion):
    """Straight lines between (time, travel) samples, and on at the last speed beyond them.

    Samples are either given to `add` as they come, or drawn from `feed` as far as questions need,
    so that a long recording never sits in memory.
    """

    def __init__(self, feed: Iterable[Sample] = ()) -> None:
        self._times: list[float] = []
        self._travels: list[float] = []
        self._speeds: list[float | None] = []
        self._feed = iter(feed)

    @property
    def count(self) -> int:
        """The samples in memory. It takes two to know a speed."""
        return len(self._times)

    @property
    def last_time(self) -> float:
        """The newest sample's time, or -inf."""
        return self._times[-1] if self._times else -math.inf

    def add(self, time: float, travel: float, speed: float | None = None) -> None:
        """Append a sample. One that is not the newest is dropped."""
        if time > self.last_time:
            self._times.append(time)
            self._travels.append(travel)
            self._speeds.append(speed)

    def travel_at(self, time: float) -> float:
        self._read_to(time)
        times, travels = self._times, self._travels
        if len(times) < 2:
            return travels[0] if travels else 0.0
        if time > times[-1]:
            return travels[-1] + self.speed_at(times[-1]) * (time - times[-1])
        i = min(max(bisect_right(times, time), 1), len(times) - 1)
        return travels[i - 1] + self._slope(i) * (time - times[i - 1])

    def speed_at(self, time: float) -> float:
        self._read_to(time)
        time = min(time, self.last_time)
        if len(self._times) < 2:
            return 0.0
        if (given := self._speeds[max(bisect_left(self._times, time), 1)]) is not None:
            return given
        speed = (self.travel_at(time) - self.travel_at(time - SPEED_SPAN)) / SPEED_SPAN
        return speed if abs(speed) > 1e-9 else 0.0

    def time_at(self, travel: float, after: float, before: float = math.inf) -> float:
        time, reached = after, self.travel_at(after)
        i = bisect_right(self._times, after)
        while reached < travel and time <= before:
            if i < len(self._times) or self._read_one():
                later, further = self._times[i], self._travels[i]
                if further >= travel:
                    later = time + (later - time) * (travel - reached) / (further - reached)
                time, reached, i = later, further, i + 1
            else:
                speed = self.speed_at(time)
                time, reached = time + (travel - reached) / speed if speed > 0 else math.inf, travel
        return time if time <= before else math.inf

    def speeds_between(self, start: float, end: float) -> tuple[float, float]:
        self._read_to(end)
        first, last = bisect_right(self._times, start), bisect_right(self._times, end)
        speeds = [
            self._slope(i) if (given := self._speeds[i]) is None else given
            for i in range(max(first, 1), min(last + 1, len(self._times)))
        ]
        speeds.append(self.speed_at(end))
        return min(speeds), max(speeds)

    def steady_after(self, time: float) -> bool:
        self._read_to(time)
        return time >= self.last_time

    def forget_before(self, time: float) -> None:
        old = bisect_right(self._times, time - _MEMORY) - 2
        if old > 256:
            del self._times[:old], self._travels[:old], self._speeds[:old]

    def _slope(self, i: int) -> float:
        return (self._travels[i] - self._travels[i - 1]) / (self._times[i] - self._times[i - 1])

    def _read_one(self) -> bool:
        count = len(self._times)
        for sample in self._feed:
            self.add(*sample)
            if len(self._times) > count:
                return True
        return False

    def _read_to(self, time: float) -> None:
        while (self.last_time <= time or len(self._times) < 2) and self._read_one():
            pass
