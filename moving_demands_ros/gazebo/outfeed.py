"""The plant's outfeed, where Gazebo has it."""

from __future__ import annotations

from typing import Protocol

from moving_demands_ros.common.arrays import Vector
from moving_demands_ros.gazebo.layout import STEP, Layout
from moving_demands_ros.model.events import Emit
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.plant_outfeed import PlantOutfeed
from moving_demands_ros.tracking.belt import SampledBelt


class Trays(Protocol):
    """Requests to Gazebo."""

    def run_outfeed(self, speed: float) -> None:
        """Set the outfeed's speed."""

    def move_tray(self, body: int, position: Vector) -> None:
        """Set a tray down."""


class GazeboOutfeed(PlantOutfeed):
    """Its `drive` commands Gazebo's joint, and the trays ride with that joint's measured travel."""

    def __init__(self, cell: Cell, emit: Emit, gazebo: Trays) -> None:
        super().__init__(cell, emit, 0.0)
        self.motion = self._measured = SampledBelt()
        self._gazebo, self._layout, self._shown = gazebo, Layout.of(cell), 0

    def measure(self, time: float, travel: float) -> None:
        """Take in the joint's position, and command the next step."""
        self._measured.add(time, travel)
        self._measured.forget_before(time)
        speed = self.drive.speeds_between(time + STEP, time + STEP)[0]
        self._gazebo.run_outfeed(round(speed, 6))
        for tray in [tray for tray in self.trays.trays.values() if tray.number > self._shown]:
            y = tray.anchor + self._settings.direction * (travel + speed * STEP)
            body, self._shown = tray.number % self._layout.trays, tray.number
            self._gazebo.move_tray(body, (tray.x, y, self._layout.outfeed_top))
