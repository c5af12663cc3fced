"""Plans a route through all known parts, takes its first step, and plans again."""

from __future__ import annotations

import math

import numpy as np

from moving_demands_ros.arrays import Ints
from moving_demands_ros.cell import Cell
from moving_demands_ros.policies._anneal import anneal
from moving_demands_ros.policies._schedule import MAX_PARTS, Schedule
from moving_demands_ros.policies.base import Kind, Plan, Policy, Scene, Step
from moving_demands_ros.policies.lookahead_cost import objective_for
from moving_demands_ros.routing.travel import Pose
from moving_demands_ros.theory import BETA_TSP

WORK = 3000
HEAT = 0.3
SHOWN = 12


class LookaheadPolicy(Policy):
    """Minimises misses, and delay where nothing can be missed."""

    def __init__(self, cell: Cell, time_guard: float | None = None) -> None:
        super().__init__(cell, time_guard)
        self._last: list[int] = []

    def plan(self, scene: Scene) -> Plan:
        if not scene.travel.outruns_belt:
            return self.unload(scene) if scene.held else self.stand_by()
        waits = scene.travel.picks(scene.tool, scene.positions)
        chosen = np.flatnonzero(np.isfinite(waits))
        count, frontier = len(chosen), 0.0
        if not count and not scene.held:
            return self.stand_by()
        if count > MAX_PARTS:
            if self._overloaded(_only(scene, chosen)):
                effort = (waits + scene.travel.ride_time) / scene.priorities
                chosen = np.sort(np.argsort(effort, kind="stable")[:MAX_PARTS])
            chosen = chosen[:MAX_PARTS]
            frontier = float(scene.positions[chosen[-1], 1])
        if len(chosen) < len(waits):
            scene = _only(scene, chosen)
        schedule = Schedule(
            scene, objective_for(scene, frontier, MAX_PARTS / max(count, MAX_PARTS))
        )
        keys = scene.keys.tolist()
        index = {key: i for i, key in enumerate(keys)}
        schedule.follow([s if s < 0 else index[s] for s in self._last if s < 0 or s in index])
        size = len(keys) + 1
        anneal(schedule, min(WORK * size, 100 * size * size), HEAT, sum(keys) % 2**64)
        self._last = [s if s < 0 else keys[s] for s in schedule.stops]
        steps = [
            scene.pick(stop) if stop >= 0 else Step(Kind.UNLOAD, *self.cell.bins[~stop], ~stop)
            for stop, _ in schedule.timetable(SHOWN)
        ]
        if not steps:
            return Plan([scene.pick(0)]) if keys else self.stand_by()
        if scene.held and steps[0].kind is Kind.PICK:
            steps[:0] = self._free_unloads(scene, steps[0])
        return Plan(steps)

    def _overloaded(self, scene: Scene) -> bool:
        cell, travel, y = self.cell, scene.travel, scene.positions[:, 1]
        spacing = math.sqrt(cell.belt.width * (y[0] - y[-1]) / len(y))
        each = travel.ride_time + BETA_TSP * spacing / travel.speed
        if cell.gripper.capacity:
            trip = 2 * travel.reach(Pose(*cell.standby), cell.bins[0]) + cell.place.time
            each += trip / cell.gripper.capacity
        return bool(y[-1] + travel.belt_speed * each * len(y) > cell.window.end)

    def _free_unloads(self, scene: Scene, pick: Step) -> list[Step]:
        travel, tool, clock = scene.travel, scene.tool, 0.0
        steps = list(self.unload(scene).steps)
        for step in steps:
            clock += travel.reach(tool, (step.x, step.y)) + self.cell.place.time
            tool = Pose(step.x, step.y)
        y = pick.y + travel.belt_speed * clock
        return steps if travel.pick(tool, pick.x, y) <= travel.entry(y) else []


def _only(scene: Scene, chosen: Ints) -> Scene:
    return scene._replace(
        keys=scene.keys[chosen],
        positions=scene.positions[chosen],
        bins=scene.bins[chosen],
        priorities=scene.priorities[chosen],
    )
