"""What the planner and the controller tell each other, as plain values."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from typing import NamedTuple

from moving_demands_ros.common.arrays import Vector
from moving_demands_ros.model.steps import Pose, Step

CORRECTION = -1.0
"""The `eta` of a pick that is done, and is listed again only to correct its part's bin."""


class RouteUpdate(NamedTuple):
    """The steps still to do, with the newest estimates of their parts.

    An ordered pick that is no longer wanted becomes a `MEET`. Steps without a number are what the
    policy intends next, or the point to wait at.
    """

    time: float
    steps: Sequence[Step]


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
    """How a step that was tried turned out. A place has succeeded once its cup is switched off."""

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
    cups: tuple[int, ...] = ()  # The cup of each.
    outfeed_travel: float = 0.0
    life: float = 0.0  # When this controller first reported. It changes at a restart.
    yaw: float = 0.0  # The tool's heading, as measured.
