"""The box that the tool may be commanded to."""

from __future__ import annotations

import math
from dataclasses import dataclass

from moving_demands_ros.common.arrays import Point, Vector
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.sections import BIN_REACH

HEADROOM = 0.3
"""How far (m) above its travel height the tool may be found when it is enabled."""
_BELOW = 0.002  # m that the tool may be under a part or a place point.
TYPICAL = 2.0
"""How many times the acceleration of their worst place and direction the joints usually give."""


@dataclass(frozen=True)
class Workspace:
    """Corners in the cell's frame (m). `margin` is how far it reaches past the window and bins."""

    low: Vector
    high: Vector
    margin: float
    bins: tuple[Point, ...] = ()
    lane: tuple[float, float] = (math.inf, -math.inf)
    """Only at those bins, and between these two x, does it go below the parts."""

    @classmethod
    def of(cls, cell: Cell) -> Workspace:
        """The box around the window and the bins, with room to match the belt's speed."""
        tool = cell.tool
        acceleration = min(tool.max_acceleration, TYPICAL * cell.sure_acceleration)
        ramp = acceleration / tool.max_jerk if tool.ramp_time else 0.0
        matching = cell.sure_speed / acceleration + ramp + 0.05
        margin = 0.02 + cell.tracking.tolerance + 2 * cell.top_ride_speed * matching
        margin += (cups := max(map(abs, cell.cup_offsets)))
        bins, aside = cell.far_points, cups + cell.trays.tolerance
        xs = [0.0, cell.belt.width, *(x for x, _ in bins)]
        ys = [cell.window.start, cell.window.end, *(y for _, y in bins)]
        first, last = cell.territory
        return cls(
            (min(xs) - margin, max(min(ys) - margin, first), cell.lowest_z - _BELOW),
            (max(xs) + margin, min(max(ys) + margin, last), tool.approach_height + HEADROOM),
            margin,
            cell.place_points,
            (cell.trays.lane[0] - aside, cell.trays.lane[1] + aside) if cell.packs else cls.lane,
        )

    def holds(self, point: Vector) -> bool:
        """Whether the point is inside. One with a NaN is not."""
        (x, y, z), low, high = point, self.low, self.high
        within = low[0] <= x <= high[0] and low[1] <= y <= high[1] and low[2] <= z <= high[2]
        if z < -_BELOW and not self.lane[0] <= x <= self.lane[1]:
            within &= any(math.dist(point[:2], spot) <= BIN_REACH for spot in self.bins)
        return within and y < math.inf  # An endless window's end is infinite.
