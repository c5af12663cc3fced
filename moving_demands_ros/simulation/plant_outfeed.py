"""A live plant's outfeed: its drive, the true trays, and the sensor or camera that sees them."""

from __future__ import annotations

import math
from dataclasses import replace

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import PLACED, Emit, Event
from moving_demands_ros.model.parts import Frame, Part, Sighting
from moving_demands_ros.model.trays import Tray
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import as_belt, sensor_y
from moving_demands_ros.settings.seeds import random_stream
from moving_demands_ros.simulation.belts import (
    COMMAND_TIMEOUT,
    LIVE_PERIOD,
    DrivenBelt,
    obeys_commands,
    scheduled_belt,
)
from moving_demands_ros.simulation.spread import Spread
from moving_demands_ros.tracking.belt import BeltMotion
from moving_demands_ros.tracking.outfeed import Outfeed
from moving_demands_ros.tracking.tray_row import TrayRow, last_primed

_FRAME_PERIOD = 0.1  # s


class PlantOutfeed:
    """Times are on the nodes' clock. It stands, with its count at 0, until the run's `origin`."""

    def __init__(self, cell: Cell, emit: Emit, now: float) -> None:
        self.trays = Outfeed(cell, emit)
        self.origin = math.inf
        self.doubled = 0
        """Parts that were let go over a filled pocket."""
        self.offsets, self.angles = Spread(1e-5), Spread(1e-4)
        """How far (m, rad) the placed parts lay from their pockets."""
        self._cell, self._settings, self._conveyor = cell, cell.trays, as_belt(cell)
        self._row = TrayRow(cell, self.trays, last_primed(cell))
        self._schedule = None if obeys_commands(self._conveyor) else scheduled_belt(self._conveyor)
        self.drive = DrivenBelt(replace(self._conveyor.belt, speed=0.0), self._wanted, LIVE_PERIOD)
        self.motion: BeltMotion = self.drive
        """What it really does, with the time counted from `zero`."""
        self.zero, self._command, self._commanded_at = now, 0.0, -math.inf
        self._unsensed: list[Tray] = []
        self._luck, self._exposed_at = random_stream(cell, "tray camera"), -math.inf

    def travel(self, time: float) -> float:
        """How far (m) it has run."""
        return self.motion.travel_at(time - self.zero)

    def encoder(self, time: float) -> float:
        """The encoder's reading, in its own units."""
        count = self.travel(time) / self._settings.encoder_scale
        span = self._settings.encoder_rollover
        return count % span if span else count

    def command(self, time: float, speed: float) -> None:
        """Take a speed command. As a real drive must, the outfeed stops if these cease."""
        if not 0 <= speed <= (top := self._settings.top_speed):
            raise InputError(f"It is {speed}, but the outfeed runs at 0 to {top}.")
        self._command, self._commanded_at = speed, time

    def advance(self, time: float) -> None:
        """Let trays come and go."""
        if self.origin < math.inf:
            run_time, travel = max(time - self.origin, 0.0), self.travel(time)
            added = self._row.advance(run_time, travel)
            self._unsensed += added if self._settings.source == "sensor" else []
            self.trays.advance(run_time, travel)
        self.drive.forget_before(time - self.zero)

    def shift_clock(self, jump: float) -> None:
        """The clock has jumped, and the outfeed has not."""
        self.zero, self.origin = self.zero + jump, self.origin + jump
        self._commanded_at, self._exposed_at = self._commanded_at + jump, self._exposed_at + jump

    def passings(self, time: float) -> list[float]:
        """When each tray's centre has passed the sensor, since the last call."""
        direction, now, found = self._settings.direction, time - self.zero, []
        while self._unsensed:
            due = direction * (sensor_y(self._cell) - self._unsensed[0].anchor)
            if self.travel(time) < due:
                break
            found.append(self.zero + min(self.motion.time_at(due, now - 1.0, now), now))
            del self._unsensed[0]
        return found

    def frame(self, time: float) -> Frame | None:
        """The camera's frame of the trays within a pitch past `trays.sensor_y`, if one is due."""
        trays, camera = self._settings, self._cell.camera
        if trays.source != "camera" or time < self._exposed_at + _FRAME_PERIOD:
            return None
        self._exposed_at, run, sightings = time, trays.direction * self.travel(time), []
        for tray in self.trays.trays.values():
            if 0 <= trays.direction * (tray.anchor + run - sensor_y(self._cell)) <= trays.pitch:
                dx, dy, turn = self._luck.normal(
                    0.0, [camera.noise, camera.noise, camera.yaw_noise]
                ).tolist()
                sightings.append(Sighting(tray.x + dx, tray.anchor + run + dy).turned(turn))
        return Frame(time, time, sightings)

    def receive(self, part: Part, place: complex, yaw: float, time: float, robot: Cell) -> bool:
        """A robot's part lies at x + iy, at this heading. True if an empty pocket of its has it."""
        travel, kind = self.travel(time), robot.destinations[robot.bin_numbers[part.bin]]
        pocket = self.trays.under(place.real, place.imag, travel)
        if pocket is None or not kind.fits(pocket.class_name):
            return False
        placed = Event(
            time - self.origin, PLACED, part.name, place.real, place.imag, part.class_name
        )
        if not self.trays.fill(pocket.key, placed.by(robot.name), travel):
            self.doubled += 1
            return False
        self.offsets.add(abs(place - complex(pocket.x, pocket.y)))
        wanted = robot.place.yaw if math.isnan(pocket.yaw) else pocket.yaw
        if kind.period and math.isfinite(wanted):
            self.angles.add(abs(math.remainder(yaw - wanted, kind.period)))
        return True

    def _wanted(self, time: float, travel: float, speed: float) -> float:
        if (now := self.zero + time) < self.origin:
            return 0.0
        if self._schedule is not None:
            return self._schedule.speeds_between(now - self.origin, now - self.origin)[0]
        return self._command if now <= self._commanded_at + COMMAND_TIMEOUT else 0.0
