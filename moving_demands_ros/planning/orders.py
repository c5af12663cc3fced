"""The steps that the controller has been given and has not yet answered for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from moving_demands_ros.model.parts import Part
from moving_demands_ros.model.progress import Progress, StepResult
from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.tracking.belt import BeltMotion
from moving_demands_ros.tracking.track import Track

_MOST_STEPS = 200  # The rest of a longer route is sent as the tool gets nearer to it.


class ToolForecast(NamedTuple):
    """The tool when it has done all its orders."""

    time: float
    tool: Pose
    held: tuple[int, ...]


class Orders:
    """Numbers the steps, and forecasts their times from the controller's last report.

    Steps are kept as of the belt's travel 0, so that they stay valid whatever the belt does.
    """

    def __init__(self, bin_numbers: Sequence[int]) -> None:
        self._bin_numbers = bin_numbers
        self.open: list[Step] = []
        self.intended: list[Step] = []
        self.parts: dict[int, Track] = {}
        """Each ordered pick's part, by its number. Later sightings go on refining it."""
        self._last_number = 0

    def add(self, step: Step, part: Track | None, firm: bool) -> None:
        """Order a step, or if not `firm`, only note the intention. A pick has its `part`."""
        self._last_number += firm
        step = step._replace(bin=step.ref, number=self._last_number if firm else 0)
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
            state = _after(step, state, progress.begun, travel, belt)
        return state

    def route(self, now: float, progress: Progress, travel: Travel, belt: BeltMotion) -> list[Step]:
        """The orders and intentions as of `now` (s), each with its `eta`."""
        state, steps, travelled = _free(now, progress, travel), [], belt.travel_at(now)
        for step in self._newest([*self.open, *self.intended][:_MOST_STEPS]):
            state = _after(step, state, progress.begun, travel, belt)
            steps.append(step._replace(y=step.y_at(travelled), eta=state.time - now))
        return steps

    def _newest(self, steps: list[Step]) -> Iterator[Step]:
        return (self._aimed(step, self.parts.get(step.number)) for step in steps)

    def _aimed(self, step: Step, part: Part | None) -> Step:
        if part is None:
            return step
        to = self._bin_numbers[part.bin]
        return step._replace(x=part.x, y=part.anchor, follow=part.follow, bin=to)


def _free(earliest: float, progress: Progress, travel: Travel) -> ToolForecast:
    """The tool when it can first begin another step."""
    time, tool = max(progress.free_at, earliest), progress.free_pose
    ridden = tool.riding * travel.belt_speed * (time - progress.free_at)
    return ToolForecast(time, tool._replace(y=tool.y + ridden), progress.held)


def _after(
    step: Step, state: ToolForecast, begun: int, travel: Travel, belt: BeltMotion
) -> ToolForecast:
    """The state one step on. Orders up to `begun` are timed already; one too late is skipped."""
    time, tool, held = state
    if not 0 < step.number <= begun:
        taken, tool = travel.after(tool, step, belt.travel_at(time))
        time += taken if taken < math.inf else 0.0
    if step.kind is Kind.UNLOAD:
        held = tuple(bin_index for bin_index in held if bin_index != step.bin)
    elif step.kind is Kind.PICK and len(held) < travel.cell.gripper.capacity:
        held = (*held, step.bin)
    return ToolForecast(time, tool, held)
