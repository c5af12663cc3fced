"""Seeded streams of parts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.seeds import random_stream
from moving_demands_ros.tracking.belt import BeltMotion

_CHUNK = 1024


def generate(cell: Cell) -> Iterator[Arrival]:
    """Endless arrivals, timed for the nominal belt speed and named from 1.

    By default they are the paper's: Poisson in time and uniform across the belt. Another rate
    with the same seed gives the same parts on a stretched clock. Where a tool turns, they lie at
    any heading.
    """
    arrivals = cell.arrivals
    gaps, bursts, lanes, kinds, slips = (
        random_stream(cell, purpose) for purpose in ("gaps", "bursts", "lanes", "kinds", "slips")
    )
    # A gap is short within a burst, and otherwise as long as keeps the mean rate.
    within = min(arrivals.burst_gap, 1 / arrivals.rate)
    between = arrivals.burst / arrivals.rate - (arrivals.burst - 1) * within
    left, right = lane_of(cell)
    names = [*(kind.name for kind in cell.classes), ""]
    shares = np.cumsum([kind.share for kind in cell.classes])
    count, clock, yaws = 0, 0.0, random_stream(cell, "yaws")
    while True:
        means = np.where(bursts.random(_CHUNK) * arrivals.burst < 1, between, within)
        times = (clock + np.cumsum(gaps.exponential(1.0, _CHUNK) * means)).tolist()
        chunk = map(
            Arrival,
            map(str, range(count + 1, count + _CHUNK + 1)),
            times,
            lanes.uniform(left, right, _CHUNK).tolist(),
            [names[i] for i in np.searchsorted(shares, kinds.random(_CHUNK), "right").tolist()],
            slips.uniform(0, arrivals.slip, _CHUNK).tolist(),
        )
        if cell.turns:
            chunk = map(Arrival.turned, chunk, yaws.uniform(-math.pi, math.pi, _CHUNK).tolist())
        yield from chunk
        count, clock = count + _CHUNK, times[-1]


def carried_in(arrivals: Iterable[Arrival], cell: Cell, belt: BeltMotion) -> Iterator[Arrival]:
    """Re-time nominal arrivals for the real belt: a belt that stands still brings no parts."""
    time = 0.0
    for arrival in arrivals:
        time = belt.time_at(arrival.time * cell.belt.speed, after=time)
        if math.isinf(time):
            return
        yield arrival._replace(time=time)


def lane_of(cell: Cell) -> tuple[float, float]:
    """The least and the greatest x (m) of generated parts."""
    centre, spread, width = cell.arrivals.centre, cell.arrivals.spread, cell.belt.width
    return max(centre - spread / 2, 0.0) * width, min(centre + spread / 2, 1.0) * width
