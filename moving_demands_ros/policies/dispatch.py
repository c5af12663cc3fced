"""The rules that hold under every policy, in the simulator and the live planner alike."""

from __future__ import annotations

import numpy as np

from moving_demands_ros.model.steps import Kind, Step
from moving_demands_ros.policies.aiming import Aimer, with_wanted_parts
from moving_demands_ros.policies.base import Plan, Policy, Scene

PATIENCE = 0.3
"""Seconds that the tool may be bound to a part that has yet to enter the window."""
_LOOK_AGAIN = 0.1  # s after which another pocket may be in reach.


class Dispatcher:
    """Asks a policy for its plan, and keeps the tool from being tied up while it is idle.

    A pick far upstream becomes a wait in that part's lane, so that a belt stop or a new sighting
    can still change the choice. A tool idle for `gripper.max_hold` unloads. Where steps need a
    cup, a heading or a pocket, they are given those.
    """

    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self._idle_since: float | None = None

    def plan(self, scene: Scene) -> Plan:
        """The policy's plan for this scene, under those rules."""
        return self._aimed(scene) if self.policy.cell.aims_cups else self._ruled(scene)

    def _aimed(self, scene: Scene) -> Plan:
        """A policy times a pick without its cup and its turn, so one may prove to be too late."""
        waits_for_pockets = self.policy.cell.packs and bool(scene.held or len(scene.keys))
        if not self.policy.aims:
            scene = with_wanted_parts(scene)
        while (aimed := Aimer(scene).aimed(plan := self._ruled(scene))) is None:
            first = plan.steps[0]
            if self.policy.aims or first.kind is not Kind.PICK:
                return self.policy.stand_by()._replace(recheck=_LOOK_AGAIN)
            scene = scene.only(np.flatnonzero(scene.keys != first.ref))
        return (
            aimed._replace(recheck=min(aimed.recheck, _LOOK_AGAIN)) if waits_for_pockets else aimed
        )

    def _ruled(self, scene: Scene) -> Plan:
        plan = self.policy.plan(scene)
        first = plan.steps[0]
        if first.kind is Kind.PICK:
            self._idle_since = None
            return self._defer(scene, plan)
        if first.kind is not Kind.WAIT or not scene.held:
            return plan
        if self._idle_since is None:
            self._idle_since = scene.time
        left = self._idle_since + self.policy.cell.gripper.max_hold - scene.time
        if left <= 1e-6:
            return self.policy.unload(scene)
        return plan._replace(recheck=min(plan.recheck, left))

    def _defer(self, scene: Scene, plan: Plan) -> Plan:
        travel, part = scene.travel, plan.steps[0]
        entry = travel.entry(part.y)
        if entry <= PATIENCE:
            return plan
        gate = (part.x, self.policy.cell.window.start)
        needed = PATIENCE + travel.min_meet_time + 3 * travel.match_time
        if entry <= travel.reach(scene.tool, gate) + needed + 1e-6:
            return plan
        return Plan([Step(Kind.WAIT, *gate)], recheck=entry - needed)
