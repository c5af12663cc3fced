"""Keeps the controller supplied with steps, each planned from the state it will start in."""

from __future__ import annotations

import math

from moving_demands_ros.cell import Cell
from moving_demands_ros.errors import InputError
from moving_demands_ros.parts import Frame, Part
from moving_demands_ros.planning.orders import Order, Orders
from moving_demands_ros.policies.base import Kind, Plan, Scene
from moving_demands_ros.protocol import Progress, Result, Route, State
from moving_demands_ros.results.events import PLACED, Emit, Event
from moving_demands_ros.routing.travel import Travel
from moving_demands_ros.simulation.intake import take_in
from moving_demands_ros.simulation.judge import Judge
from moving_demands_ros.tracking.backlog import Backlog
from moving_demands_ros.tracking.belt import BeltMotion
from moving_demands_ros.tracking.tracker import Tracker

_DEADLINE_MARGIN = 0.04  # s; the controller works in steps, and is a little behind the model.
_SHOWN_INTENTIONS = 24
_IDLE_PERIOD = 0.045  # s between plans while the tool waits.


def planning_cell(cell: Cell) -> Cell:
    """The cell as the live policy sees it: with a little of the window held in reserve."""
    spare = cell.window.end - cell.window.start - cell.belt.speed * cell.tool.pick_time
    margin = min(cell.belt.speed * _DEADLINE_MARGIN, spare / 2)
    return cell.with_values({"window.end": cell.window.end - margin})


class Pilot:
    """The planner's knowledge. The search itself runs between `next_scene` and `accept`.

    It also keeps its own account of outcomes and reports them to `emit`, for cells in which no
    plant knows better.
    """

    def __init__(self, cell: Cell, belt: BeltMotion, emit: Emit, first_key: int = 1) -> None:
        self.backlog = Backlog()
        self.tracker = Tracker(cell, belt, self.backlog, first_key)
        self.progress: Progress | None = None
        self.planning_time = 0.0
        """The recent peak of the time (s) from a scene to its plan."""
        self._cell, self._planning_cell = cell, planning_cell(cell)
        self._belt, self._emit = belt, emit
        self._judge = Judge(cell, belt, emit)
        self._orders = Orders()
        self._carried: list[Part] = []
        self._asked_at = -math.inf

    def observe(self, frame: Frame) -> int:
        """Take in sightings, and return the number of new parts to pick."""
        ordered = {order.target.key for order in self._orders.open if order.kind is Kind.PICK}
        arrived = take_in(frame, self.tracker, self._judge, ordered)
        for track in self.tracker.revived:
            if track.key in ordered:
                self.backlog.remove(track.key)
        return arrived

    def report(self, progress: Progress, now: float) -> None:
        """Take in the controller's progress, unless it is out of date or from the future."""
        if not all(0 <= index < len(self._cell.bins) for index in progress.held):
            raise InputError(f"It holds parts for bins {progress.held}, which this cell lacks.")
        newest = self.progress.time if self.progress else -math.inf
        if newest <= progress.time <= now + self._cell.controller.planner_timeout:
            self.progress = progress
            for order, result in self._orders.settle(progress):
                self._close(order, result, progress.time)

    def tidy(self, now: float) -> None:
        """Let go of parts that have passed."""
        # The result of a pick at the window's very end may still be on its way.
        self._judge.advance(now - 0.5)
        self.tracker.tidy(now)

    def give_up(self) -> None:
        """Count every part in view as missed, since their positions have become meaningless."""
        for part in list(self._judge.parts.values()):
            self._judge.miss(part, self._judge.time)

    def next_scene(self, now: float) -> Scene | None:
        """The scene to plan for, once the controller is about to run out of orders."""
        progress, cell = self.progress, self._cell
        if progress is None or progress.state is not State.RUNNING:
            return None
        if now - progress.time > cell.controller.planner_timeout:
            return None
        waiting = [order.kind for order in self._orders.intended] == [Kind.WAIT]
        if waiting and now < self._asked_at + _IDLE_PERIOD:
            return None
        travel, earliest = self._travel(now, progress), self._earliest(now)
        _, outlook = self._orders.forecast(now, earliest, progress, travel, self._belt)
        ordered = self._orders.open and self._orders.open[-1].number >= progress.begun
        if ordered and outlook.time > earliest + cell.planner.latency:
            return None
        self._asked_at = now
        belt_travel = self._belt.travel_at(outlook.time)
        return self.backlog.scene(outlook.time, belt_travel, travel, outlook.tool, outlook.held)

    def accept(self, now: float, scene: Scene, plan: Plan) -> bool:
        """Order the committed steps of the plan made for `scene`. False if it is only to wait."""
        self.planning_time = max(now - self._asked_at, 0.9 * self.planning_time)
        self._orders.intended = []
        for index, step in enumerate(plan.steps[: plan.commit + _SHOWN_INTENTIONS]):
            firm = index < plan.commit and step.kind is not Kind.WAIT
            if step.kind is not Kind.PICK or self.backlog.get(step.ref) is not None:
                self._orders.add(step, scene, self.tracker, self._belt, firm)
                if firm and step.kind is Kind.PICK:
                    self.backlog.remove(step.ref)
        return plan.steps[0].kind is not Kind.WAIT

    def route(self, now: float) -> Route:
        """The route to publish. Even an empty one tells the controller that the planner lives."""
        if self.progress is None:
            return Route(now, [])
        travel = self._travel(now, self.progress)
        stops, _ = self._orders.forecast(now, now, self.progress, travel, self._belt)
        return Route(now, stops)

    def _earliest(self, now: float) -> float:
        """The soonest that a step planned now can take effect."""
        return now + self.planning_time + self._cell.controller.lead

    def _travel(self, now: float, progress: Progress) -> Travel:
        return Travel(self._planning_cell, self._belt.speed_at(now), progress.speed_factor)

    def _close(self, order: Order, result: Result | None, now: float) -> None:
        if order.kind is Kind.UNLOAD and result is not None and result.success:
            point = self._cell.bins[order.target.bin]
            for part in self._carried:
                if part.bin == order.target.bin:
                    self._emit(Event(result.time, PLACED, part.name, *point, part.class_name))
            self._carried = [part for part in self._carried if part.bin != order.target.bin]
        track = self.tracker.tracks.get(order.target.key) if order.kind is Kind.PICK else None
        if track is None:
            return
        if result is not None and result.success:
            self.tracker.close(track, now)
            if self._judge.pick(track, result.time) and self._cell.gripper.capacity:
                self._carried.append(track)
            return
        if result is not None:
            track.failed_grips += 1
            if track.key in self._judge.parts:
                self._judge.reasons[track.key] = "grip"
        if track.failed_grips >= self._cell.gripper.max_attempts:
            self.tracker.close(track, now)
            self._judge.miss(track, now)
        elif track.closed_at is None:
            self.backlog.put(track)
