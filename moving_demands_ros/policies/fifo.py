"""Oldest first: the stock rule of industrial picking software."""

from __future__ import annotations

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.policies.greedy import GreedyPolicy


class FifoPolicy(GreedyPolicy):
    """Takes the oldest part that it can still reach."""

    def choose(self, waits: Floats) -> int:
        return int(np.isfinite(waits).argmax())
