"""The shape that both baselines share: choose one part, pick it, look again."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.policies.base import Plan, Policy, Scene


class GreedyPolicy(Policy):
    """Chooses among the reachable parts of the highest priority, and unloads only when full."""

    @abstractmethod
    def choose(self, waits: Floats) -> int:
        """The index to pick, from each part's time to its pick; inf marks those ruled out."""

    def plan(self, scene: Scene) -> Plan:
        if self.room(scene) <= 0:
            return self.unload(scene)
        waits = scene.travel.picks(scene.tool, scene.positions)
        eligible = scene.most_valued(np.isfinite(waits))
        if not eligible.any():
            return self.stand_by()
        return Plan([scene.pick(self.choose(np.where(eligible, waits, np.inf)))])
