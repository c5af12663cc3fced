"""One robot in the event simulator: an exact tool that carries out one plan after another."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

from moving_demands_ros.model.events import PLACED, Event
from moving_demands_ros.model.parts import Part
from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.motion.travel import SLACK, Travel
from moving_demands_ros.policies.base import Plan, Scene
from moving_demands_ros.policies.dispatch import PATIENCE
from moving_demands_ros.results.trace import Trace
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.belts import DrivenBelt
from moving_demands_ros.simulation.worlds import World
from moving_demands_ros.tracking.belt import ConstantBelt

_POLL = 0.05  # s; how often an idle tool looks again at a belt whose speed can change.
# On an endless belt, a gripper that cannot keep up makes ever longer trips to its bin. Past this
# many metres the rest count as missed, before the numbers overflow.
_RUNAWAY = 1e7


class Idle(NamedTuple):
    """A wait that news may cut short."""

    until: float


_T = TypeVar("_T")
Work = Generator[float | Idle, float, _T]
"""Before it touches the world, it yields the time that it has come to, and is sent the world's."""


class SimulatedRobot:
    """It runs ahead of the world through each move, so that several can share one world."""

    def __init__(
        self,
        cell: Cell,
        world: World,
        planner: Callable[[Scene], Plan],
        trace: Trace | None,
        on_grip: Callable[[bool], object] | None = None,
    ) -> None:
        self.time = 0.0
        self.tool = Pose(*cell.standby)
        self._world, self._cell, self._belt = world, cell, world.belt
        self._planner, self._trace, self._on_grip = planner, trace, on_grip
        self._travel = Travel(cell, cell.belt.speed)
        self._may_reverse = not isinstance(world.belt, ConstantBelt)
        self._bins = cell.bin_numbers
        # To ask where a driven belt will be fixes its commands, which a trace must not do.
        self._notes_wait = isinstance(world.belt, DrivenBelt)
        self._notes: list[tuple[float, Pose]] = []
        # Each cup's part as it is known, whose class may yet change, and its true part. Without
        # feedback, a cup may only be believed to hold one.
        self._held: list[tuple[Part, Part | None]] = []

    def work(self) -> Work[None]:
        """Go on until there is nothing left that the tool can do."""
        self._move(0.0, self.tool)
        yield self.time
        plan: Plan | None = self._plan(self.time, self.tool)
        while plan is not None and self.tool.y < _RUNAWAY:
            if self._notes:
                self._write_notes()
            if self._trace is not None:
                self._trace.route(self.time, (s[:3] for s in plan.steps), self._cell.name)
            if plan.steps[0].kind is Kind.WAIT:
                plan = yield from self._wait(plan)
            else:
                yield from self._carry_out(plan)
                plan = self._plan(self.time, self.tool)
        self._write_notes()

    def _plan(self, time: float, tool: Pose) -> Plan:
        held = tuple(self._bins[known.bin] for known, _ in self._held)
        travel = self._at_speed(self._belt.speed_at(time))
        parts = self._world.backlog.columns(self._belt.travel_at(time))
        return self._planner(Scene(time, travel, tool, held, *parts))

    def _carry_out(self, plan: Plan) -> Work[None]:
        began, began_at = self.time, self._belt.travel_at(self.time)
        for step in plan.steps[: plan.commit]:
            if step.kind is Kind.PICK:
                if not (yield from self._pick(step)):
                    break
            elif step.kind is Kind.MEET:
                self._ride_to(Part(-1, "", step.x, step.y - began_at), ride=False)
                yield self.time
            else:
                yield from self._go_to(step)
        if self.time == began and self._stuck(plan):
            self._halt()
            self._move(self.time + _POLL, self.tool)
            yield self.time

    def _stuck(self, plan: Plan) -> bool:
        """Whether a plan that took no time changed nothing, so that it would only come again."""
        first = plan.steps[0]
        return first.kind is not Kind.UNLOAD and (
            first.kind is not Kind.PICK or self._world.backlog.get(first.ref) is not None
        )

    def _pick(self, step: Step) -> Work[bool]:
        """Pick a part if it is still in reach. False if it is known not to have been picked."""
        world, gripper = self._world, self._cell.gripper
        known = world.backlog.get(step.ref)
        if known is None or not self._ride_to(known, ride=True):
            return True
        contact = self.time + self._travel.lift_time
        yield contact
        if world.backlog.get(step.ref) is None:  # Meanwhile it was given up, or is to be ignored.
            self._ride(known, contact + self._travel.lift_time)
            yield self.time
            return False
        caught = world.grip(known, contact)
        if self._travel.ride_time:
            self._ride(known, self.time + self._travel.ride_time)
            yield self.time
        if self._on_grip is not None and gripper.feedback:
            self._on_grip(caught is not None)
        if caught is None and gripper.feedback:
            known.failed_grips += 1
            if known.failed_grips >= gripper.max_attempts:
                world.dismiss(known, self.time)
            return False
        world.dismiss(known, self.time)
        if gripper.capacity:
            self._held.append((known, caught))
        return True

    def _ride_to(self, part: Part, ride: bool) -> bool:
        """Meet a belt point inside the window, if that and the `ride` with it are possible."""
        belt, window, travel = self._belt, self._cell.window, self._travel
        y = part.y_at(belt.travel_at(self.time))
        wait = self._meeting_time(part, y)
        if math.isinf(wait):
            return False
        meet = self.time + max(wait, travel.soonest(self.tool) if ride else 0.0)
        if y < window.start - SLACK:
            # Should the belt stop while the part is upstream, the tool does not stay for it.
            limit = meet + (travel.entry(y) / part.follow if travel.belt_speed else 0.0) + PATIENCE
            meet = belt.time_at(part.travel_at(window.start), after=meet, before=limit)
        if window.end < math.inf or meet == math.inf:
            done = meet + (travel.ride_time if ride else 0.0)
            if done == math.inf or part.y_at(belt.travel_at(done)) > window.end + SLACK:
                return False
        if ride and self._may_reverse and not self._stays_inside(part, meet):
            return False
        self._ride(part, meet)
        return True

    def _stays_inside(self, part: Part, meet: float) -> bool:
        """Whether a part is in the window all through a ride, even if the belt runs back."""
        window, done = self._cell.window, meet + self._travel.ride_time
        return all(
            window.start - SLACK <= part.y_at(self._belt.travel_at(time)) <= window.end + SLACK
            for time in (meet, meet + self._travel.lift_time, done)
        )

    def _meeting_time(self, part: Part, y: float) -> float:
        """Time to meet a part, at the worst of the speeds that the belt has on the way."""
        if part.follow == 1 and self._belt.steady_after(self.time) and self._travel.belt_speed:
            return self._travel.meet(self.tool, part.x, y)
        longest = 0.0
        while longest < math.inf:
            speeds = self._belt.speeds_between(self.time, self.time + longest)
            # A belt that runs backward is the mirror image of one that runs forward.
            needed = max(
                Travel(self._cell, abs(speed) * part.follow, 1.0, self._travel.outfeed_speed).meet(
                    self.tool, part.x, y if speed >= 0 else 2 * self.tool.y - y
                )
                for speed in speeds
            )
            if needed <= longest:
                break
            longest = needed
        return longest

    def _ride(self, part: Part, until: float) -> None:
        self._move(until, Pose(part.x, part.y_at(self._belt.travel_at(until)), True))

    def _go_to(self, step: Step) -> Work[None]:
        point, travel = (step.x, step.y), self._travel
        if step.kind is not Kind.UNLOAD:
            self._move(self.time + travel.reach(self.tool, point), Pose(*point))
            yield self.time
            return
        self._move(self.time + self._to_bin(step), Pose(*point))
        leaves = self.time + travel.unload_time
        if travel.place_lift.straight:
            self._move(self.time + travel.place_lift.straight, self.tool)
        yield self.time
        for known, part in self._held:
            if self._bins[known.bin] == step.ref and part is not None:
                placed = Event(self.time, PLACED, part.name, *point, part.class_name)
                self._world.emit(placed.by(self._cell.name))
        self._held = [cup for cup in self._held if self._bins[cup[0].bin] != step.ref]
        self._move(leaves, self.tool)
        yield self.time

    def _to_bin(self, step: Step) -> float:
        return self._travel.to_bin(self.tool, (step.x, step.y))

    def _wait(self, plan: Plan) -> Work[Plan | None]:
        """Head for a point until the policy wants something else. None if it never will."""
        if self.tool.riding or self.tool.on_outfeed:
            self._halt()
            yield self.time
            return self._plan(self.time, self.tool)
        (_, x, y, _), start, began = plan.steps[0], self.tool, self.time
        now = planned_for = stop = began
        pose, travel = start, self._travel
        while plan.steps[0].kind is Kind.WAIT and self._near(plan.steps[0], x, y):
            until = planned_for + max(plan.recheck, 1e-6)
            if len(self._world.backlog) and not self._belt.steady_after(now):
                until = min(until, now + _POLL)
            now = yield Idle(until)
            if math.isinf(now):
                self.time = max(self.time, self._world.judge.time)
                return None
            if self._trace is not None and not self._belt.steady_after(began):
                self._trace.belt(now, self._belt.travel_at(now), self._cell.name)
            taken, pose = travel.cut_short(start, (x, y), now - began)
            stop = began + taken
            planned_for = max(stop, now)
            plan = self._plan(planned_for, pose)
        self._note(stop, pose)
        self._move(planned_for, pose)
        yield self.time
        return plan

    def _near(self, step: Step, x: float, y: float) -> bool:
        return math.hypot(step.x - x, step.y - y) <= self._cell.tracking.tolerance

    def _halt(self) -> None:
        time, rest = self._travel.halt(self.tool)
        self._move(self.time + time, rest)

    def _move(self, time: float, tool: Pose) -> None:
        self.time, self.tool = time, tool
        if self._trace is not None:
            self._note(time, tool)

    def _note(self, time: float, tool: Pose) -> None:
        if self._trace is not None:
            self._notes.append((time, tool))
            if not self._notes_wait:
                self._write_notes()

    def _write_notes(self) -> None:
        if self._trace is not None:
            for time, tool in self._notes:
                self._trace.tool(time, tool.x, tool.y, self._belt.travel_at(time), self._cell.name)
            if self._trace.full:
                self._trace = None
        self._notes.clear()

    def _at_speed(self, belt_speed: float) -> Travel:
        if belt_speed != self._travel.belt_speed:
            self._travel = Travel(self._cell, belt_speed, 1.0, self._travel.outfeed_speed)
        return self._travel
