"""The two rules that hold under every policy, in the simulator and the live planner alike."""

from __future__ import annotations

from moving_demands_ros.model.steps import Kind, Step
from moving_demands_ros.policies.base import Plan, Policy, Scene

PATIENCE = 0.3
"""Seconds that the tool may be bound to a part that has yet to enter the window."""


class Dispatcher:
    """Asks a policy for its plan, and keeps the tool from being tied up while it is idle.

    A pick far upstream becomes a wait in that part's lane, so that a belt stop or a new sighting
    can still change the choice. A tool idle for `gripper.max_hold` unloads.
    """

    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self._idle_since: float | None = None

    def plan(self, scene: Scene) -> Plan:
        """The policy's plan for this scene, under both rules."""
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
