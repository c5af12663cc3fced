"""Keeps each controller supplied with steps, each planned from the state it will start in."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from moving_demands_ros.common.arrays import Floats, Ints
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import PLACED, Emit, Event
from moving_demands_ros.model.parts import Frame, Part
from moving_demands_ros.model.progress import (
    Progress,
    RouteUpdate,
    StepResult,
)
from moving_demands_ros.model.steps import Kind
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.planning import packing
from moving_demands_ros.planning.chooser import Request
from moving_demands_ros.planning.orders import Orders
from moving_demands_ros.planning.pace import worth_a_wait
from moving_demands_ros.planning.robot_record import RobotRecord
from moving_demands_ros.policies.base import Details, Plan, Scene
from moving_demands_ros.results.intake import take_in
from moving_demands_ros.results.judge import Judge
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.backlog import Backlog
from moving_demands_ros.tracking.belt import BeltMotion
from moving_demands_ros.tracking.track import Track
from moving_demands_ros.tracking.tracker import MAX_LATENESS, Tracker
from moving_demands_ros.tracking.tray_finder import TrayFinder

_DEADLINE_MARGIN = 0.04  # s; the controller works in steps, and is a little behind the model.
_IN_FLIGHT = 0.5  # s that a frame may be on its way.
_SHOWN_INTENTIONS = 24
_IDLE_PERIOD = 0.045  # s between plans while the tool waits.


def planning_cell(cell: Cell) -> Cell:
    """The cell as the live policy sees it: with a little of the window held in reserve."""
    if cell.stations:
        return replace(cell, stations=tuple(map(planning_cell, cell.stations)))
    spare = cell.window.end - cell.window.start - cell.belt.speed * cell.tool.pick_time
    margin = min(cell.belt.speed * _DEADLINE_MARGIN, spare / 2)
    return cell.with_values({"window.end": cell.window.end - margin})


class Planner:
    """The planner's knowledge. The search itself runs between `next_request` and `accept`.

    It also keeps its own account of outcomes and reports them to `emit`, for cells in which no
    plant knows better. A `robot` is an index in `Cell.robots`. A cell that packs needs `trays`.
    """

    def __init__(
        self,
        cell: Cell,
        belt: BeltMotion,
        emit: Emit,
        first_key: int = 1,
        trays: TrayFinder | None = None,
    ) -> None:
        self.trays = trays
        self.backlog = Backlog()
        self.tracker = Tracker(cell, belt, self.backlog, first_key)
        self.robots = [RobotRecord(robot, planning_cell(robot), trays) for robot in cell.robots]
        self.planning_time = 0.0
        """The recent peak of the time (s) from a scene to its plan."""
        self._cell, self._belt, self._emit = cell, belt, emit
        self._judge = Judge(cell, belt, emit)
        self._judge.outfeed = trays.outfeed if trays else None
        self._grips: list[tuple[int, bool]] = []
        self._breaks = belt.breaks
        self._blind_until = self._old_stamps_end = -math.inf

    def observe(self, frame: Frame) -> int:
        """Take in sightings, and return the number of new parts to pick."""
        if frame.received < self._blind_until or frame.time < self._old_stamps_end:
            return 0
        self._notice_break()
        ordered = {part.key for part in self._ordered_parts()}
        arrived = take_in(frame, self.tracker, self._judge, ordered)
        for track in self.tracker.revived:
            if track.key in ordered:
                self.backlog.remove(track.key)
        return arrived

    def report(self, progress: Progress, now: float, robot: int = 0) -> None:
        """Take in a controller's progress, unless it is out of date or from the future."""
        record = self.robots[robot]
        if not all(0 <= index < len(record.cell.bins) for index in progress.held):
            raise InputError(f"It holds parts for bins {progress.held}, which this cell lacks.")
        if not all(0 <= cup < len(record.cell.cup_offsets) for cup in progress.cups):
            raise InputError(f"It holds parts on cups {progress.cups}, which this gripper lacks.")
        newest = record.progress.time if record.progress else -math.inf
        if newest <= progress.time <= now + record.cell.controller.planner_timeout:
            if self.trays:
                packing.notice_restart(self.trays, record, progress)
            for step, part, result in record.orders.settle(progress):
                if part is not None:
                    self._close_pick(robot, part, result, progress.time)
                elif step.on_outfeed and self.trays:
                    packing.close_place(self.trays, record, step, result)
                elif result is not None and step.kind is Kind.UNLOAD:
                    self._close_unload(record, step.bin, result)
            record.cargo.keep(progress)
            record.progress = progress

    def tidy(self, now: float) -> None:
        """Let go of parts that have passed."""
        self._notice_break()
        for robot, record in enumerate(self.robots[:-1]):
            if record.progress is not None and record.is_silent(now):
                self._take_back(robot, now)
        if self.trays:
            self.trays.tidy(now)
            for record in (record for record in self.robots if record.is_silent(now)):
                packing.give_up_passed(self.trays, record, now)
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
        for record in self.robots:
            record.orders.intended = []

    def on_clock_jump(self, now: float, jump: float, belt: BeltMotion) -> None:
        """Go on after `give_up`, with a belt on the new clock. Carried parts are still known."""
        self._belt = self._judge.belt = belt
        self.tracker = self.tracker.successor(belt)
        self._breaks = belt.breaks
        for record in self.robots:
            record.progress, record.asked_at = None, -math.inf
        self._judge.time += jump
        # After a small jump, frames with stamps of the old clock would pass for good ones.
        self._blind_until = self._old_stamps_end = -math.inf
        if abs(jump) <= MAX_LATENESS:
            self._blind_until = now + _IN_FLIGHT
            self._old_stamps_end = now + min(max(-jump, 0.0), _IN_FLIGHT)  # However late they come.

    def next_request(self, now: float) -> Request | None:
        """What to plan for, once a controller is about to run out of orders."""
        wanted = {robot: self._scene(now, record) for robot, record in enumerate(self.robots)}
        if not (scenes := {robot: scene for robot, scene in wanted.items() if scene is not None}):
            return None
        grips, self._grips = self._grips, []
        return Request(scenes, [factor > 0 for factor in self.speed_factors(now)], grips)

    def accept(self, now: float, request: Request, plans: Mapping[int, Plan]) -> list[int]:
        """Order the plans' committed steps. Returns the robots that have more to do than wait."""
        asked_at = max(record.asked_at for record in self.robots)
        self.planning_time = max(now - asked_at, 0.9 * self.planning_time)
        for robot, plan in plans.items():
            self._order(self.robots[robot].orders, plan, request.scenes[robot].time)
        return [robot for robot, plan in plans.items() if plan.steps[0].kind is not Kind.WAIT]

    def route(self, now: float, robot: int = 0) -> RouteUpdate:
        """The route to publish. Even an empty one tells the controller that the planner lives."""
        record = self.robots[robot]
        if (progress := record.progress) is None:
            return RouteUpdate(now, [])
        travel = self._travel(record, now)
        steps = record.orders.route(now, self._revised(record, progress), travel, self._belt)
        return RouteUpdate(now, [*record.cargo.corrections(progress, record.cell.bins), *steps])

    def speed_factors(self, now: float) -> list[float]:
        """Each robot's share of its tool's speed, which is 0 while it does not work."""
        return [record.speed_factor(now) for record in self.robots]

    def unpicked(self, now: float) -> tuple[Ints, Floats]:
        """The key and the y (m) of each part that a robot has yet to pick, oldest first."""
        travel = self._belt.travel_at(now)
        outfeed = self.trays.outfeed if self.trays else None
        keys, y = worth_a_wait(self._cell, self.backlog, travel, outfeed)
        ordered = [
            part
            for record in self.robots
            for part in record.orders.parts.values()
            if record.speed_factor(now)
        ]
        keys = np.append(keys, np.array([part.key for part in ordered], dtype=np.int64))
        y = np.append(y, [part.y_at(travel) for part in ordered])
        order = np.argsort(-y, kind="stable")
        return keys[order], y[order]

    def _scene(self, now: float, record: RobotRecord) -> Scene | None:
        progress, orders = record.progress, record.orders
        if progress is None or not record.speed_factor(now):
            return None
        waiting = [step.kind for step in orders.intended] == [Kind.WAIT]
        if waiting and now < record.asked_at + _IDLE_PERIOD:
            return None
        travel = self._travel(record, now)
        earliest = now + self.planning_time + record.cell.controller.lead
        forecast = orders.forecast(earliest, self._revised(record, progress), travel, self._belt)
        ordered = orders.open and orders.open[-1].number >= progress.begun
        if ordered and forecast.time > earliest + self._cell.planner.latency:
            return None
        record.asked_at = now
        parts = self.backlog.columns(self._belt.travel_at(forecast.time))
        scene = Scene(forecast.time, travel, forecast.tool, forecast.held, *parts)
        if not record.cell.aims_cups:
            return scene
        details = Details(forecast.cups, self.backlog.yaws())
        if trays := self.trays:
            run = trays.gauge.motion.travel_at(forecast.time)
            details = details._replace(pockets=trays.outfeed.open_pockets(run))
        return scene.with_details(details)

    def _travel(self, record: RobotRecord, now: float) -> Travel:
        outfeed_speed = self.trays.gauge.speed_along(now) if self.trays else 0.0
        return record.travel(self._belt.speed_at(now), outfeed_speed)

    def _order(self, orders: Orders, plan: Plan, time: float) -> None:
        """An ordered part leaves the backlog, so that no other robot can be given it."""
        orders.intended = []
        travelled = self._belt.travel_at(time)
        for index, step in enumerate(plan.steps[: plan.commit + _SHOWN_INTENTIONS]):
            firm = index < plan.commit and step.kind is not Kind.WAIT
            if step.on_outfeed:
                if firm and self.trays and self.trays.outfeed.promise(step.ref):
                    orders.add(step, None, firm)
            elif step.kind is not Kind.PICK:
                orders.add(step.carried(-travelled), None, firm)
            elif self.backlog.get(step.ref) is not None:
                orders.add(step, part := self.tracker.tracks[step.ref], firm)
                if firm:
                    self.backlog.remove(step.ref)
                    # Its result may come after it has passed the window's end.
                    self._judge.set_aside(part)

    def _ordered_parts(self) -> Iterator[Track]:
        return (part for record in self.robots for part in record.orders.parts.values())

    def _notice_break(self) -> None:
        if self._breaks != self._belt.breaks:
            self._breaks = self._belt.breaks
            self.give_up()

    def _revised(self, record: RobotRecord, progress: Progress) -> Progress:
        """Bring the orders, and the bins of the held parts, up to date with the camera."""
        record.orders.withdraw(lambda p: self._is_tracked(p) and not self._judge.ignores(p))
        return progress._replace(held=record.cargo.bins(progress))

    def _is_tracked(self, part: Part) -> bool:
        return self.tracker.tracks.get(part.key) is part

    def _take_back(self, robot: int, now: float) -> None:
        """Pass on the parts of a silent robot, once they are beyond its reach.

        It may have picked them. So each gets one more try, and only by grippers that can tell.
        """
        record, travel = self.robots[robot], self._belt.travel_at(now)
        later = [each.cell.gripper for each in self.robots[robot + 1 :]]
        for track in record.orders.disown(lambda p: p.y_at(travel) > record.cell.window.end):
            self._judge.put_back(track)
            self._judge.reasons[track.key] = "doubt"
            track.failed_grips = max(gripper.max_attempts for gripper in later)
            self._offer_again(track, now, all(gripper.feedback for gripper in later))

    def _close_unload(self, record: RobotRecord, bin_index: int, result: StepResult) -> None:
        point = record.cell.bins[bin_index]
        for part in record.cargo.unload(result, bin_index):
            placed = Event(result.time, PLACED, part.name, *point, part.class_name)
            self._emit(placed.by(record.cell.name))

    def _close_pick(self, robot: int, track: Track, result: StepResult | None, now: float) -> None:
        judge, record = self._judge, self.robots[robot]
        judge.put_back(track)
        if result is not None:
            self._grips.append((robot, result.success))
        if result is not None and result.success:
            self.tracker.close(track, now)
            if judge.pick(track, result.time):
                record.cargo.add(result.number, track)
            return
        if result is not None:
            track.failed_grips += 1
            judge.reasons.setdefault(track.key, "grip")
        spent = result is not None and track.failed_grips >= record.cell.gripper.max_attempts
        self._offer_again(track, now, not spent)

    def _offer_again(self, track: Track, now: float, is_worth_it: bool) -> None:
        if void := not self._is_tracked(track):
            self._judge.reasons[track.key] = "doubt"
        if void or not is_worth_it:
            self.tracker.close(track, now)
            self._judge.miss(track, now)
        elif track.closed_at is None:
            self.backlog.put(track)
