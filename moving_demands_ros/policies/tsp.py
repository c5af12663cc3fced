"""The paper's TSP-based policy (section V.A)."""

from __future__ import annotations

import math

import numpy as np

from moving_demands_ros.common.arrays import Ints
from moving_demands_ros.model.steps import Kind, Step
from moving_demands_ros.motion.travel import SLACK
from moving_demands_ros.policies.base import Plan, Policy, Scene
from moving_demands_ros.routing.shortest import shortest_route

_AT_THE_LINE = 1e-3  # m


class TspPolicy(Policy):
    """Serves all outstanding parts along a translational TSP that ends at a virtual demand.

    The `window.start` line plays the paper's generator: parts are outstanding once they have
    crossed it, and the virtual demand starts on it. Parts that the route would reach too late are
    skipped, and a full gripper ends the route early. Neither happens in the paper's cell.
    """

    def plan(self, scene: Scene) -> Plan:
        if self.room(scene) <= 0:
            return self.unload(scene)
        outstanding = scene.positions[:, 1] >= self.cell.window.start - SLACK
        if math.isfinite(self.cell.window.end) or not scene.travel.outruns_belt:
            outstanding &= np.isfinite(scene.travel.picks(scene.tool, scene.positions))
        batch = np.flatnonzero(scene.most_valued(outstanding))
        x = min(max(scene.tool.x, 0.0), self.cell.belt.width)
        return self._serve(scene, batch, x) if len(batch) else self._approach_line(scene, x)

    def _approach_line(self, scene: Scene, x: float) -> Plan:
        """Line 2: move toward the generator for Y / (1 + v)."""
        travel, line = scene.travel, self.cell.window.start
        left = (scene.tool.y - line) * travel.belt_speed / (travel.speed + travel.belt_speed)
        if left > _AT_THE_LINE:
            return Plan([Step(Kind.MOVE, x, line + left)])
        # These moves shrink geometrically and would never end, so finish them in one.
        entries = (travel.entry(y) for y in scene.positions[:, 1].tolist() if y < line - SLACK)
        return Plan([Step(Kind.WAIT, x, line)], recheck=next(entries, math.inf))

    def _serve(self, scene: Scene, batch: Ints, x: float) -> Plan:
        """Lines 4 and 5: the shortest route through the batch to the virtual demand."""
        travel = scene.travel
        virtual = Step(Kind.MEET, x, self.cell.window.start)
        route = shortest_route(
            scene.tool[:2],
            scene.positions[batch],
            (virtual.x, virtual.y),
            travel.belt_speed,
            travel.speed,
            time_guard=self.time_guard,
        )
        order = batch[route.order]
        points, keys = scene.positions[order].tolist(), scene.keys[order].tolist()
        steps = [Step(Kind.PICK, px, py, key) for (px, py), key in zip(points, keys, strict=True)]
        steps.append(virtual)
        if self.cell.gripper.capacity or math.isfinite(self.cell.window.end):
            steps = self._feasible(scene, steps)
        return Plan(steps, len(steps))

    def _feasible(self, scene: Scene, steps: list[Step]) -> list[Step]:
        """The steps that fit the window, up to the one that fills the gripper."""
        travel, tool, clock = scene.travel, scene.tool, 0.0
        room, kept = self.room(scene), list[Step]()
        for step in steps:
            taken, after = travel.after(tool, step, travel.belt_speed * clock)
            if math.isfinite(taken) and len(kept) < room:
                kept.append(step)
                clock, tool = clock + taken, after
        return kept
