"""The steps that the controller has been given and has not yet answered for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from moving_demands_ros.model.parts import Part
from moving_demands_ros.model.progress import Progress, StepResult, Stop
from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.policies.base import Scene
from moving_demands_ros.tracking.belt import BeltMotion
from moving_demands_ros.tracking.tracker import Tracker

_MOST_STOPS = 200  # The rest of a longer route is sent as the tool gets nearer to it.


class Order(NamedTuple):
    """A step and its target. For a pick that is the part's track, so refinements carry over."""

    number: int
    kind: Kind
    target: Part


class ToolForecast(NamedTuple):
    """The tool when it has done all its orders."""

    time: float
    tool: Pose
    held: tuple[int, ...]


class Orders:
    """Numbers the steps, and forecasts their times from the controller's last report."""

    def __init__(self) -> None:
        self.open: list[Order] = []
        self.intended: list[Order] = []
        self._last_number = 0
        self._withdrawn: set[int] = set()

    def add(
        self, step: Step, scene: Scene, tracker: Tracker, belt: BeltMotion, firm: bool
    ) -> Order:
        """Order a step, or if not `firm`, only note the intention."""
        target: Part
        if step.kind is Kind.PICK:
            target = tracker.tracks[step.ref]
        else:
            follow = float(step.kind is Kind.MEET)
            anchor = step.y - follow * belt.travel_at(scene.time)
            target = Part(0, "", step.x, anchor, follow, bin=step.ref)
        self._last_number += firm
        order = Order(self._last_number if firm else 0, step.kind, target)
        (self.open if firm else self.intended).append(order)
        return order

    def withdraw(self, is_wanted: Callable[[Part], bool]) -> None:
        """Send the picks whose parts are not wanted any more as `MEET`s, for good."""
        for order in self.open:
            if order.kind is Kind.PICK and not is_wanted(order.target):
                self._withdrawn.add(order.number)

    def settle(self, progress: Progress) -> Iterator[tuple[Order, StepResult | None]]:
        """Take out the orders that are over, each with its result unless it was skipped."""
        if progress.begun > self._last_number:
            # The controller has had orders from an earlier planner, and may still begin some.
            self._last_number = progress.begun + 1000
        results = {result.number: result for result in progress.results}
        while self.open and self.open[0].number <= progress.settled:
            order = self.open.pop(0)
            self._withdrawn.discard(order.number)
            yield order, results.get(order.number)

    def forecast(
        self, now: float, earliest: float, progress: Progress, travel: Travel, belt: BeltMotion
    ) -> tuple[list[Stop], ToolForecast]:
        """The route as of `now`, and the state after its orders. None starts before `earliest`."""
        time, tool, held = progress.free_at, progress.free_pose, progress.held
        if time < earliest:
            time = earliest
            tool = tool._replace(
                y=tool.y + tool.riding * travel.belt_speed * (time - progress.free_at)
            )
        forecast, stops, travelled = ToolForecast(time, tool, held), [], belt.travel_at(now)
        for number, kind, target in (*self.open, *self.intended)[:_MOST_STOPS]:
            if number in self._withdrawn:
                kind = Kind.MEET
            if not 0 < number <= progress.begun:
                time, tool = _after(kind, target, time, tool, travel, belt)
            if kind is Kind.UNLOAD:
                held = tuple(bin_index for bin_index in held if bin_index != target.bin)
            elif kind is Kind.PICK and len(held) < travel.cell.gripper.capacity:
                held = (*held, target.bin)
            if number:
                forecast = ToolForecast(time, tool, held)
            y = target.y_at(travelled)
            stops.append(Stop(number, kind, target.x, y, target.follow, target.bin, time - now))
        return stops, forecast._replace(time=math.inf) if len(self.open) > _MOST_STOPS else forecast


def _after(
    kind: Kind, target: Part, time: float, tool: Pose, travel: Travel, belt: BeltMotion
) -> tuple[float, Pose]:
    """The time and the tool after one step. One out of reach is skipped and changes neither."""
    y = target.y_at(belt.travel_at(time))
    if not target.follow:
        stay = travel.cell.place.time if kind is Kind.UNLOAD else 0.0
        return time + travel.reach(tool, (target.x, y)) + stay, Pose(target.x, y)
    taken = travel.pick(tool, target.x, y) + (travel.ride_time if kind is Kind.PICK else 0.0)
    if math.isinf(taken):
        return time, tool
    return time + taken, Pose(target.x, y + travel.belt_speed * taken, riding=True)
