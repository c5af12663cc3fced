"""Where a simulation's parts come from. A source can be played many times, in any process."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

from moving_demands_ros.model.events import Emit
from moving_demands_ros.model.parts import Arrival, Frame
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.arrivals import carried_in, generate
from moving_demands_ros.simulation.belts import obeys_commands, scheduled_belt
from moving_demands_ros.simulation.paced import PacedRun
from moving_demands_ros.simulation.worlds import CameraWorld, KnownWorld, SightedWorld, World


class Source(Protocol):
    """Makes a fresh world, whose clock starts at 0."""

    def world(self, cell: Cell, emit: Emit) -> World:
        """The world, which reports its events to `emit`."""


@dataclass(frozen=True)
class Generated:
    """The first `count` parts of the cell's seeded arrivals."""

    count: int

    def world(self, cell: Cell, emit: Emit) -> World:
        parts: Iterable[Arrival] = islice(generate(cell), self.count)
        if cell.belt.schedule:
            parts = carried_in(parts, cell, scheduled_belt(cell))
        return _true_world(cell, emit, parts)


@dataclass(frozen=True)
class Listed:
    """True parts, in time order."""

    parts: Sequence[Arrival]

    def world(self, cell: Cell, emit: Emit) -> World:
        return _true_world(cell, emit, self.parts)


@dataclass(frozen=True)
class Sighted:
    """A camera's frames, in the order received."""

    frames: Sequence[Frame]

    def world(self, cell: Cell, emit: Emit) -> World:
        return SightedWorld(cell, scheduled_belt(cell), emit, self.frames)


def _true_world(cell: Cell, emit: Emit, parts: Iterable[Arrival]) -> World:
    if obeys_commands(cell):
        return PacedRun(cell, emit, parts).world
    kind = KnownWorld if cell.camera.ideal else CameraWorld
    world = kind(cell, scheduled_belt(cell), emit, parts)
    if cell.paced:
        world.notes.append("The belt follows belt.schedule, so planner.pace has no effect.")
    return world
