"""From encoder or speed readings to belt travel, for the live nodes and for bags alike."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.bunches import Bunches
from moving_demands_ros.tracking.mishaps import Mishap, Mishaps
from moving_demands_ros.tracking.reckoning import JITTER, UNSEEN_ACCELERATION, Reading, Reckoning
from moving_demands_ros.tracking.renewals import Renewals
from moving_demands_ros.tracking.smoother import RARE, Publish

_GLITCH = 0.09  # s; readings that are off for longer are no glitch.
_PROBATION = 0.3  # s for which readings that do not fit are watched, at most.
_SPEED_NOISE = 0.02  # m/s
_STOP_AND_START = 1.0  # s; in a longer gap a belt can do both, and show the same speed after.


class Odometer:
    """Turns readings into travel (m) since the first one, and has it smoothed and published.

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
        self.believed = Reckoning(cell, publish)
        self.renewals, self._bunches = Renewals(self.believed), Bunches()
        self._tolerance, self._timeout = cell.gripper.tolerance, cell.controller.encoder_timeout
        self._mishaps = Mishaps(cell, report)
        self._doubted: list[Reading] = []
        self._speed = math.nan  # The last one that was read.
        self._has_position = False

    @property
    def interval(self) -> float:
        """The usual time (s) between news of the belt."""
        return max(self.believed.smoother.period, self._bunches.interval, self.renewals.period)

    @property
    def confirmed_at(self) -> float:
        """The time (s) of the last reading that was believed, or that repeated it in good time."""
        time, held = self.believed.time, self.renewals
        return max(time, min(held.newest.time, time + 2 * held.period))

    def from_joint(self, time: float, position: float, velocity: float) -> float | None:
        """The travel at a joint's state, in the encoder's units. What it lacks is NaN.

        The velocity is used for as long as the position is missing, or is left at zero.
        """
        self._has_position |= math.isfinite(position) and position != 0
        moved = math.isfinite(self._speed) or abs(velocity) > 0
        if self._has_position or (position == 0 and not moved):
            return self.from_encoder(time, position)
        return self.from_speed(time, velocity * self.believed.scale)

    def from_encoder(self, time: float, count: float) -> float | None:
        """The travel at an encoder reading, given in the encoder's own units."""
        time = self._bunches.time_of(time, count)
        if not self._is_news(time, count * self.believed.scale):
            return None
        travel: float | None = self.believed.travel
        for reading in self.renewals.news(Reading(time, count)):
            travel = self._count(reading)
        return travel

    def _count(self, reading: Reading) -> float | None:
        believed, time = self.believed, reading.time
        if time <= believed.time:
            return None
        if math.isnan(believed.count):
            self._doubted = []
            return believed.restart(reading, believed.smoother.trend.speed)
        step = believed.step_to(reading)
        if self._doubted:
            return self._weigh(reading, step)
        if believed.fits(time, step):
            return self._accept(reading, step)
        self._doubted.append(reading)
        return None

    def from_speed(self, time: float, speed: float) -> float | None:
        """The travel at a speed reading (m/s), by the trapezoid rule."""
        if not self._is_news(time, speed if abs(speed) <= self.believed.top_speed else math.nan):
            return None
        change = abs(speed - self._speed)
        if self._doubted:
            odd = self._doubted.pop()
            if change < abs(speed - odd.value):
                self._mishaps.glitch(odd.time)
            else:
                self._integrate(*odd)
        elif change > _SPEED_NOISE + UNSEEN_ACCELERATION * (time - self.believed.time):
            self._doubted.append(Reading(time, speed))
            return None
        return self._integrate(time, speed)

    def _is_news(self, time: float, reading: float) -> bool:
        if not math.isfinite(reading):
            self._mishaps.glitch(time)
            return False
        if not self.believed.time < time < math.inf:
            return False
        while self._doubted and self._doubted[-1].time >= time:  # Its stamp was a stray one.
            self._doubted.pop()
        return True

    def _integrate(self, time: float, speed: float) -> float:
        believed, before = self.believed, speed if math.isnan(self._speed) else self._speed
        gap, self._speed = time - believed.time, speed
        if believed.is_outage(time):
            unknown = abs(speed - before) * gap / 2 > self._tolerance
            if unknown or gap > max(_STOP_AND_START, self._timeout):
                self._mishaps.speed_outage(believed.time, time)
        step = (before + speed) / 2 * gap if math.isfinite(gap) else 0.0
        return believed.advance(Reading(time, math.nan), step, speed if gap >= RARE else None)

    def _weigh(self, reading: Reading, step: float) -> float | None:
        """Decide, if this reading allows it, what those that did not fit have meant."""
        believed, first, time = self.believed, self._doubted[0], reading.time
        outage, trend = believed.is_outage(first.time), believed.smoother.trend
        jump = believed.step_to(first) - believed.expected(first.time)
        miss, slack = step - believed.expected(time), believed.slack()
        changed = reading.value != self._doubted[-1].value
        if changed and outage and believed.fits(time, step):
            return self._accept(reading, step)
        if changed and not outage and abs(miss) < min(slack, abs(jump) / 2):
            self._mishaps.glitch(first.time)
            return self._accept(reading, step)
        self._doubted.append(reading)
        watched = time - first.time
        if outage:
            return self._after_outage() if watched >= _PROBATION else None
        moved = believed.between(first, reading)
        if moved * trend.speed > 0 and abs(miss - jump) <= min(slack, abs(jump) / 2):
            # A value that was repeated may have been old already when the count jumped.
            repeated = believed.time > believed.changed_at or len(self._doubted) > 2
            known = reading if repeated else first
            if believed.can_bridge(known.time):
                return self._bridge(
                    believed.expected(known.time) + believed.between(known, reading)
                )
        if watched < (_GLITCH if changed else _PROBATION):
            return None
        # Between two changes, no age of a repeated value blurs the speed.
        since = next((r for r in _changes(self._doubted) if r.time <= time - _GLITCH), first)
        after = believed.between(since, reading) / (time - since.time)
        if not (first.value or trend.speed or after):  # It has been zeroed on a standing belt.
            return self._bridge(0.0)
        gap = max(first.time - believed.time, min(first.time - believed.changed_at, self._timeout))
        fitting = believed.explained(first, after, gap, slack + trend.noise)
        if fitting is None:
            return self._give_up(after)
        self._accept(first, fitting)
        return self._accept(reading, moved)

    def _after_outage(self) -> float | None:
        """Believe the count if the belt's speeds before and after the outage explain it."""
        believed, doubted, trend = self.believed, self._doubted, self.believed.smoother.trend
        first, last = _fresh_ends(doubted)
        before, after = trend.speed, believed.between(first, last) / (last.time - first.time)
        since = believed.changed_at if before else believed.time
        gap, blur = first.time - since, trend.noise / (last.time - first.time)
        if abs(after - before) <= blur:
            after, blur = before, 0.0
        margin = believed.margin(gap) + gap * blur
        step = believed.explained(first, after, gap, margin)
        hides_wraps = 0 < believed.span < abs(after - before) * gap + 4 * margin
        if step is None or hides_wraps or (believed.count and not doubted[0].value):
            return self._give_up(after)
        self._mishaps.outage(believed.time, doubted[0].time)
        # Put the change of speed where it has to be to give this step.
        knee = (step - after * gap) / (before - after) if before != after else 0.0
        if believed.time < since + knee < first.time:
            believed.smoother.restart(since + knee, believed.travel + before * knee, before)
        believed.resume(first, step, after)
        travel = self._accept(last, believed.between(first, last))
        return travel if last is doubted[-1] else self._accept(doubted[-1], 0.0)

    def _accept(self, reading: Reading, step: float) -> float:
        believed, self._doubted = self.believed, []
        change = (reading.value - believed.count) * believed.scale
        if step * change < 0 < believed.span < abs(change):
            self._mishaps.overrun(reading.time, self._jump_to(reading))
        return believed.advance(reading, step)

    def _bridge(self, step: float) -> float:
        """Carry the travel over a jump of the count, by this step to the newest reading."""
        self._note_jump(lost_until=None)
        newest, self._doubted = self._doubted[-1], []
        return self.believed.advance(newest, step)

    def _give_up(self, speed: float) -> float | None:
        """The travel is lost. Count on from the newest reading, at which the belt has `speed`."""
        newest, possible = self._doubted[-1], abs(speed) <= self.believed.top_speed
        if possible:
            self._note_jump(lost_until=newest.time)
        else:
            self._mishaps.too_fast(self.believed.time, newest.time, speed)
        self._doubted = []
        travel = self.believed.restart(newest, speed if possible else 0.0)
        return travel if possible else None

    def _note_jump(self, lost_until: float | None) -> None:
        believed, first = self.believed, self._doubted[0]
        self.jumps += 1
        outage = believed.is_outage(first.time)
        self._mishaps.jump(believed.time, first.time, self._jump_to(first), outage, lost_until)

    def _jump_to(self, reading: Reading) -> float:
        """How far a count is from that of a steady belt, in the encoder's units."""
        believed = self.believed
        return reading.value - believed.count - believed.expected(reading.time) / believed.scale


def _changes(readings: list[Reading]) -> Iterator[Reading]:
    return (this for before, this in pairwise(readings) if this.value != before.value)


def _fresh_ends(readings: list[Reading]) -> tuple[Reading, Reading]:
    """Two readings to take a speed from, of those that follow an outage.

    The ones that piled up behind it are old, and so may a repeated value be.
    """
    first, last = readings[0], readings[-1]
    changes = [this for this in _changes(readings) if this.time > first.time + JITTER]
    if len(changes) > 1:
        return changes[0], changes[-1]
    return first if changes else first._replace(value=last.value), last
