"""How a simulated belt moves: by its schedule, or as its drive is told."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.sections import BeltSettings
from moving_demands_ros.tracking.belt import BeltMotion, ConstantBelt, Sample, SampledBelt

_RAMP_STEP = 0.01  # s
_DRIVE_STEP = 0.05  # s
LIVE_PERIOD = 0.01
"""Seconds between a live plant's looks at its command."""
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
