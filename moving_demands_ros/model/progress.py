"""What the planner and the controller tell each other, as plain values."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from typing import NamedTuple

from moving_demands_ros.common.arrays import Vector
from moving_demands_ros.model.steps import Kind, Pose

CORRECTION = -1.0
"""The `eta` of a pick that is done, and is listed again only to correct its part's bin."""


class Stop(NamedTuple):
    """One step of a route.

    Steps with a `number` are orders: they are carried out once, in rising order, and are never
    left out. A pick that is no longer wanted becomes a `MEET`. Number 0 marks what the policy
    intends next, or the point to wait at.
    """

    number: int
    kind: Kind
    x: float
    y: float  # At the route's time.
    follow: float  # The share of the belt's travel that y follows; 0 for a fixed point.
    bin: int
    eta: float  # When the step is expected to end, in seconds after the route's time.


class RouteUpdate(NamedTuple):
    """The steps still to do, with the newest estimates of their parts."""

    time: float
    stops: Sequence[Stop]


class ControllerState(enum.Enum):
    """What the controller is doing. It moves the tool only while running or pausing."""

    DISABLED = "disabled"
    STARTING = "starting"
    RUNNING = "running"
    PAUSING = "pausing"
    PAUSED = "paused"
    STOPPED = "stopped"
    FAULT = "fault"


class StepResult(NamedTuple):
    """How a pick or an unload that was tried turned out."""

    number: int
    success: bool
    time: float
    placed: tuple[int, ...] | None = ()  # The picks whose parts an unload let go; None if untold.


class Progress(NamedTuple):
    """The controller's report."""

    time: float
    state: ControllerState
    tool: Vector  # As measured.
    belt_travel: float
    speed_factor: float
    begun: int  # The last step begun or passed over.
    free_at: float  # When that step will end,
    free_pose: Pose  # and where.
    settled: int  # Steps up to this one have their result, or were skipped and get none.
    held: tuple[int, ...]  # The bin of each part in the gripper, as of `settled`.
    results: Sequence[StepResult]  # The latest few, and all that the planner still waits for.
    picks: tuple[int, ...] = ()  # The pick of each part in `held`; 0 if it is unknown.
