"""The belt's readings that have been believed so far, and what they let the next one be."""

from __future__ import annotations

import math
from typing import NamedTuple

from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.smoother import RARE, Publish, Smoother

JITTER = 0.05
"""Seconds by which a stamp may be off, beyond the noise that has been measured."""
UNSEEN_ACCELERATION = 0.5
"""The change of speed (m/s²) that is allowed for where no reading shows it."""
COARSEST = 0.0055
"""A little over the largest count (m) that is provided for."""
_BACKLASH = 0.002  # m; the most that a running belt's count may step back unremarked.
_ACCELERATION = 2.0  # m/s²; a harder start needs a second reading to be believed.
_CRAWL = 0.01  # m/s
_SETTLING = 0.5  # s of readings before their speed is relied on.
_OUTAGE = 0.25  # s, or 2.5 periods if that is longer.


class Reading(NamedTuple):
    """A time (s), and a count in the encoder's units or a speed (m/s)."""

    time: float
    value: float


class Reckoning:
    """The `travel` (m) and `count` at `time` (s). The count has been the same since `changed_at`.

    A step is the travel (m) from there to a later reading.
    """

    def __init__(self, cell: Cell, publish: Publish) -> None:
        self.time = self.changed_at = self._began = -math.inf
        self.count, self.travel = math.nan, 0.0
        self.smoother = Smoother(publish)
        self.scale = cell.belt.encoder_scale
        self.span = cell.belt.encoder_rollover * abs(self.scale)
        self.top_speed = 2 * min(robot.tool.max_speed for robot in cell.robots)
        self._usual_speed = cell.top_belt_speed
        self._tolerance = cell.gripper.tolerance

    def advance(self, reading: Reading, step: float, speed: float | None = None) -> float:
        """Believe a reading, and return the travel. A `speed` (m/s) is taken as it is."""
        if step:
            self.changed_at = reading.time
        self.time, self.count = reading
        self.travel += step
        self.smoother.add(self.time, self.travel, speed)
        return self.travel

    def resume(self, reading: Reading, step: float, speed: float) -> None:
        """Believe a reading that follows a gap, after which the belt has this `speed` (m/s)."""
        self.time, self.count = reading
        self.changed_at = self.time
        self.travel += step
        self.smoother.restart(self.time, self.travel, speed)

    def restart(self, reading: Reading, speed: float) -> float:
        """Count afresh from a reading, and return the travel, which up to there is a guess."""
        gap = reading.time - self.time
        self.resume(reading, speed * gap if math.isfinite(gap) else 0.0, speed)
        self._began = self.time
        return self.travel

    def is_outage(self, time: float) -> bool:
        """Whether a reading at `time` comes after a longer silence than is usual."""
        period = self.smoother.period
        return period > 0 and time - self.time > max(_OUTAGE, 2.5 * period)

    def expected(self, time: float) -> float:
        """The step of a belt that keeps its speed."""
        speed = self.smoother.trend.speed
        return speed * (time - self.changed_at) if abs(speed) <= self.top_speed else 0.0

    def step_to(self, reading: Reading) -> float:
        """The step that a reading most likely means."""
        expected = self.expected(reading.time) if self.span else 0.0
        return self._unwrapped(reading.value - self.count, expected)

    def between(self, first: Reading, last: Reading) -> float:
        """The likeliest travel between two readings."""
        expected = self.smoother.trend.speed * (last.time - first.time)
        return self._unwrapped(last.value - first.value, expected)

    def slack(self) -> float:
        """How far (m) coarse counts and bad stamps can put a step off."""
        trend = self.smoother.trend
        return COARSEST + JITTER * abs(trend.speed) + 2 * trend.noise

    def margin(self, gap: float) -> float:
        """How far (m) a belt that ran on for `gap` seconds may be from where it is expected."""
        trend = self.smoother.trend
        return self._tolerance + trend.noise + gap * (0.01 * abs(trend.speed) + trend.noise)

    def fits(self, time: float, step: float) -> bool:
        """Whether a step can be believed at once."""
        gap, trend = time - self.time, self.smoother.trend
        if self.is_outage(time):
            expected, margin = self.expected(time), self.margin(gap)
            ambiguous = 0 < self.span < max(abs(expected) + margin, 10 * margin)
            return abs(step - expected) <= margin and not ambiguous
        speed, slack = abs(trend.speed), self.slack()
        forward = -step if trend.speed < 0 else step
        if 0 <= forward <= slack:
            return True
        if forward < 0:  # It may be the last reading that was off, and not this one.
            back = min(-forward, abs(self.travel + step - trend.travel_at(time)))
            return back <= (_BACKLASH + trend.noise if speed > _CRAWL else slack)
        since = time - self.changed_at
        if time - self._began < _SETTLING or not self.smoother.period:
            # Nothing is known yet of how old a value may be when it is stamped.
            return forward <= self.top_speed * since + 2 * self._usual_speed * RARE + slack
        late = abs(trend.travel_at(self.changed_at) - self.travel)
        if speed <= _CRAWL:
            since, late = gap, 0.0
        fastest = min(speed + _ACCELERATION * since / 2, 1.2 * max(speed, self._usual_speed))
        return forward <= fastest * since + late + slack

    def explained(self, reading: Reading, after: float, gap: float, margin: float) -> float | None:
        """The step to a reading, if a belt can make it in `gap` on its way to the speed `after`."""
        least, most = sorted((self.smoother.trend.speed * gap, after * gap))
        step = self._unwrapped(reading.value - self.count, (least + most) / 2)
        fits = abs(after) <= self.top_speed and least - margin <= step <= most + margin
        return step if fits else None

    def can_bridge(self, time: float) -> bool:
        """Whether the travel up to `time` is known to the gripper's tolerance without a count."""
        drift = UNSEEN_ACCELERATION * (time - self.changed_at) ** 2 / 2
        return drift + self.smoother.trend.noise / 2 <= self._tolerance

    def _unwrapped(self, counts: float, expected: float) -> float:
        """Of all steps that a change of a wrapping count may mean, the nearest to that expected."""
        step = counts * self.scale
        if self.span and abs(step - expected) > self.span / 2:
            return expected + math.remainder(step - expected, self.span)
        return step
