"""From encoder or speed readings to belt travel, for the live nodes and for bags alike."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from moving_demands_ros.cell import Cell
from moving_demands_ros.tracking.mishaps import Mishap, Mishaps
from moving_demands_ros.tracking.smoother import RARE, Publish, Smoother

_COARSEST = 0.0055  # m; a little over the largest count that is provided for.
_BACKLASH = 0.002  # m; the most that a running belt's count may step back unremarked.
_JITTER = 0.03  # s; by this much a stamp may be off before any noise has been measured.
_ACCELERATION = 2.0  # m/s²; a harder start needs a second reading to be believed.
_UNSEEN_ACCELERATION = 0.5  # m/s²; allowed for where a gap is bridged.
_CRAWL = 0.01  # m/s
_SETTLING = 0.5  # s of readings before their speed is relied on.
_OUTAGE = 0.25  # s, or 2.5 periods if that is longer.
_GLITCH = 0.09  # s; readings that are off for longer are no glitch.
_PROBATION = 0.3  # s for which readings that do not fit are watched, at most.
_STOP_AND_START = 1.0  # s; in a longer gap a belt can do both, and show the same speed after.


class _Reading(NamedTuple):
    time: float
    value: float


class Odometer:
    """Turns readings into travel (m) since the first one, and has a `Smoother` publish it.

    A reading that is not finite or not the newest gives None. So does one that does not fit the
    belt's motion, until later ones show it to be a glitch, a change of speed or a jump of the
    count. `jumps` counts the last kind. All that goes wrong is told to `report`.
    """

    def __init__(
        self,
        cell: Cell,
        publish: Publish = lambda *sample: None,
        report: Callable[[Mishap], object] = lambda mishap: None,
    ) -> None:
        self.jumps = 0
        self.time = -math.inf
        """The time of the newest reading that was believed."""
        self._scale = cell.belt.encoder_scale
        self._span = cell.belt.encoder_rollover * abs(self._scale)
        self._top_speed = 2 * cell.tool.max_speed
        self._usual_speed = max((cell.belt.speed, *cell.belt.schedule[1::2]))
        self._tolerance, self._timeout = cell.gripper.tolerance, cell.controller.encoder_timeout
        self._smoother, self._mishaps = Smoother(publish), Mishaps(cell, report)
        self._count, self._speed = math.nan, math.nan
        self._travel = 0.0
        self._began = self._changed_at = -math.inf
        self._doubted: list[_Reading] = []
        self._has_position = False

    def from_joint(self, time: float, position: float, velocity: float) -> float | None:
        """The travel at a joint's state, in the encoder's units. What it lacks is NaN.

        The velocity is used for as long as the position is missing, or is left at zero.
        """
        self._has_position |= math.isfinite(position) and position != 0
        moved = math.isfinite(self._speed) or abs(velocity) > 0
        if self._has_position or (position == 0 and not moved):
            return self.from_encoder(time, position)
        self._count = math.nan
        return self.from_speed(time, velocity * self._scale)

    def from_encoder(self, time: float, count: float) -> float | None:
        """The travel at an encoder reading, given in the encoder's own units."""
        if not self._is_news(time, count * self._scale):
            return None
        reading = _Reading(time, count)
        if math.isnan(self._count):
            return self._restart(reading, self._smoother.trend.speed)
        step = self._step(reading)
        if self._doubted:
            return self._weigh(reading, step)
        if self._fits(time, step):
            return self._accept(reading, step)
        self._doubted.append(reading)
        return None

    def from_speed(self, time: float, speed: float) -> float | None:
        """The travel at a speed reading (m/s), by the trapezoid rule."""
        if not self._is_news(time, speed if abs(speed) <= self._top_speed else math.nan):
            return None
        if self._doubted:
            odd = self._doubted.pop()
            if abs(speed - self._speed) < abs(speed - odd.value):
                self._mishaps.glitch(odd.time)
            else:
                self._integrate(*odd)
        elif abs(speed - self._speed) > 2 * _CRAWL + _UNSEEN_ACCELERATION * (time - self.time):
            self._doubted.append(_Reading(time, speed))
            return None
        return self._integrate(time, speed)

    def _is_news(self, time: float, reading: float) -> bool:
        if not math.isfinite(reading):
            self._mishaps.glitch(time)
            return False
        if not (math.isfinite(time) and time > self.time):
            return False
        while self._doubted and self._doubted[-1].time >= time:  # Its stamp was a stray one.
            self._doubted.pop()
        return True

    def _is_outage(self, time: float) -> bool:
        period = self._smoother.period
        return period > 0 and time - self.time > max(_OUTAGE, 2.5 * period)

    def _integrate(self, time: float, speed: float) -> float:
        gap, before = time - self.time, speed if math.isnan(self._speed) else self._speed
        if self._is_outage(time):
            unknown = abs(speed - before) * gap / 2 > self._tolerance
            if unknown or gap > max(_STOP_AND_START, self._timeout):
                self._mishaps.speed_outage(self.time, time)
        if math.isfinite(gap):
            self._travel += (before + speed) / 2 * gap
        self.time, self._speed = time, speed
        self._smoother.add(time, self._travel, speed if gap >= RARE else None)
        return self._travel

    def _step(self, reading: _Reading) -> float:
        """The travel since the last reading that was believed."""
        expected = self._expected(reading.time) if self._span else 0.0
        return self._unwrapped((reading.value - self._count) * self._scale, expected)

    def _unwrapped(self, step: float, expected: float) -> float:
        """Of all steps that a wrapping count may mean, the one nearest to that expected."""
        if self._span and abs(step - expected) > self._span / 2:
            return expected + math.remainder(step - expected, self._span)
        return step

    def _expected(self, time: float) -> float:
        speed = self._smoother.trend.speed
        return speed * (time - self._changed_at) if abs(speed) <= self._top_speed else 0.0

    def _slack(self) -> float:
        trend = self._smoother.trend
        return _COARSEST + _JITTER * abs(trend.speed) + 2 * trend.noise

    def _margin(self, gap: float) -> float:
        """How far a belt that ran on through an outage may be from where it is expected."""
        trend = self._smoother.trend
        return self._tolerance + trend.noise + gap * (0.01 * abs(trend.speed) + trend.noise)

    def _fits(self, time: float, step: float) -> bool:
        """Whether a step can be believed at once."""
        gap, trend = time - self.time, self._smoother.trend
        if self._is_outage(time):
            expected, margin = self._expected(time), self._margin(gap)
            ambiguous = 0 < self._span < max(abs(expected) + margin, 10 * margin)
            return abs(step - expected) <= margin and not ambiguous
        if not step:
            return True
        speed, slack = abs(trend.speed), self._slack()
        forward = -step if trend.speed < 0 else step
        if forward < 0:
            back = min(-forward, abs(self._travel + step - trend.travel_at(time)))
            return back <= (_BACKLASH + trend.noise if speed > _CRAWL else slack)
        if forward <= slack:
            return True
        if time - self._began < _SETTLING or not self._smoother.period:
            unknown_age = RARE if self._changed_at == self._began else 0.0
            return forward <= self._top_speed * (time - self._changed_at + unknown_age) + slack
        since = time - self._changed_at if speed else gap
        fastest = min(speed + _ACCELERATION * since / 2, 1.2 * max(speed, self._usual_speed))
        late = abs(trend.travel_at(self._changed_at) - self._travel) if speed else 0.0
        return forward <= fastest * since + late + slack

    def _weigh(self, reading: _Reading, step: float) -> float | None:
        """Decide, if this reading allows it, what those that did not fit have meant."""
        first, time = self._doubted[0], reading.time
        outage, speed = self._is_outage(first.time), self._smoother.trend.speed
        jump, miss = self._step(first) - self._expected(first.time), step - self._expected(time)
        changed = reading.value != self._doubted[-1].value
        fits = self._fits(time, step) if outage else abs(miss) <= self._slack()
        if changed and fits and (outage or abs(miss) < abs(jump) / 2):
            if not outage:
                self._mishaps.glitch(first.time)
            return self._accept(reading, step)
        self._doubted.append(reading)
        watched = time - first.time
        if outage:
            return self._after_outage() if watched >= _PROBATION else None
        moved = self._between(first, reading)
        if moved * speed > 0 and abs(miss - jump) <= min(self._slack(), abs(jump) / 2):
            # A value that was repeated may have been old already when the count jumped.
            repeated = self.time > self._changed_at or len(self._doubted) > 2
            known = reading if repeated else first
            if self._can_bridge(known.time):
                return self._bridge(self._expected(known.time) + self._between(known, reading))
        if watched < (_GLITCH if changed else _PROBATION):
            return None
        after = moved / watched
        if not (first.value or speed or after):  # It has been zeroed on a standing belt.
            return self._bridge(0.0)
        gap = max(first.time - self.time, min(first.time - self._changed_at, self._timeout))
        if (fitting := self._explained(first, after, gap, self._slack())) is None:
            return self._give_up(after)
        self._accept(first, fitting)
        return self._accept(reading, moved)

    def _after_outage(self) -> float | None:
        """Believe the count if the belt's speeds before and after the outage explain it."""
        doubted, trend = self._doubted, self._smoother.trend
        first, last, newest = doubted[0], doubted[-1], doubted[-1]
        # Readings that piled up behind the outage are old, and so may a repeated value be.
        changes = [
            this
            for before, this in pairwise(doubted)
            if this.value != before.value and this.time > first.time + _JITTER
        ]
        if len(changes) > 1:
            first, last = changes[0], changes[-1]
        elif not changes:
            first = first._replace(value=last.value)
        before, after = trend.speed, self._between(first, last) / (last.time - first.time)
        since = self._changed_at if before else self.time
        gap, blur = first.time - since, trend.noise / (last.time - first.time)
        if abs(after - before) <= blur:
            after, blur = before, 0.0
        margin = self._margin(gap) + gap * blur
        step = self._explained(first, after, gap, margin)
        hides_wraps = 0 < self._span < abs(after - before) * gap + 4 * margin
        if step is None or hides_wraps or (self._count and not doubted[0].value):
            return self._give_up(after)
        self._mishaps.outage(self.time, doubted[0].time)
        # Put the change of speed where it has to be to give this step.
        knee = (step - after * gap) / (before - after) if before != after else 0.0
        if self.time < since + knee < first.time:
            self._smoother.restart(since + knee, self._travel + before * knee, before)
        self._travel += step
        self._smoother.restart(first.time, self._travel, after)
        self._count, self._changed_at = first.value, first.time
        self._accept(last, self._between(first, last))
        return self._travel if last is newest else self._accept(newest, 0.0)

    def _explained(self, first: _Reading, after: float, gap: float, margin: float) -> float | None:
        """The step to `first`, if a belt can make it in `gap` on its way to the speed `after`."""
        least, most = sorted((self._smoother.trend.speed * gap, after * gap))
        step = self._unwrapped((first.value - self._count) * self._scale, (least + most) / 2)
        fits = abs(after) <= self._top_speed and least - margin <= step <= most + margin
        return step if fits else None

    def _between(self, first: _Reading, last: _Reading) -> float:
        expected = self._smoother.trend.speed * (last.time - first.time)
        return self._unwrapped((last.value - first.value) * self._scale, expected)

    def _can_bridge(self, time: float) -> bool:
        """Whether the travel up to `time` is known well enough without the count."""
        drift = _UNSEEN_ACCELERATION * (time - self._changed_at) ** 2 / 2
        return drift + self._smoother.trend.noise / 2 <= self._tolerance

    def _bridge(self, step: float) -> float:
        """Carry the travel over a jump of the count, by this step to the newest reading."""
        self._note_jump(lost_until=None)
        self._count = self._doubted[-1].value
        return self._accept(self._doubted[-1], step)

    def _give_up(self, speed: float) -> float | None:
        """The travel is lost. Count on from the newest reading, at which the belt has `speed`."""
        newest = self._doubted[-1]
        if abs(speed) <= self._top_speed:
            self._note_jump(lost_until=newest.time)
            return self._restart(newest, speed)
        self._mishaps.too_fast(self.time, newest.time, speed)
        self._restart(newest, 0.0)
        return None

    def _note_jump(self, lost_until: float | None) -> None:
        first = self._doubted[0]
        self.jumps += 1
        size = first.value - self._count - self._expected(first.time) / self._scale
        self._mishaps.jump(self.time, first.time, size, self._is_outage(first.time), lost_until)

    def _accept(self, reading: _Reading, step: float) -> float:
        raw = reading.value - self._count
        if step * raw * self._scale < 0 < self._span < abs(raw * self._scale):
            self._mishaps.overrun(reading.time, raw - self._expected(reading.time) / self._scale)
        if step:
            self._changed_at = reading.time
        self._doubted = []
        self.time, self._count = reading
        self._travel += step
        self._smoother.add(self.time, self._travel)
        return self._travel

    def _restart(self, reading: _Reading, speed: float) -> float:
        """Count from this reading. The travel up to it is a guess."""
        if math.isfinite(self.time):
            self._travel += speed * (reading.time - self.time)
        self._doubted = []
        self.time, self._count = reading
        self._began = self._changed_at = self.time
        self._smoother.restart(self.time, self._travel, speed)
        return self._travel
