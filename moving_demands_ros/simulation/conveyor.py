"""The simulated belt."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.recent import Recent
from moving_demands_ros.model.events import Emit
from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.results.judge import Judge
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.sections import BeltSettings
from moving_demands_ros.tracking.belt import BeltMotion, ConstantBelt, Sample, SampledBelt

_RAMP_STEP = 0.01  # s
_DRIVE_STEP = 0.05  # s
_LIVE_PERIOD = 0.01  # s
COMMAND_TIMEOUT = 0.5
"""Seconds without a command after which a driven belt brakes to rest."""


class DrivenBelt(SampledBelt):
    """A belt that starts at `belt.speed`, and heads for a commanded speed as fast as it may.

    Whenever it is asked about a later time, it runs on, and calls `command` with the time (s),
    travel (m) and speed (m/s) once in each `period` (s). What it has run cannot be changed.
    """

    def __init__(
        self, settings: BeltSettings, command: Callable[[float, float, float], float], period: float
    ) -> None:
        super().__init__(self._run(settings, command, period))
        self.add(-1.0, -settings.speed, settings.speed)
        self.add(0.0, 0.0, settings.speed)

    def rebase(self, time: float) -> None:
        """Count both time and travel from this `time` (s) on."""
        travel = self.travel_at(time)
        self._times = [each - time for each in self._times]
        self._travels = [each - travel for each in self._travels]

    def _run(
        self, settings: BeltSettings, command: Callable[[float, float, float], float], period: float
    ) -> Iterator[Sample]:
        steps = max(round(period / _DRIVE_STEP), 1)
        speed, step = settings.speed, period / steps
        most = settings.max_acceleration * step
        while True:
            wanted = command(self._times[-1], self._travels[-1], speed)
            for left in range(steps, 0, -1):
                change = min(max((wanted - speed) / left, -most), most)
                way, speed = (speed + change / 2) * step, speed + change
                yield self._times[-1] + step, self._travels[-1] + way, speed


class Conveyor:
    """A live plant's belt and the parts on it, which all its robots share.

    Times are on the nodes' clock. Those of `belt` and `judge` count from the run's `origin`.
    """

    def __init__(self, cell: Cell, emit: Emit, now: float) -> None:
        self.cell = cell
        self.belt = scheduled_belt(cell)
        if obeys_commands(cell):
            self.belt = DrivenBelt(cell.belt, self._commanded, _LIVE_PERIOD)
        self.judge = Judge(cell, self.belt, emit)
        self.origin: float | None = None
        # Until the run starts, only a commanded belt can have another speed than `belt.speed`.
        driven = isinstance(self.belt, DrivenBelt)
        self._motion = self.belt if driven else ConstantBelt(cell.belt.speed)
        self._zero, self._travel_at_zero = now, 0.0  # When the time of `_motion` is 0.
        self._command, self._commanded_at = cell.belt.speed, math.inf
        self._known = Recent(5000)

    def start(self, origin: float) -> None:
        """The run starts at this time."""
        self._travel_at_zero = self.travel(origin)
        if isinstance(self.belt, DrivenBelt):
            self.belt.rebase(origin - self._zero)
        self._motion, self._zero, self.origin = self.belt, origin, origin

    def run_time(self, time: float) -> float:
        """Seconds since the `origin`, or 0 while there is none."""
        return time - self.origin if self.origin is not None else 0.0

    def speed(self, time: float) -> float:
        """The true speed (m/s)."""
        return self._motion.speeds_between(time - self._zero, time - self._zero)[0]

    def travel(self, time: float) -> float:
        """How far (m) it has run since it was switched on."""
        return self._travel_at_zero + self._motion.travel_at(time - self._zero)

    def encoder(self, time: float) -> float:
        """The encoder's reading, in its own units."""
        belt = self.cell.belt
        count = self.travel(time) / belt.encoder_scale
        return count % belt.encoder_rollover if belt.encoder_rollover else count

    def command(self, time: float, speed: float) -> None:
        """Take a speed command. As a real drive must, the belt stops if these cease."""
        if not 0 <= speed <= self.cell.top_belt_speed:
            raise InputError(
                f"It is {speed}, but the belt runs at 0 to {self.cell.top_belt_speed}."
            )
        self._command, self._commanded_at = speed, time

    def admit(self, arrival: Arrival) -> None:
        """Put a part on the belt, unless it has been announced before."""
        if self._known.add(arrival.name):
            self._set_down(arrival)

    def advance(self, time: float) -> None:
        """Let go of the parts that have passed."""
        if self.origin is not None:
            self.judge.advance(time - self.origin)
        if isinstance(self.belt, DrivenBelt):
            self.belt.forget_before(time - self._zero)

    def shift_clock(self, jump: float) -> None:
        """The clock has jumped, and the belt has not."""
        self._zero, self._commanded_at = self._zero + jump, self._commanded_at + jump
        if self.origin is not None:
            self.origin += jump

    def _set_down(self, arrival: Arrival) -> None:
        self.judge.admit(arrival)

    def _commanded(self, time: float, travel: float, speed: float) -> float:
        return self._command if self._zero + time <= self._commanded_at + COMMAND_TIMEOUT else 0.0


def obeys_commands(cell: Cell) -> bool:
    """Whether the simulated belt is a `DrivenBelt`. A recording of sightings brings its own."""
    return cell.paced and not (cell.belt.schedule or cell.arrivals.detections)


def scheduled_belt(cell: Cell) -> BeltMotion:
    """The belt that `belt.speed` and `belt.schedule` describe, at travel 0 at time 0.

    It runs at `belt.speed` until the schedule's first time, and keeps the last speed for ever.
    """
    return SampledBelt(_samples(cell)) if cell.belt.schedule else ConstantBelt(cell.belt.speed)


def _samples(cell: Cell) -> Iterator[tuple[float, float]]:
    nominal, schedule = cell.belt.speed, cell.belt.schedule
    corners = list(zip(schedule[::2], schedule[1::2], strict=True))
    last_time, last_speed = corners[-1]
    corners = [(-1.0, nominal), (corners[0][0], nominal), *corners, (last_time + 1, last_speed)]
    travel = -nominal
    yield -1.0, travel
    for (start, speed), (end, final) in pairwise(corners):
        steps = 1 if speed == final else max(math.ceil((end - start) / _RAMP_STEP), 1)
        for step in range(1, steps + 1):
            travel += (speed + (final - speed) * (step - 0.5) / steps) * (end - start) / steps
            yield start + (end - start) * step / steps, travel
