"""The steps that the controller has been given and has not yet answered for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from moving_demands_ros.model.parts import Part
from moving_demands_ros.model.progress import Progress, StepResult
from moving_demands_ros.model.steps import ANY_CUP, Kind, Pose, Step
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.motion.turn import TurnLimits
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.belt import BeltMotion
from moving_demands_ros.tracking.track import Track
from moving_demands_ros.tracking.tray_finder import TrayFinder

_MOST_STEPS = 200  # The rest of a longer route is sent as the tool gets nearer to it.


class ToolForecast(NamedTuple):
    """The tool when it has done all its orders."""

    time: float
    tool: Pose
    held: tuple[int, ...]
    cups: tuple[int, ...]


class Orders:
    """Numbers the steps, and forecasts their times from the controller's last report.

    Steps are kept as of the travel 0, so that they stay valid whatever the belt and outfeed do.
    """

    def __init__(self, cell: Cell, trays: TrayFinder | None = None) -> None:
        self._cell, self._bin_numbers, self._trays = cell, cell.bin_numbers, trays
        self.open: list[Step] = []
        self.intended: list[Step] = []
        self.parts: dict[int, Track] = {}
        """Each ordered pick's part, by its number. Later sightings go on refining it."""
        self._last_number = 0

    def add(self, step: Step, part: Track | None, firm: bool) -> None:
        """Order a step, or if not `firm`, only note the intention. A pick has its `part`."""
        self._last_number += firm
        step = step._replace(
            bin=step.bin if step.on_outfeed else step.ref, number=self._last_number if firm else 0
        )
        (self.open if firm else self.intended).append(self._aimed(step, part))
        if firm and part is not None:
            self.parts[step.number] = part

    def withdraw(self, is_wanted: Callable[[Part], bool]) -> None:
        """Send the picks whose parts are not wanted any more as `MEET`s, for good."""
        for index, step in enumerate(self.open):
            if step.kind is Kind.PICK and not is_wanted(self.parts[step.number]):
                self.open[index] = step._replace(kind=Kind.MEET)

    def disown(self, is_gone: Callable[[Part], bool]) -> list[Track]:
        """Take these parts out of their orders. No result for them will be believed."""
        self.withdraw(lambda part: not is_gone(part))
        return [self.parts.pop(number) for number, part in [*self.parts.items()] if is_gone(part)]

    def settle(self, progress: Progress) -> Iterator[tuple[Step, Track | None, StepResult | None]]:
        """Take out the orders that are over, each with its part and result if it has them."""
        if progress.begun > self._last_number:
            # The controller has had orders from an earlier planner, and may still begin some.
            self._last_number = progress.begun + 1000
        results = {result.number: result for result in progress.results}
        while self.open and self.open[0].number <= progress.settled:
            step = self.open.pop(0)
            yield step, self.parts.pop(step.number, None), results.get(step.number)

    def forecast(
        self, earliest: float, progress: Progress, travel: Travel, belt: BeltMotion
    ) -> ToolForecast:
        """The state after all orders, of which none starts before `earliest` (s)."""
        state = _free(earliest, progress, travel)
        if len(self.open) > _MOST_STEPS:
            return state._replace(time=math.inf)
        for step in self._newest(self.open):
            run = self._travel_at(step, state.time, belt)
            state = _after(step, state, progress.begun, travel, run)
        return state

    def route(self, now: float, progress: Progress, travel: Travel, belt: BeltMotion) -> list[Step]:
        """The orders and intentions as of `now` (s), each with its `eta`."""
        state, steps = _free(now, progress, travel), []
        for step in self._newest([*self.open, *self.intended][:_MOST_STEPS]):
            run = self._travel_at(step, state.time, belt)
            state = _after(step, state, progress.begun, travel, run)
            y = step.y_at(self._travel_at(step, now, belt))
            steps.append(step._replace(y=y, eta=state.time - now))
        return steps

    def _newest(self, steps: list[Step]) -> Iterator[Step]:
        return (self._aimed(step, self.parts.get(step.number)) for step in steps)

    def _aimed(self, step: Step, part: Part | None) -> Step:
        if step.on_outfeed and self._trays is not None:
            if (pocket := self._trays.outfeed.promised(step.ref)) is None:
                return Step(Kind.MOVE, *self._cell.standby, number=step.number)
            return step._replace(x=pocket.x, y=pocket.y)
        if part is None:
            return step
        to, yaw = self._bin_numbers[part.bin], step.yaw
        if period := self._cell.destinations[to].period:
            # The heading is only refined: to take another of the same look would be a long turn.
            most = TurnLimits.of(self._cell.tool).range
            yaw = min(max(yaw + math.remainder(part.yaw - yaw, period), -most), most)
        return step._replace(x=part.x, y=part.anchor, follow=part.follow, bin=to, yaw=yaw)

    def _travel_at(self, step: Step, time: float, belt: BeltMotion) -> float:
        """That of the belt or the outfeed, whichever carries the step's target."""
        motion = self._trays.gauge.motion if step.on_outfeed and self._trays else belt
        return motion.travel_at(time)


def _free(earliest: float, progress: Progress, travel: Travel) -> ToolForecast:
    """The tool when it can first begin another step."""
    time, tool = max(progress.free_at, earliest), progress.free_pose
    ridden = travel.drift(tool) * (time - progress.free_at)
    held = progress.held
    cups = progress.cups if len(progress.cups) == len(held) else tuple(range(len(held)))
    return ToolForecast(time, tool._replace(y=tool.y + ridden), held, cups)


def _after(step: Step, state: ToolForecast, begun: int, travel: Travel, run: float) -> ToolForecast:
    """The state one step on. Orders up to `begun` are timed already; one too late is skipped."""
    time, tool, loads = state.time, state.tool, [*zip(state.held, state.cups, strict=True)]
    if not 0 < step.number <= begun:
        taken, tool = travel.after(tool, step, run)
        time += taken if taken < math.inf else 0.0
    if step.kind is Kind.UNLOAD:
        loads = [load for load in loads if load[0] != step.bin]
    elif step.kind is Kind.PLACE:
        loads = [load for load in loads if load != (step.bin, step.cup)]
    elif step.kind is Kind.PICK and len(loads) < travel.cell.gripper.capacity:
        is_free = step.cup == ANY_CUP or step.cup not in state.cups
        loads += [(step.bin, step.cup)] * is_free
    return ToolForecast(
        time, tool, tuple(held for held, _ in loads), tuple(cup for _, cup in loads)
    )
