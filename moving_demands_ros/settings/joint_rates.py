"""What an arm's joints allow the tool, from place to place."""

from __future__ import annotations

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
