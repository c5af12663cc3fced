"""Keeps the controller supplied with steps, each planned from the state it will start in."""

from __future__ import annotations

import math

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import PLACED, Emit, Event
from moving_demands_ros.model.parts import Frame, Part
from moving_demands_ros.model.progress import (
    ControllerState,
    Progress,
    RouteUpdate,
    StepResult,
)
from moving_demands_ros.model.steps import Kind
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.planning.cargo import Cargo
from moving_demands_ros.planning.orders import Orders
from moving_demands_ros.policies.base import Plan, Scene
from moving_demands_ros.results.intake import take_in
from moving_demands_ros.results.judge import Judge
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.backlog import Backlog
from moving_demands_ros.tracking.belt import BeltMotion
from moving_demands_ros.tracking.track import Track
from moving_demands_ros.tracking.tracker import MAX_LATENESS, Tracker

_DEADLINE_MARGIN = 0.04  # s; the controller works in steps, and is a little behind the model.
_IN_FLIGHT = 0.5  # s that a frame may be on its way.
_SHOWN_INTENTIONS = 24
_IDLE_PERIOD = 0.045  # s between plans while the tool waits.


def planning_cell(cell: Cell) -> Cell:
    """The cell as the live policy sees it: with a little of the window held in reserve."""
    spare = cell.window.end - cell.window.start - cell.belt.speed * cell.tool.pick_time
    margin = min(cell.belt.speed * _DEADLINE_MARGIN, spare / 2)
    return cell.with_values({"window.end": cell.window.end - margin})


class Planner:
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
        self._cargo = Cargo()
        self._breaks = belt.breaks
        self._asked_at = self._blind_until = self._old_stamps_end = -math.inf

    def observe(self, frame: Frame) -> int:
        """Take in sightings, and return the number of new parts to pick."""
        if frame.received < self._blind_until or frame.time < self._old_stamps_end:
            return 0
        self._notice_break()
        ordered = {part.key for part in self._orders.parts.values()}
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
            for step, part, result in self._orders.settle(progress):
                if part is not None:
                    self._close_pick(part, result, progress.time)
                elif result is not None:
                    self._close_unload(step.bin, result)
            self._cargo.keep(progress)
            self.progress = progress

    def tidy(self, now: float) -> None:
        """Let go of parts that have passed."""
        self._notice_break()
        self._judge.advance(now)
        self.tracker.tidy(now)

    def give_up(self) -> None:
        """Count every part in view as missed, since their positions have become meaningless.

        Those whose picks are ordered wait for the controller's word.
        """
        for part in list(self._judge.parts.values()):
            self._judge.reasons[part.key] = "doubt"
            self._judge.miss(part, self._judge.time)
        self.tracker.forget_all()
        self._orders.intended = []

    def on_clock_jump(self, now: float, jump: float, belt: BeltMotion) -> None:
        """Go on after `give_up`, with a belt on the new clock. Carried parts are still known."""
        self._belt = self._judge.belt = belt
        self.tracker = self.tracker.successor(belt)
        self._breaks, self.progress, self._asked_at = belt.breaks, None, -math.inf
        self._judge.time += jump
        # After a small jump, frames with stamps of the old clock would pass for good ones.
        self._blind_until = self._old_stamps_end = -math.inf
        if abs(jump) <= MAX_LATENESS:
            self._blind_until = now + _IN_FLIGHT
            self._old_stamps_end = now + min(max(-jump, 0.0), _IN_FLIGHT)  # However late they come.

    def next_scene(self, now: float) -> Scene | None:
        """The scene to plan for, once the controller is about to run out of orders."""
        progress, cell = self.progress, self._cell
        if progress is None or progress.state is not ControllerState.RUNNING:
            return None
        if now - progress.time > cell.controller.planner_timeout:
            return None
        waiting = [step.kind for step in self._orders.intended] == [Kind.WAIT]
        if waiting and now < self._asked_at + _IDLE_PERIOD:
            return None
        travel, earliest = self._travel(now, progress), self._earliest(now)
        forecast = self._orders.forecast(earliest, self._revised(progress), travel, self._belt)
        ordered = self._orders.open and self._orders.open[-1].number >= progress.begun
        if ordered and forecast.time > earliest + cell.planner.latency:
            return None
        self._asked_at = now
        parts = self.backlog.columns(self._belt.travel_at(forecast.time))
        return Scene(forecast.time, travel, forecast.tool, forecast.held, *parts)

    def accept(self, now: float, scene: Scene, plan: Plan) -> bool:
        """Order the committed steps of the plan made for `scene`. False if it is only to wait."""
        self.planning_time = max(now - self._asked_at, 0.9 * self.planning_time)
        self._orders.intended = []
        travelled = self._belt.travel_at(scene.time)
        for index, step in enumerate(plan.steps[: plan.commit + _SHOWN_INTENTIONS]):
            firm = index < plan.commit and step.kind is not Kind.WAIT
            if step.kind is not Kind.PICK:
                self._orders.add(step.carried(-travelled), None, firm)
            elif self.backlog.get(step.ref) is not None:
                self._orders.add(step, part := self.tracker.tracks[step.ref], firm)
                if firm:
                    self.backlog.remove(step.ref)
                    # Its result may come after it has passed the window's end.
                    self._judge.set_aside(part)
        return plan.steps[0].kind is not Kind.WAIT

    def route(self, now: float) -> RouteUpdate:
        """The route to publish. Even an empty one tells the controller that the planner lives."""
        if self.progress is None:
            return RouteUpdate(now, [])
        travel = self._travel(now, self.progress)
        steps = self._orders.route(now, self._revised(self.progress), travel, self._belt)
        return RouteUpdate(now, [*self._cargo.corrections(self.progress, self._cell.bins), *steps])

    def _notice_break(self) -> None:
        if self._breaks != self._belt.breaks:
            self._breaks = self._belt.breaks
            self.give_up()

    def _revised(self, progress: Progress) -> Progress:
        """Bring the orders, and the bins of the held parts, up to date with the camera."""
        self._orders.withdraw(lambda part: self._is_tracked(part) and not self._judge.ignores(part))
        return progress._replace(held=self._cargo.bins(progress))

    def _is_tracked(self, part: Part) -> bool:
        return self.tracker.tracks.get(part.key) is part

    def _earliest(self, now: float) -> float:
        """The soonest that a step planned now can take effect."""
        return now + self.planning_time + self._cell.controller.lead

    def _travel(self, now: float, progress: Progress) -> Travel:
        return Travel(self._planning_cell, self._belt.speed_at(now), progress.speed_factor)

    def _close_unload(self, bin_index: int, result: StepResult) -> None:
        point = self._cell.bins[bin_index]
        for part in self._cargo.unload(result, bin_index):
            self._emit(Event(result.time, PLACED, part.name, *point, part.class_name))

    def _close_pick(self, track: Track, result: StepResult | None, now: float) -> None:
        judge = self._judge
        judge.put_back(track)
        if result is not None and result.success:
            self.tracker.close(track, now)
            if judge.pick(track, result.time):
                self._cargo.add(result.number, track)
            return
        if result is not None:
            track.failed_grips += 1
            judge.reasons[track.key] = "grip"
        if void := not self._is_tracked(track):
            judge.reasons[track.key] = "doubt"
        if void or track.failed_grips >= self._cell.gripper.max_attempts:
            self.tracker.close(track, now)
            judge.miss(track, now)
        elif track.closed_at is None:
            self.backlog.put(track)
