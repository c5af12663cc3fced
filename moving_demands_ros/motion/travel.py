"""How long the tool needs for each kind of move. docs/model.md derives the formulas."""

from __future__ import annotations

import math

import numpy as np

from moving_demands_ros.common.arrays import Floats, Point
from moving_demands_ros.model.steps import Pose
from moving_demands_ros.settings.cell import Cell

SLACK = 1e-9  # m; rounding must not decide whether a pick fits the window.


def run_time(distance: float, top_speed: float, acceleration: float) -> float:
    """The least time for a straight move from rest to rest."""
    if distance * acceleration < top_speed**2:
        return 2 * math.sqrt(distance / acceleration)
    return distance / top_speed + top_speed / acceleration if distance else 0.0


def stop_after(
    elapsed: float, distance: float, top_speed: float, acceleration: float
) -> tuple[float, float]:
    """When, and how far along, that move comes to rest if it brakes after `elapsed`."""
    whole = run_time(distance, top_speed, acceleration)
    speed = min(top_speed, acceleration * elapsed) if elapsed > 0 else 0.0
    # Speeding up loses exactly the distance that braking adds.
    if speed * elapsed >= distance:
        return whole, distance
    return elapsed + speed / acceleration, speed * elapsed


class Travel:
    """Move times in one cell at one belt speed. Positions are those at the move's start.

    `speed_factor` slows the tool as a speed override does: it stretches time, so accelerations
    scale with its square.
    """

    def __init__(self, cell: Cell, belt_speed: float, speed_factor: float = 1.0) -> None:
        self.cell = cell
        self.belt_speed = max(belt_speed, 0.0)
        self.speed_factor = speed_factor
        self.speed = cell.tool.max_speed * speed_factor
        self.acceleration = cell.tool.max_acceleration * speed_factor**2
        self.lift_time = run_time(cell.tool.approach_height, self.speed, self.acceleration)
        """Time to go down to the part, and again to go up."""
        self.ride_time = cell.tool.pick_time + 2 * self.lift_time
        """Time from meeting a part to leaving it."""
        self.min_meet_time = max(cell.gripper.lead_time - self.lift_time, 0.0)
        """The vacuum needs its lead time even if the part is right here."""
        self.match_time = self.belt_speed / self.acceleration
        """Time to get from rest to the belt's speed, or back."""
        self._margin = self.speed**2 - self.belt_speed**2

    @property
    def outruns_belt(self) -> bool:
        """Whether the tool is faster than the belt. If not, it can meet nothing."""
        return self._margin > 0

    def meet(self, tool: Pose, x: float, y: float) -> float:
        """Time until the tool rides on the belt point now at (x, y), window aside.

        In the belt frame this is a straight move from rest to rest. Its top speed is its length
        over the interception time of Proposition IV.5.
        """
        if self._margin <= 0:
            return math.inf
        v = self.belt_speed
        match = 0.0 if tool.riding else self.match_time
        dx, dy = x - tool.x, y - tool.y + v * match / 2
        distance = math.hypot(dx, dy)
        if distance == 0:
            return match
        intercept = (
            math.sqrt(self._margin * dx * dx + (self.speed * dy) ** 2) + v * dy
        ) / self._margin
        top_speed = distance / intercept if intercept > 0 else self.speed
        return match + run_time(distance, top_speed, self.acceleration)

    def entry(self, y: float) -> float:
        """Time until the belt point now at `y` is inside the window."""
        gap = self.cell.window.start - y
        if gap <= SLACK:
            return 0.0
        return gap / self.belt_speed if self.belt_speed > 0 else math.inf

    def pick(self, tool: Pose, x: float, y: float) -> float:
        """Time until the ride on the part now at (x, y) begins; inf if it would end too late."""
        wait = max(self.meet(tool, x, y), self.entry(y), self.min_meet_time)
        leaves_at = y + self.belt_speed * (wait + self.ride_time)
        return wait if leaves_at <= self.cell.window.end + SLACK else math.inf

    def picks(self, tool: Pose, positions: Floats) -> Floats:
        """`pick` for (n, 2) positions at once."""
        if self._margin <= 0:
            return np.full(len(positions), np.inf)
        v, window, y = self.belt_speed, self.cell.window, positions[:, 1]
        match = 0.0 if tool.riding else self.match_time
        dx, dy = positions[:, 0] - tool.x, y - tool.y + v * match / 2
        wait = (np.sqrt(self._margin * dx * dx + (self.speed * dy) ** 2) + v * dy) / self._margin
        with np.errstate(divide="ignore", invalid="ignore"):
            if math.isfinite(self.acceleration):
                distance = np.hypot(dx, dy)
                ramp = distance / wait / self.acceleration
                short = 2 * np.sqrt(distance / self.acceleration)
                wait = match + np.where(ramp <= wait, wait + ramp, short)
            gap = window.start - y
            wait = np.maximum(
                np.maximum(wait, self.min_meet_time), np.where(gap > SLACK, gap / v, 0)
            )
            return np.where(y + v * (wait + self.ride_time) <= window.end + SLACK, wait, np.inf)

    def halt(self, tool: Pose) -> tuple[float, Pose]:
        """How long the tool needs to stop riding, and where it then rests."""
        time = self.match_time if tool.riding else 0.0
        return time, Pose(tool.x, tool.y + self.belt_speed * time / 2)

    def reach(self, tool: Pose, point: Point) -> float:
        """Time until the tool rests at a fixed point."""
        time, rest = self.halt(tool)
        distance = math.hypot(point[0] - rest.x, point[1] - rest.y)
        return time + run_time(distance, self.speed, self.acceleration)
