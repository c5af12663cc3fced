"""Runs the policies for the live planner, in whatever thread calls it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from moving_demands_ros.policies import make_policy
from moving_demands_ros.policies.base import Plan, Scene
from moving_demands_ros.policies.dispatch import Dispatcher
from moving_demands_ros.policies.line import LinePlanner
from moving_demands_ros.settings.cell import Cell


class Request(NamedTuple):
    """All that the policies need, so that they share nothing with the planner's own thread."""

    scenes: Mapping[int, Scene]
    """For each robot that needs a plan, by its index in `Cell.robots`."""
    working: Sequence[bool]
    grips: Sequence[tuple[int, bool]]
    """The robot and the success of each grip since the last request."""


class Chooser:
    """One robot's policy, or a line's policies with their sharing rule."""

    def __init__(self, cell: Cell, time_guard: float | None = None) -> None:
        self._planner = (
            LinePlanner(cell, time_guard)
            if cell.stations
            else Dispatcher(make_policy(cell, time_guard))
        )

    def plans(self, request: Request) -> dict[int, Plan]:
        """A plan for each of the request's scenes."""
        planner = self._planner
        if isinstance(planner, Dispatcher):
            return {robot: planner.plan(scene) for robot, scene in request.scenes.items()}
        planner.set_working(request.working)
        for robot, held in request.grips:
            planner.note_grip(robot, held)
        return {robot: planner.plan(robot, scene) for robot, scene in request.scenes.items()}
