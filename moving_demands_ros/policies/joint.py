"""Plans who picks what, and in which order, for a few neighbouring robots together.

The cost is in seconds of work, and docs/lines.md gives the reasoning:

    Σ the time that each robot is at work
    + MISS × the mean work for a part × Σ priority of the parts left out
    + BEHIND × Σ ∫ 2 min(b / leeway, 1) db, from 0 to the time by which each robot is behind

A robot is behind once the next part to come could be in its window.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from moving_demands_ros.common.arrays import Ints
from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.model.trays import Pocket
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.policies._crew import MAX_PARTS, MAX_STATIONS, Crew
from moving_demands_ros.policies.aiming import SOON, Aimer, with_wanted_parts
from moving_demands_ros.policies.base import Plan, Policy, Scene
from moving_demands_ros.policies.lookahead import LookaheadPolicy
from moving_demands_ros.policies.lookahead_cost import handy_end
from moving_demands_ros.policies.pocket_prices import priced, prices_for
from moving_demands_ros.settings.cell import Cell

MOST_STATIONS = MAX_STATIONS
"""A longer line is planned in several crews, so that a plan's cost does not grow with it."""
MISS, BEHIND = 5.0, 2.3
"""So a second of a robot that is far behind is worth a little more than the parts picked in it."""
WORK_PER_PART, HEAT = 150, 0.2
"""The search's effort in stops timed, and the most that it gives up, in parts' work."""
MEMORY, LEAST_TRUST = 40, 0.4
"""The picks that a robot's success is judged by. The worst still takes what no other can."""
CROWD = 32
"""With more parts than this for each robot, grippers with several cups do better by themselves."""
SHOWN = 8
"""Picks returned, so that the route can be drawn. Only the first step is committed."""


class JointRoutes:
    """The routes of one crew, whose parts come into view at y = `frontier` (m).

    They are only where the next search starts, so any of them can change until it is ordered.
    """

    def __init__(self, stations: Sequence[Cell], frontier: float, line: Cell | None = None) -> None:
        """Without a `line`, there is one robot, and the parts' bins are numbered as its own."""
        self.stations = stations
        self.free: list[tuple[float, Pose, tuple[int, ...]]] = [
            (0.0, Pose(*station.standby), ()) for station in stations
        ]
        """When each robot will have done its orders, where it is then, and what it holds."""
        self.success = [1.0] * len(stations)
        """The share of each robot's recent picks that held."""
        self.working = [True] * len(stations)
        self.rerouted: set[int] = set()
        """Those whose first stop was changed by another's search."""
        self.frontier = frontier
        self._travels = [Travel(station, station.belt.speed) for station in stations]
        bins = [s.bin_numbers if line else range(len(s.bins)) for s in stations]
        on_outfeed = [s.name for s in (line.stations if line else stations)]
        on_outfeed = on_outfeed[:: int(stations[0].trays.direction)]
        self._shares = [(on_outfeed.index(s.name) + 1) / len(on_outfeed) for s in stations]
        self._prices = prices_for(line or stations[0])
        self._pockets: list[list[Pocket]] = [[] for _ in stations]
        self._turns = any(station.turns for station in stations)
        self._search = Crew(bins, [*map(_leeway, stations)], BEHIND, MISS)
        self._routes: list[list[tuple[int, bool]]] = [[] for _ in stations]

    @property
    def most_parts(self) -> int:
        """The most parts that the crew plans for together."""
        gathering = all(station.gripper.capacity > 1 for station in self.stations)
        return min(CROWD * sum(self.working), MAX_PARTS) if gathering else MAX_PARTS

    def plan(self, station: int, scene: Scene, kinds: Ints, afresh: bool) -> list[tuple[int, bool]]:
        """That robot's route: each part's index, and whether to unload before it.

        The scene has at most `MAX_PARTS`, and `kinds` are their bins as the line numbers them.
        Unless `afresh`, the routes are only brought up to date.
        """
        self.free[station] = scene.time, scene.tool, scene.held
        self._travels[station], speed = scene.travel, scene.travel.belt_speed
        keys, search = scene.keys.tolist(), self._search
        search.set_parts(scene.positions, kinds, scene.priorities, speed)
        if self._turns:
            search.set_yaws([scene.details.yaws.get(key, 0.0) for key in keys])
        place = {key: index for index, key in enumerate(keys)}
        outfeed_speed = scene.travel.outfeed_speed
        for index, (travel, (time, tool, held)) in enumerate(
            zip(self._travels, self.free, strict=True)
        ):
            if travel.belt_speed != speed or travel.outfeed_speed != outfeed_speed:
                travel = Travel(travel.cell, speed, travel.speed_factor, outfeed_speed)
                self._travels[index] = travel
            route = [(place[key], early) for key, early in self._routes[index] if key in place]
            if travel.cell.packs:
                ahead = (scene.positions[part, 1] for part, _ in route)
                self._pockets[index], rows, awaited = priced(
                    travel, scene.details.pockets, self._prices, self._shares[index], ahead
                )
                search.set_pockets(index, rows, awaited)
            trust = max(self.success[index] / max(self.success), LEAST_TRUST)
            free = max(time - scene.time, 0), tool, held
            if not (self.working[index] and travel.outruns_belt):
                free = math.inf, Pose(*travel.cell.standby), ()
            search.set_robot(index, travel, *free, self.frontier, trust, route)
        search.improve(WORK_PER_PART * len(keys) * afresh, HEAT, sum(keys) % 2**64)
        found = search.routes()
        for index, route in enumerate(found):
            named = [(keys[part], early) for part, early in route]
            if afresh and index != station and named[:1] != self._routes[index][:1]:
                self.rerouted.add(index)
            self._routes[index] = named
        return found[station]

    def places(self, station: int) -> list[Step]:
        """After `plan`: a step for each part that the robot holds for the trays."""
        chosen = (
            (held, self._pockets[station][index])
            for held, index in self._search.first_pockets(station)
            if index >= 0
        )
        return [Step(Kind.PLACE, p.x, p.y, p.key, bin=held) for held, p in chosen]


class JointSeat(Policy):
    """One robot's view of its crew's `JointRoutes`."""

    aims = True

    def __init__(self, routes: JointRoutes, index: int) -> None:
        super().__init__(routes.stations[index])
        self.kinds: Ints = np.zeros(0, dtype=np.int64)
        """To be set before each plan: the bins of the scene's parts, as the line numbers them."""
        self._routes, self._index = routes, index
        self._alone = LookaheadPolicy(self.cell)
        self._waiting = self._woken = False

    def plan(self, scene: Scene) -> Plan:
        if len(scene.keys) > self._routes.most_parts:
            return self._plan_alone(scene)
        # A robot that another's search has woken does not search, or each would wake the other.
        route = self._routes.plan(self._index, scene, self.kinds, afresh=not self._woken)
        self._woken = False
        if self.room(scene) <= 0 or (scene.held and route and route[0][1]):
            return self._unload_ahead(scene)
        steps = [scene.pick(part) for part, _ in route[:SHOWN]]
        # The search times an arm's moves more roughly than `Travel` does.
        while steps and not _can_pick(scene, steps[0]):
            del steps[0]
        if self.cell.packs and scene.held and not (steps and scene.travel.entry(steps[0].y) < SOON):
            return self._unload_ahead(scene)  # A pocket saves no trip by waiting for more parts.
        if not steps:
            return self.stand_by()
        if scene.held and not self.cell.packs and (unloads := self.free_unloads(scene, steps[0])):
            return Plan(unloads, len(unloads))
        return Plan(steps)

    def _unload_ahead(self, scene: Scene) -> Plan:
        """Into the pockets that the search chose, and whatever is left as any policy would."""
        steps = [
            *(self._routes.places(self._index) if self.cell.packs else ()),
            *self.unload(scene).steps,
        ]
        return Plan(steps, len(steps))

    def _plan_alone(self, scene: Scene) -> Plan:
        """Among too many parts for one search, take what the robot before has let pass."""
        upstream = compress(self._routes.stations[: self._index], self._routes.working)
        before = max((station.window.end for station in upstream), default=-math.inf)
        self._alone.shown_from = max(before, self._routes.frontier)
        scene = with_wanted_parts(scene) if self.cell.aims_cups else scene
        plan = self._alone.plan(scene.only(np.flatnonzero(scene.positions[:, 1] > before)))
        return plan._replace(recheck=scene.travel.typical_time) if scene.travel.belt_speed else plan

    def commit(self, scene: Scene, plan: Plan) -> None:
        """Tell the crew what this robot was ordered to do."""
        travel, tool, held, taken = scene.travel, scene.tool, scene.held, 0.0
        for step in plan.steps[: plan.commit]:
            more, tool = travel.after(tool, step, travel.run(step, taken))
            taken += more if more < np.inf else 0.0
            if step.kind is Kind.UNLOAD:
                held = tuple(other for other in held if other != step.ref)
            elif step.kind is Kind.PLACE:
                held = (*held[: held.index(step.bin)], *held[held.index(step.bin) + 1 :])
            elif step.kind is Kind.PICK and self.cell.gripper.capacity:
                held = (*held, int(scene.bins[scene.keys == step.ref][0]))
        self._routes.free[self._index] = scene.time + taken, tool, held
        self._waiting = plan.steps[0].kind is Kind.WAIT

    def note_grip(self, held: bool) -> None:
        """Tell the crew how this robot's grip went."""
        success = self._routes.success
        success[self._index] += (held - success[self._index]) / MEMORY

    def set_working(self, working: bool) -> None:
        """Tell the crew whether to count on this robot."""
        self._routes.working[self._index] = working

    def take_rerouted(self) -> bool:
        """Whether this robot is waiting, and another's search has changed its next part."""
        if self._index not in self._routes.rerouted:
            return False
        self._routes.rerouted.remove(self._index)
        self._woken = self._waiting
        return self._waiting


class PackingPolicy(JointSeat):
    """`lookahead` for a robot that packs trays by itself: a crew of one."""

    def __init__(self, cell: Cell, time_guard: float | None = None) -> None:
        super().__init__(JointRoutes([cell], 0.0), 0)

    def plan(self, scene: Scene) -> Plan:
        self.kinds, self._routes.frontier = scene.bins, self.shown_from
        return super().plan(scene)


def _can_pick(scene: Scene, step: Step) -> bool:
    if scene.travel.cell.aims_cups:
        return Aimer(scene).pick(step)
    return scene.travel.pick(scene.tool, step.x, step.y) < math.inf


def _leeway(station: Cell) -> float:
    """The window's length (m), or less if its far end is a long way from the bins."""
    start = station.window.start
    return math.sqrt((station.window.end - start) * (handy_end(station) - start))
