"""Plans a route through all known parts, takes its first step, and plans again."""

from __future__ import annotations

from itertools import takewhile

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.model.steps import Kind, Step
from moving_demands_ros.policies._anneal import anneal
from moving_demands_ros.policies._schedule import MAX_PARTS, Schedule
from moving_demands_ros.policies.base import Plan, Policy, Scene
from moving_demands_ros.policies.lookahead_cost import objective_for, time_in_view, time_per_part
from moving_demands_ros.settings.cell import Cell

WORK_PER_PAIR = 200
"""The search's effort for each pair of parts, counted in stops timed."""

MOST_WORK_PER_PART = 3000
"""Its limit on long routes, which are refined over many plans before they are driven."""

MOST_WORK_WITH_JOINTS = 2000
"""The same where joints limit the moves, as each stop then takes longer to time."""

HEAT = 0.5
"""The most that the search gives up to leave a local optimum, in mean steps of the route."""

ASIDE = 0.15
"""Among too many parts, one a metre across the belt from the tool counts as this much younger.

By age alone, a dense belt would be served in strips too thin for a short route.
"""

SHOWN = 12
"""Stops returned, so that the route can be drawn. Only the first step is committed."""


class LookaheadPolicy(Policy):
    """Minimises misses, and delay where nothing can be missed.

    It keeps nothing but its last route, which is only where the next search starts. The search's
    work is counted and takes a few milliseconds at most, so it needs no `time_guard`.
    """

    def __init__(self, cell: Cell, time_guard: float | None = None) -> None:
        super().__init__(cell, time_guard)
        self._route: list[int] = []  # A part's key, or ~bin for an unload.

    def plan(self, scene: Scene) -> Plan:
        waits = scene.travel.picks(scene.tool, scene.positions)
        reachable = np.flatnonzero(np.isfinite(waits))
        if not scene.travel.outruns_belt or not (len(reachable) or scene.held):
            return self.unload(scene) if scene.held else self.stand_by()
        if len(reachable) < len(waits):
            scene = scene.only(reachable)
        share = 1.0
        if len(reachable) > MAX_PARTS:
            scene = _shortlist(scene, waits[reachable], time_in_view(scene, self.shown_from))
            share = MAX_PARTS / len(reachable)
        steps = [
            scene.pick(stop) if stop >= 0 else Step(Kind.UNLOAD, *self.cell.bins[~stop], ~stop)
            for stop in self._search(scene, share)
        ]
        if not steps:
            return self.stand_by()
        if scene.held and steps[0].kind is Kind.PICK:
            steps[:0] = self.free_unloads(scene, steps[0])
        return Plan(steps)

    def _search(self, scene: Scene, share: float) -> list[int]:
        """The first stops of the best route found: a part's index, or ~bin."""
        keys = scene.keys.tolist()
        index = {key: i for i, key in enumerate(keys)}
        schedule = Schedule(scene, objective_for(scene, share, self.shown_from))
        schedule.follow([s if s < 0 else index[s] for s in self._route if s < 0 or s in index])
        size = len(keys) + 1
        most = MOST_WORK_PER_PART if scene.travel.joint_map is None else MOST_WORK_WITH_JOINTS
        work = size * min(WORK_PER_PAIR * size, most)
        anneal(schedule, work, HEAT, seed=sum(keys) % 2**64)
        first = [stop for stop, _ in schedule.timetable(SHOWN)]
        # Once one bin is served the gripper is not full, and nothing forces the other unloads.
        begun = takewhile(lambda stop: stop < 0, first)
        self._route = [*begun, *(s if s < 0 else keys[s] for s in schedule.stops)]
        return first


def _shortlist(scene: Scene, waits: Floats, in_view: float) -> Scene:
    """The `MAX_PARTS` to plan for: the oldest, or the best value if not all can be picked."""
    if len(waits) * time_per_part(scene) <= in_view:
        x, y = scene.positions.T
        rank = ASIDE * np.abs(x - scene.tool.x) - y
    else:
        rank = (waits + scene.travel.ride_time) / scene.priorities
    return scene.only(np.sort(np.argsort(rank, kind="stable")[:MAX_PARTS]))
