"""Whether a plan can be carried out."""

from __future__ import annotations

import math
import numbers

from moving_demands_ros.model.steps import Kind, Step
from moving_demands_ros.policies.base import Plan, Scene
from moving_demands_ros.robots.workspace import Workspace
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.sections import BIN_REACH

_MOST_IDLE_PLANS = 20_000


class PlanCheck:
    """For the plans of one policy, in turn. With `ends`, the run is over only when it waits.

    A pick that comes too late is no fault: it is passed over.
    """

    def __init__(self, cell: Cell, ends: bool) -> None:
        self._cell, self._workspace, self._ends = cell, Workspace.of(cell), ends
        self._idle_plans = 0

    def problem(self, scene: Scene, plan: object) -> str:
        """Why not, in words that follow a colon, or ""."""
        if problem := _form_problem(plan):
            return problem
        assert isinstance(plan, Plan)
        unpicked = dict(zip(scene.keys.tolist(), scene.bins.tolist(), strict=True))
        held, capacity = list(scene.held), self._cell.gripper.capacity
        for index, step in enumerate(plan.steps):
            if problem := self._place_problem(step):
                return f"step {index + 1} {problem}"
            if index >= plan.commit:
                continue
            if step.kind is Kind.PICK:
                if step.ref not in unpicked:
                    why = (
                        " a second time"
                        if step.ref in scene.keys
                        else ", which is not in scene.keys"
                    )
                    return f"step {index + 1} picks {step.ref}{why}"
                if len(held) >= capacity > 0:
                    return f"step {index + 1} picks with a full gripper"
                held.append(unpicked.pop(step.ref))
            elif step.kind is Kind.UNLOAD:
                held = [other for other in held if other != step.ref]
        busy = len(unpicked) < len(scene.keys) or plan.steps[0].kind is Kind.WAIT
        self._idle_plans = 0 if busy else self._idle_plans + 1
        if self._ends and self._idle_plans > _MOST_IDLE_PLANS:
            return (
                f"it has neither picked nor waited for {_MOST_IDLE_PLANS:,} plans, so the run "
                "would never end. With nothing to do, return self.stand_by()"
            )
        return ""

    def _place_problem(self, step: Step) -> str:
        point, bins = (step.x, step.y), self._cell.bins
        if step.kind is Kind.PLACE:
            return "is a PLACE. Ask for an UNLOAD, which is given the oldest pockets"
        if step.kind is Kind.UNLOAD:
            if not 0 <= step.ref < len(bins):
                return f"unloads at bin {step.ref}, but the bins are 0 to {len(bins) - 1}"
            if math.dist(point, bins[step.ref]) > BIN_REACH:
                return f"unloads at {point}, but bin {step.ref} is at {bins[step.ref]}"
        # A point on the belt may still be upstream, and a part's own place is not the policy's.
        y = self._cell.window.start if step.follow else step.y
        if step.kind is not Kind.PICK and not self._workspace.holds((step.x, y, 0.0)):
            return f"goes to ({step.x:g}, {step.y:g}), which is outside the workspace"
        return ""


def _form_problem(plan: object) -> str:
    if not isinstance(plan, Plan):
        return f"it returned a {type(plan).__name__}, and not a Plan"
    if not (isinstance(plan.steps, list | tuple) and plan.steps):
        return "its steps must be a list of at least one Step"
    if not (isinstance(plan.commit, numbers.Integral) and plan.commit >= 1):
        return f"commit is {plan.commit!r}, but must be a whole number above 0"
    if not (isinstance(plan.recheck, numbers.Real) and plan.recheck >= 0):
        return f"recheck is {plan.recheck!r}, but must be a number of seconds"
    for index, step in enumerate(plan.steps, start=1):
        if not (isinstance(step, Step) and isinstance(step.kind, Kind)):
            return f"step {index} is {step!r}, and not a Step with a Kind"
        if not all(isinstance(v, numbers.Real) and math.isfinite(v) for v in (step.x, step.y)):
            return f"step {index} goes to ({step.x}, {step.y}), which is no place"
        if not isinstance(step.ref, numbers.Integral):
            return f"step {index} refers to {step.ref!r}, which is not a whole number"
    return ""
