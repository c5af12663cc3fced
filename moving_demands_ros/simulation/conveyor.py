"""A live plant's belt."""

from __future__ import annotations

import math

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.recent import Recent
from moving_demands_ros.model.events import Emit
from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.results.judge import Judge
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.belts import (
    COMMAND_TIMEOUT,
    LIVE_PERIOD,
    DrivenBelt,
    obeys_commands,
    scheduled_belt,
)
from moving_demands_ros.simulation.plant_outfeed import PlantOutfeed
from moving_demands_ros.tracking.belt import ConstantBelt


class Conveyor:
    """A live plant's belt and the parts on it, which all its robots share.

    Times are on the nodes' clock. Those of `belt` and `judge` count from the run's `origin`.
    """

    def __init__(self, cell: Cell, emit: Emit, now: float) -> None:
        self.cell = cell
        self.belt = scheduled_belt(cell)
        if obeys_commands(cell):
            self.belt = DrivenBelt(cell.belt, self._commanded, LIVE_PERIOD)
        self.judge = Judge(cell, self.belt, emit)
        self.outfeed = PlantOutfeed(cell, emit, now) if cell.packs else None
        self.origin: float | None = None
        # Until the run starts, only a commanded belt can have another speed than `belt.speed`.
        driven = isinstance(self.belt, DrivenBelt)
        self._motion = self.belt if driven else ConstantBelt(cell.belt.speed)
        self._zero, self._travel_at_zero = now, 0.0  # When the time of `_motion` is 0.
        self._command, self._commanded_at = cell.belt.speed, math.inf
        self._known = Recent(5000)

    def start(self, origin: float) -> None:
        """The run starts at this time."""
        self._travel_at_zero = self.travel(origin)
        if isinstance(self.belt, DrivenBelt):
            self.belt.rebase(origin - self._zero)
        self._motion, self._zero, self.origin = self.belt, origin, origin
        if self.outfeed:
            self.outfeed.origin, self.judge.outfeed = origin, self.outfeed.trays

    def run_time(self, time: float) -> float:
        """Seconds since the `origin`, or 0 while there is none."""
        return time - self.origin if self.origin is not None else 0.0

    def speed(self, time: float) -> float:
        """The true speed (m/s)."""
        return self._motion.speeds_between(time - self._zero, time - self._zero)[0]

    def travel(self, time: float) -> float:
        """How far (m) it has run since it was switched on."""
        return self._travel_at_zero + self._motion.travel_at(time - self._zero)

    def encoder(self, time: float) -> float:
        """The encoder's reading, in its own units."""
        belt = self.cell.belt
        count = self.travel(time) / belt.encoder_scale
        return count % belt.encoder_rollover if belt.encoder_rollover else count

    def command(self, time: float, speed: float) -> None:
        """Take a speed command. As a real drive must, the belt stops if these cease."""
        if not 0 <= speed <= self.cell.top_belt_speed:
            raise InputError(
                f"It is {speed}, but the belt runs at 0 to {self.cell.top_belt_speed}."
            )
        self._command, self._commanded_at = speed, time

    def admit(self, arrival: Arrival) -> None:
        """Put a part on the belt, unless it has been announced before."""
        if self._known.add(arrival.name):
            self._set_down(arrival)

    def advance(self, time: float) -> None:
        """Let go of the parts that have passed."""
        if self.origin is not None:
            self.judge.advance(time - self.origin)
        if self.outfeed:
            self.outfeed.advance(time)
        if isinstance(self.belt, DrivenBelt):
            self.belt.forget_before(time - self._zero)

    def shift_clock(self, jump: float) -> None:
        """The clock has jumped, and the belt has not."""
        self._zero, self._commanded_at = self._zero + jump, self._commanded_at + jump
        if self.origin is not None:
            self.origin += jump
        if self.outfeed:
            self.outfeed.shift_clock(jump)

    def _set_down(self, arrival: Arrival) -> None:
        self.judge.admit(arrival)

    def _commanded(self, time: float, travel: float, speed: float) -> float:
        return self._command if self._zero + time <= self._commanded_at + COMMAND_TIMEOUT else 0.0
