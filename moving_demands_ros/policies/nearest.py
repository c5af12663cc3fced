"""Nearest first."""

from __future__ import annotations

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.policies.greedy import GreedyPolicy


class NearestPolicy(GreedyPolicy):
    """Takes the part that it can start picking soonest."""

    def choose(self, waits: Floats) -> int:
        return int(waits.argmin())
