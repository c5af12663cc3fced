"""Plans for each robot of a line in turn, so that no part is ever ordered to two of them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from moving_demands_ros.model.steps import Kind
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.policies import make_policy
from moving_demands_ros.policies.base import Plan, Policy, Scene
from moving_demands_ros.policies.dispatch import Dispatcher
from moving_demands_ros.policies.joint import MOST_STATIONS, JointRoutes, JointSeat
from moving_demands_ros.policies.sharing import Shares
from moving_demands_ros.settings.cell import Cell

_TRUSTED = 0.7  # Of the first crew's success, which a crew needs to keep its turns.
_LOOK_AGAIN = 0.05  # s after which a part that another robot is after may be free again.


class LinePlanner:
    """Stations work in crews: up to `MOST_STATIONS` under `joint`, and else each by itself.

    A crew is shown its own share of the parts, and all that the crews before it have let pass.
    """

    def __init__(self, cell: Cell, time_guard: float | None = None) -> None:
        stations, joint = cell.stations, cell.sharing == "joint"
        count = math.ceil(len(stations) / MOST_STATIONS) if joint else len(stations)
        groups = [group.tolist() for group in np.array_split(range(len(stations)), count)]
        self._crews = [[stations[index] for index in group] for group in groups]
        self._crew_of = [crew for crew, group in enumerate(groups) for _ in group]
        self._shares = Shares(cell.sharing, self._crews)
        # Each crew has as much notice of its own parts as the first.
        self._own_from = [crew[0].window.start - cell.window.start for crew in self._crews]
        self._own_from[0] = -math.inf
        self._stations, self._working = stations, [True] * len(stations)
        self._passed_from = self._last_chances()
        self._routes: list[JointRoutes] = []
        self._seats: list[JointSeat] = []
        for crew, frontier in zip(self._crews if joint else (), self._own_from, strict=False):
            self._routes.append(routes := JointRoutes(crew, max(frontier, 0.0), cell))
            self._seats += [JointSeat(routes, index) for index in range(len(crew))]
        policies: list[Policy] = [*self._seats] or [make_policy(s, time_guard) for s in stations]
        self._dispatchers = [Dispatcher(policy) for policy in policies]
        self._bins = [np.array(station.bin_numbers) for station in stations]
        self._claims: dict[int, int] = {}  # The station that each ordered part is for.

    def plan(self, station: int, scene: Scene) -> Plan:
        """That station's next steps, from a scene with all the line's parts.

        The steps that it was last given must be over, or never be carried out.
        """
        self._claims = {key: owner for key, owner in self._claims.items() if owner != station}
        own, recheck = self._offered(self._crew_of[station], scene)
        if self._seats:
            self._seats[station].kinds = own.bins
        own = own._replace(bins=self._bins[station][own.bins])
        self._dispatchers[station].policy.shown_from = self._shown_from(self._crew_of[station])
        plan = self._dispatchers[station].plan(own)
        for step in plan.steps[: plan.commit]:
            if step.kind is Kind.PICK:
                self._claims[step.ref] = station
        if self._seats:
            self._seats[station].commit(own, plan)
        return plan._replace(recheck=min(plan.recheck, recheck))

    def note_grip(self, station: int, held: bool) -> None:
        """Say how a station's grip went. Under `joint`, one that often fails gets fewer parts."""
        if self._seats:
            self._seats[station].note_grip(held)
            self._judge_crew(self._crew_of[station])

    def set_working(self, working: Sequence[bool]) -> None:
        """Say which stations work. The parts that were meant for any other go to those."""
        if list(working) == self._working:
            return
        self._working = list(working)
        crews = [crew for crew, works in zip(self._crew_of, working, strict=True) if works]
        self._shares.deal_among([crews.count(crew) for crew in range(len(self._crews))])
        self._passed_from = self._last_chances()
        self._claims = {key: owner for key, owner in self._claims.items() if working[owner]}
        for seat, works in zip(self._seats, working, strict=False):
            seat.set_working(works)

    def notice(self, station: int, y: float, belt_speed: float) -> float:
        """Seconds for which a new part at `y` (m) cannot change that station's plan."""
        crew = self._crew_of[station]
        way = min(self._own_from[crew], self._passed_from[crew]) - y
        return way / belt_speed if way > 0 and belt_speed > 0 else 0.0

    def take_rerouted(self) -> set[int]:
        """The stations whose next part was changed by another's plan, since the last call."""
        return {index for index, seat in enumerate(self._seats) if seat.take_rerouted()}

    def _shown_from(self, crew: int) -> float:
        """The y (m) at which most of a crew's parts come into its view."""
        own, passed = self._own_from[crew], self._passed_from[crew]
        return max(own if self._shares.has_turns(crew) else passed, 0.0)

    def _last_chances(self) -> list[float]:
        """For each crew, the y (m) past which no robot before it can begin a pick."""
        found, last = dict[int, float](), -math.inf
        for station, crew, works in zip(self._stations, self._crew_of, self._working, strict=True):
            found.setdefault(crew, last)
            last = _last_chance(station) if works else last
        return [*found.values()]

    def _judge_crew(self, crew: int) -> None:
        """Give a crew no parts of its own while its grips fail much more often than the first's."""
        if min(self._routes[crew].success) < _TRUSTED * min(self._routes[0].success):
            self._shares.shunned.add(crew)
        else:
            self._shares.shunned.discard(crew)

    def _offered(self, crew: int, scene: Scene) -> tuple[Scene, float]:
        """The scene with only the crew's parts, and the seconds until it may have another."""
        (x, y), speed = scene.positions.T, scene.travel.belt_speed
        owners = self._shares.owners(scene.keys, x)
        ahead = np.flatnonzero((owners <= crew) & (y <= self._crews[crew][-1].window.end))
        shown_from = np.where(owners[ahead] == crew, self._own_from[crew], self._passed_from[crew])
        way = shown_from - y[ahead]
        near = ahead[way <= 0]
        free = [key not in self._claims for key in scene.keys[near].tolist()]
        recheck = (way[way > 0].min(initial=math.inf) + 1e-6) / speed if speed else math.inf
        claimants = (self._claims[key] for key in scene.keys[near[np.logical_not(free)]].tolist())
        if any(self._crew_of[station] != crew for station in claimants):
            recheck = min(recheck, _LOOK_AGAIN)
        return scene.only(near[free]), recheck


def _last_chance(station: Cell) -> float:
    """The y (m) past which this station can begin no pick."""
    return station.window.end - station.belt.speed * Travel(station, 0.0).ride_time
