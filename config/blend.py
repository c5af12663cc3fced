"""An example of your own policy: ./run simulate --policy config/blend.py:Blend"""

import numpy as np

from moving_demands_ros.policies.base import Plan, Policy, Scene


class Blend(Policy):
    """Takes the nearest part, but counts each metre downstream as `age_weight` seconds nearer."""

    def __init__(self, cell, time_guard=None, *, age_weight=1.0):
        super().__init__(cell, time_guard)
        self.age_weight = age_weight

    def plan(self, scene: Scene) -> Plan:
        if self.room(scene) <= 0:
            return self.unload(scene)
        waits = scene.travel.picks(scene.tool, scene.positions)  # inf: out of reach
        if not np.isfinite(waits).any():
            return self.stand_by()
        costs = waits - self.age_weight * scene.positions[:, 1]
        return Plan([scene.pick(int(np.argmin(costs)))])
