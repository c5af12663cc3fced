"""A robot in the event simulator whose steps have a cup and a heading, and may go to a pocket."""

from __future__ import annotations

import math
from collections.abc import Callable

from moving_demands_ros.model.events import PLACED, Event
from moving_demands_ros.model.parts import Part
from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.motion.travel import SLACK, Travel
from moving_demands_ros.motion.turn import lever
from moving_demands_ros.policies.aiming import SOON
from moving_demands_ros.policies.base import Details, Plan, Scene
from moving_demands_ros.results.trace import Trace
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import reach_of
from moving_demands_ros.simulation.robot import SimulatedRobot, Work
from moving_demands_ros.simulation.worlds import World

_PATIENCE = 60.0  # s for which it waits for a pocket, once nothing else will happen.


class AimingRobot(SimulatedRobot):
    """`tool` is the axis. It turns only on its way to a step, and keeps that heading after it."""

    def __init__(
        self,
        cell: Cell,
        world: World,
        planner: Callable[[Scene], Plan],
        trace: Trace | None,
        on_grip: Callable[[bool], object] | None = None,
    ) -> None:
        super().__init__(cell, world, self._plan_in_detail, trace, on_grip)
        self._plan_for, self._outfeed = planner, world.outfeed
        self._notes_wait |= cell.packs
        self._yaw = 0.0
        self._aim: Step | None = None  # The pick under way.
        self._cups: dict[Part, int] = {}
        self._worked_at, holding = 0.0, cell.gripper.max_hold
        self._patience = _PATIENCE + cell.window.start / cell.belt.speed
        self._patience += holding if math.isfinite(holding) else 0.0

    def _plan_in_detail(self, scene: Scene) -> Plan:
        outfeed, world = self._outfeed, self._world
        details = Details(tuple(self._cups[known] for known, _ in self._held), world.backlog.yaws())
        if outfeed is not None:
            details = details._replace(
                pockets=outfeed.trays.open_pockets(outfeed.advance(scene.time))
            )
            speed = self._cell.trays.direction * outfeed.motion.speed_at(scene.time)
            if speed != self._travel.outfeed_speed:
                self._travel = Travel(self._cell, self._travel.belt_speed, 1.0, speed)
        tool = scene.tool.turned(self._yaw, scene.tool.on_outfeed)
        plan = self._plan_for(scene._replace(travel=self._travel, tool=tool).with_details(details))
        if plan.steps[0].kind is not Kind.WAIT or world.next_time < math.inf:
            self._worked_at = scene.time
        is_hopeless = scene.time > self._worked_at + self._patience
        return plan._replace(recheck=math.inf) if is_hopeless else plan

    def _pick(self, step: Step) -> Work[bool]:
        self._aim, held = step, len(self._held)
        picked = yield from super()._pick(step)
        self._cups = {known: self._cups.get(known, step.cup) for known, _ in self._held[: held + 1]}
        self._aim = None
        return picked

    def _meeting_time(self, part: Part, y: float) -> float:
        axis = complex(part.x, y) - self._lever
        moved = Part(part.key, part.name, axis.real, part.anchor, part.follow)
        turn = self._turn_time(self._aim) if self._aim else 0.0
        return max(super()._meeting_time(moved, axis.imag), turn)

    def _ride(self, part: Part, until: float) -> None:
        axis = complex(part.x, part.y_at(self._belt.travel_at(until))) - self._lever
        self._yaw = self._aim.yaw if self._aim else self._yaw
        self._move(until, Pose(axis.real, axis.imag, True))

    def _go_to(self, step: Step) -> Work[None]:
        if step.kind is Kind.PLACE:
            yield from self._place(step)
        else:
            yield from super()._go_to(step)

    def _to_bin(self, step: Step) -> float:
        time, self._yaw = max(super()._to_bin(step), self._turn_time(step)), step.yaw
        return time

    def _place(self, step: Step) -> Work[None]:
        outfeed, travel = self._outfeed, self._travel
        assert outfeed is not None
        cup = next((cup for cup in self._held if self._cups[cup[0]] == step.cup), None)
        pocket = outfeed.trays.pocket(step.ref, 0.0)
        if cup is None or pocket is None or not outfeed.trays.promise(step.ref):
            return
        step, part = step._replace(y=pocket.y), cup[1]
        if math.isinf(meet := self._pocket_time(step)):
            outfeed.trays.take_back(step.ref, is_empty=True)
            return
        self._yaw = step.yaw
        self._ride_pocket(step, meet)
        self._ride_pocket(step, meet + travel.place_lift.straight)
        yield self.time
        self._held.remove(cup)
        run = outfeed.motion.travel_at(self.time)
        if part is None:
            outfeed.trays.take_back(step.ref, is_empty=False)
        else:
            placed = Event(self.time, PLACED, part.name, step.x, step.y_at(run), part.class_name)
            outfeed.trays.fill(step.ref, placed.by(self._cell.name), run)
        self._ride_pocket(step, meet + travel.unload_time)
        yield self.time

    def _pocket_time(self, step: Step) -> float:
        """When the tool is over a pocket, given as of the travel 0; inf if that is too late."""
        assert self._outfeed is not None
        motion, travel, window = self._outfeed.motion, self._travel, self._cell.window
        offset = lever(self._cell, step.cup, step.yaw)
        y = step.y_at(motion.travel_at(self.time))

        def way(speed: float) -> float:
            return travel.move(
                self.tool, step.x - offset.real, y - offset.imag, step.follow * speed
            )

        # It is timed at the worst of the speeds that the outfeed has on the way.
        wait = max(way(abs(travel.outfeed_speed)), travel.min_bin_time, self._turn_time(step))
        if math.isinf(wait):
            return wait
        meet = self.time + max(wait, *map(way, motion.speeds_between(self.time, self.time + wait)))
        enters = (reach_of(self._cell)[0] - step.y) * step.follow
        meet = motion.time_at(enters, meet, meet + 2 * SOON) if meet < math.inf else meet
        if math.isinf(meet):
            return meet
        leaves_at = step.y_at(motion.travel_at(meet + travel.unload_time))
        return meet if window.start - SLACK <= leaves_at <= window.end + SLACK else math.inf

    def _ride_pocket(self, step: Step, until: float) -> None:
        assert self._outfeed is not None
        axis = complex(step.x, step.y_at(self._outfeed.motion.travel_at(until)))
        axis -= lever(self._cell, step.cup, step.yaw)
        self._move(until, Pose(axis.real, axis.imag).turned(step.yaw, on_outfeed=True))

    def _note(self, time: float, tool: Pose) -> None:
        if self._trace is not None and self._cell.turns:
            self._trace.turn(time, self._yaw, self._cell.name)
        super()._note(time, tool)

    def _write_notes(self) -> None:
        if self._trace is not None and self._outfeed is not None:
            for time, _ in self._notes:
                self._trace.outfeed(time, self._outfeed.motion.travel_at(time), self._cell.name)
        super()._write_notes()

    @property
    def _lever(self) -> complex:
        return lever(self._cell, self._aim.cup, self._aim.yaw) if self._aim else 0j

    def _turn_time(self, step: Step) -> float:
        return self._travel.turn.time(self._yaw, step.yaw)
