"""What a robot's joints allow the tool, from place to place."""

from __future__ import annotations

import math
from dataclasses import dataclass

from moving_demands_ros.common.arrays import Floats, Vector


@dataclass(frozen=True, eq=False)
class JointRates:
    """Joint speeds for each m/s of the tool, on an even grid from corner `low` to `high` (m)."""

    low: Vector
    high: Vector
    shares: Floats
    """(x, y, z, joints, 3): the share of the joint's limit for 1 m/s along x, y and z."""
    sure_speed: float
    """The tool speed (m/s) that the joints allow everywhere, in any direction."""
    most_changes: tuple[float, ...]
    """Each joint's acceleration limit, as the most that its share may change in a second."""
    sure_acceleration: float
    """The level acceleration (m/s²) that they allow everywhere, from rest."""
    lift_acceleration: float
    """The vertical one that they allow everywhere, with enough left for a level one."""
    top_acceleration: float
    """The most level acceleration that is used anywhere."""

    @property
    def limits_acceleration(self) -> bool:
        """Whether any joint has an acceleration limit."""
        return min(self.most_changes) < math.inf
