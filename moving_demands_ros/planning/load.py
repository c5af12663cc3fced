"""Notices when parts come faster than the cell can take them."""

from __future__ import annotations

import math
from collections import deque

from moving_demands_ros import theory
from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.settings.cell import Cell

_SAMPLE = 100
_THEOREM, _WORK = "Theorem IV.1", "pick and unload times"


def rate_limits(cell: Cell, travel: Travel) -> dict[str, float]:
    """Arrival rates (1/s) that no policy can keep up with, by what sets each limit."""
    limits = {_THEOREM: theory.necessary_rate(travel.belt_speed, cell.belt.width, travel.speed)}
    busy = travel.ride_time
    if capacity := cell.gripper.capacity:
        # A trip reaches at least the farthest of its parts. Across the belt alone, and with parts
        # grouped into trips as well as can be, that is on average the middle of their lane.
        x = cell.belt.width * cell.arrivals.centre
        trip = min(2 * travel.reach(Pose(x, y), (bin_x, y)) for bin_x, y in cell.bins)
        busy += (trip + travel.unload_time) / capacity
    if busy > 0:
        limits[_WORK] = 1 / busy
    return limits


class LoadMonitor:
    """Measures the arrival rate over the latest parts."""

    def __init__(self, cell: Cell) -> None:
        self.total = 0
        self._cell = cell
        self._times: deque[float] = deque(maxlen=_SAMPLE)

    def add(self, time: float, count: int) -> None:
        """Count parts that have just arrived."""
        self.total += count
        self._times.extend([time] * min(count, _SAMPLE))

    def rate(self, now: float) -> float:
        """Parts a second."""
        span = now - self._times[0] if self._times else 0.0
        return (len(self._times) - 1) / max(span, 1.0) if self._times else 0.0

    def warning(self, now: float, *travels: Travel) -> str:
        """A sentence with the numbers if the rate is past a limit by more than chance, or "".

        Give each robot's `Travel`.
        """
        for travel in travels:
            if not travel.outruns_belt:
                where = f" at station {travel.cell.name}" if travel.cell.name else ""
                return (
                    f"The belt ({travel.belt_speed:.3g} m/s) is as fast as the tool may go "
                    f"({travel.speed:.3g} m/s), so nothing can be picked{where}."
                )
        limits = [rate_limits(travel.cell, travel) for travel in travels]
        limit, cause = min((rate, why) for why, rate in limits[0].items())
        if self._cell.stations:  # The theorem is about one tool.
            limit, cause = sum(each.get(_WORK, math.inf) for each in limits), _WORK
        rate, count = self.rate(now), len(self._times)
        if count < 10 or rate * (1 - 2 / math.sqrt(count)) <= limit:
            return ""
        return (
            f"Parts arrive at {rate * 60:.1f} a minute, but this cell can sustain at most "
            f"{limit * 60:.1f} ({cause}). The `capacity` command measures what it really sustains."
        )
