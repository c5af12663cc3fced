"""The camera checks the belt's readings, and the receiver's clock checks the camera's."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from statistics import fmean, median, stdev

from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.trail import CUT_PACE, Leg, Velocity

MAX_LATENESS = 5.0
"""Seconds after which a frame is of no use. A finished part is remembered for twice as long."""
_HOLD = 10.0  # s for which a contradiction outlasts its evidence.

# Errors, as shares of a leg, and the comparisons in a row that must show one to the same side.
_GROSS, _GROSS_RUN = 0.3, 3
_CLEAR, _CLEAR_RUN = 0.12, 6
_SLOW_RUN = 12  # A large part also seems slow, for as long as the view's edge cuts it off.
_AGREEING_RUN = 3
# A mean error this large is told of, once a batch of comparisons shows it beyond their scatter.
_SLIGHT, _BATCH, _FIRST_BATCH = 0.02, 24, 8
_HISTORY = 4 * _BATCH  # It takes more of them to show an error that is only just beyond slip.

_AHEAD, _BEHIND = 0.05, 1.0  # s
_CLOCK_FRAMES, _CLOCK_SPAN = 3, 0.5  # Frames in a row, and their seconds, that must show it.


class Check:
    """What a check has found."""

    def __init__(self) -> None:
        self.warning = ""
        """A sentence on a disagreement at any time so far, or ""."""
        self.contradiction = ""
        """A sentence on one that now makes positions untrustworthy, or ""."""
        self._found_at = -math.inf

    def expire(self, time: float) -> None:
        """Drop a contradiction for which no evidence has come in a while before `time` (s)."""
        if time > self._found_at + _HOLD:
            self.contradiction = ""


class BeltCheck(Check):
    """Compares the parts' legs with the belt's travel.

    The legs of each stretch of belt make one comparison, by their median. So one rolling part
    among others is outvoted, and one bad frame counts once however many parts it shows.
    """

    def __init__(self, cell: Cell, measured: bool) -> None:
        super().__init__()
        self.agreeing = 0
        """Comparisons in a row that showed no error."""
        self.slight = ""
        """A sentence on a small, steady error, which the tracks' fits partly make up for."""
        self.velocity: Velocity | None = None
        """How the sightings moved at the last contradiction."""
        self._cell, self._measured = cell, measured
        self._stretch: list[tuple[float, Leg]] = []
        self._compared_at = -math.inf
        self._recent: deque[tuple[Leg, tuple[float, float]]] = deque(maxlen=_SLOW_RUN)
        self._batch: list[Leg] = []
        self._history: deque[Leg] = deque(maxlen=_HISTORY)
        self._least_batch, self._has_agreed = _FIRST_BATCH, False

    def add(self, leg: Leg, now: float) -> None:
        """Take in a leg that was completed at `now` (s)."""
        max_slip = self._cell.tracking.max_slip
        self._stretch.append((math.hypot(*leg.error(max_slip)), leg))
        if leg.start < self._compared_at < leg.end + MAX_LATENESS:
            return
        size, typical = sorted(self._stretch)[(len(self._stretch) - 1) // 2]
        self._stretch, self._compared_at = [], leg.end
        self._recent.append((typical, typical.error(max_slip)))
        self.agreeing = self.agreeing + 1 if size <= _CLEAR else 0
        if self.agreeing >= _AGREEING_RUN:
            self.contradiction, self._has_agreed = "", True
        elif wrong := self._run(_GROSS, _GROSS_RUN) or self._run(_CLEAR, _CLEAR_RUN):
            self._contradict(wrong, now)
        self._batch.append(typical)
        if len(self._batch) >= self._least_batch and not (
            self.contradiction or _halved(self._batch)
        ):
            if (error := self._mean_error(self._batch)) > _CLEAR and not self.agreeing:
                self._contradict(self._batch, now)
            elif error:
                self.slight = self._describe(self._batch, False)
        if len(self._batch) == _BATCH:
            self._history += self._batch
            self._batch, self._least_batch = [], _BATCH
            if self._mean_error(self._history, margin=0.0):
                self.slight = self._describe(self._history, False)

    def _contradict(self, legs: Sequence[Leg], now: float) -> None:
        self.warning = self.contradiction = self._describe(legs, self._has_agreed)
        self.velocity, self._found_at = _speeds(legs)[1:], now

    def _run(self, least: float, needed: int) -> list[Leg]:
        """The newest legs, if enough in a row are off to one side by `least`."""
        across, along = self._recent[-1][1]
        axis, sign = (0, across) if abs(across) > abs(along) else (1, along)
        legs = []
        for leg, error in reversed(self._recent):
            if math.copysign(1, sign) * error[axis] <= least:
                break
            legs.append(leg)
        if axis == 1 and any(0.35 < leg.pace < 1 for leg in legs):
            unopposed = len(legs) == len(self._recent) and not _halved(legs)
            needed = _CLEAR_RUN if unopposed else _SLOW_RUN
        elif least == _GROSS and len(legs) == len(self._recent):
            needed = 2  # Nothing has ever spoken for the belt.
        return legs if len(legs) >= needed else []

    def _mean_error(self, legs: Sequence[Leg], margin: float = _SLIGHT) -> float:
        """The mean error beyond slip, or 0 if it is within `margin` of the legs' own scatter."""
        sideways = [leg.across / leg.length for leg in legs]
        ahead = [(leg.along - leg.run) / math.copysign(leg.length, leg.run) for leg in legs]
        for errors, slip in ((sideways, 0.0), (ahead, self._cell.tracking.max_slip)):
            mean = fmean(errors)
            error = max(mean, -mean - slip)
            telling = abs(mean) > _SLIGHT and error > _SLIGHT / 2
            if telling and error > margin + 4 * stdev(errors) / math.sqrt(len(errors)):
                return error
        return 0.0

    def _describe(self, legs: Sequence[Leg], at_times: bool) -> str:
        belt, across, along = _speeds(legs)
        if abs(across) > abs(along - belt) / 2:
            angle = abs(math.degrees(math.atan2(across, along)))
            return (
                f"Sightings move at {math.hypot(across, along):.3g} m/s, {angle:.0f}° off the "
                "belt's direction. x must run across the belt and y along it: check camera.pose, "
                "camera.marks, the transform from tf2, or the columns x and y."
            )
        along = round(along, 4) + 0.0
        advice = self._advice(belt, along, _in_step(legs))
        if _halved(legs):
            advice += " Parts as long as the camera's view also seem this slow: widen the view."
        if at_times and self._measured:
            advice += " If this comes only as the speed changes, the two clocks differ."
        return (
            f"Sightings move along y at {along:.3g} m/s, but the belt is taken to run at "
            f"{belt:.3g} m/s. {advice}"
        )

    def _advice(self, belt: float, seen: float, in_step: bool) -> str:
        settings = self._cell.belt
        slip = " If parts roll, raise tracking.max_slip." if 0 < seen < belt else ""
        if seen < -0.1 * belt < 0:
            where = "camera.marks" if self._cell.camera.marks else "camera.pose, the transform"
            return f"y must grow downstream: check {where}, or the column y."
        if not self._measured:
            encoder = "set belt.source, or name a bag's readings with --encoder-topic"
            if abs(seen) < 0.1 * belt:
                return f"Parts are jammed, or the belt has stopped. If it can stop, {encoder}."
            return f"Set belt.speed to {seen:.3g}. If the speed varies, {encoder}.{slip}"
        if settings.schedule:
            return "Check belt.schedule and belt.encoder_scale."
        if abs(belt) < 0.2 * abs(seen) and not in_step:
            return "Its readings hardly change: check the sensor, and belt.encoder_joint."
        if abs(seen) < 0.1 * abs(belt) and not (in_step and seen):
            return "Parts are jammed, or what belt.source measures runs without the belt."
        if settings.measured_by == "speed":
            return "With belt.source set to speed, the readings must be in m/s."
        return f"Set belt.encoder_scale to {settings.encoder_scale * seen / belt:.3g}.{slip}"


class ClockCheck(Check):
    """Compares frames' stamps with their receipt."""

    def __init__(self, cell: Cell) -> None:
        super().__init__()
        self._oldest = _BEHIND + cell.camera.latency + cell.camera.jitter
        self._frames, self._since, self._age = 0, 0.0, 0.0

    def add(self, stamp: float, received: float) -> None:
        """Take in a frame's times (s)."""
        age = received - stamp
        if -_AHEAD <= age <= min(self._oldest, MAX_LATENESS):
            self._frames, self.contradiction = 0, ""
            return
        if not self._frames or age * self._age < 0:
            self._frames, self._since, self._age = 0, received, age
        self._frames += 1
        self._age = min(self._age, age, key=abs)
        if self._frames < _CLOCK_FRAMES or received < self._since + _CLOCK_SPAN:
            return
        advice = "Synchronise the clocks, and give the camera and the cell the same use_sim_time."
        if age < 0:
            self.warning = f"Frames are stamped {-self._age:.2f} s after their receipt. {advice}"
        else:
            self.warning = f"Frames are {self._age:.2f} s old on receipt. {advice}"
            if self._age <= MAX_LATENESS:
                self.warning += " If recognition takes that long, raise camera.latency."
        # Frames that are merely old may be right, since each is placed by its stamp.
        self.contradiction = "" if 0 < self._age <= MAX_LATENESS else self.warning
        self._found_at = received


def _halved(legs: Sequence[Leg]) -> bool:
    """Whether they are as slow as cut-off boxes, so that only a long run tells against the belt."""
    return CUT_PACE[0] < median(leg.pace for leg in legs) < CUT_PACE[1]


def _in_step(legs: Sequence[Leg]) -> bool:
    """Whether parts and readings move in one proportion, as with a wrong scale."""
    usual = median(leg.pace for leg in legs)
    return math.isfinite(usual) and all(abs(leg.pace - usual) < abs(usual) / 2 for leg in legs)


def _speeds(legs: Sequence[Leg]) -> tuple[float, float, float]:
    belt, across, along = map(median, zip(*(leg.speeds for leg in legs), strict=True))
    return belt, across, along
