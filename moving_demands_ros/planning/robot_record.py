"""One robot, as the live planner knows it."""

from __future__ import annotations

import math

from moving_demands_ros.model.progress import ControllerState, Progress
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.planning.cargo import Cargo
from moving_demands_ros.planning.orders import Orders
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.tray_finder import TrayFinder


class RobotRecord:
    """What a robot has been ordered to do, what it holds, and what it last reported."""

    def __init__(self, cell: Cell, planning_cell: Cell, trays: TrayFinder | None = None) -> None:
        self.cell, self._planning_cell = cell, planning_cell
        self.orders, self.cargo = Orders(cell, trays), Cargo(cell.bin_numbers)
        self.progress: Progress | None = None
        self.life: float | None = None
        """That of its controller, which outlasts a jump of the clock."""
        self.asked_at = -math.inf
        """When its last plan was asked for."""

    def is_silent(self, now: float) -> bool:
        """Whether its controller's report is overdue."""
        timeout = self.cell.controller.planner_timeout
        return self.progress is None or now - self.progress.time > timeout

    def speed_factor(self, now: float) -> float:
        """The share of its tool's speed that it works at, which is 0 unless it is running."""
        progress = self.progress
        if progress is None or progress.state is not ControllerState.RUNNING or self.is_silent(now):
            return 0.0
        return progress.speed_factor

    @property
    def is_stranded(self) -> bool:
        """Whether it holds a part that no pocket takes, as when its class came too late."""
        held = self.progress.held if self.progress else ()
        return not all(self.cell.has_place_for(self.cell.destinations[index]) for index in held)

    def travel(self, belt_speed: float, outfeed_speed: float = 0.0) -> Travel:
        """Its move times, in the cell that the policy plans for."""
        factor = self.progress.speed_factor if self.progress else 1.0
        return Travel(self._planning_cell, belt_speed, factor, outfeed_speed)
