"""The simulated belt."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.belt import BeltMotion, ConstantBelt, SampledBelt

_RAMP_STEP = 0.01  # s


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
