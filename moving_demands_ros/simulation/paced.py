"""A paced belt in the event simulator."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from moving_demands_ros.model.events import Emit
from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.planning.pace import Pacer, worth_a_wait
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.belts import DrivenBelt
from moving_demands_ros.simulation.worlds import CameraWorld, KnownWorld, Lull, World

_PERIOD = 0.1  # s between two commands.


class PacedRun:
    """Makes a `world` whose belt follows the pacer, and brings parts only as it runs.

    A robot asks where the belt will be at the end of its move. The commands up to then are made
    at once, from what is known at its start, so the pacer here knows less than a live one.
    """

    def __init__(self, cell: Cell, emit: Emit, parts: Iterable[Arrival]) -> None:
        self._cell, self._pacer = cell, Pacer(cell)
        self._factors = [1.0] * len(cell.robots)
        self._belt = DrivenBelt(cell.belt, self._command, _PERIOD)
        self._world: World | None = None
        kind = KnownWorld if cell.camera.ideal else CameraWorld
        self.world = self._world = kind(cell, self._belt, emit, self._carried_in(parts))

    def _command(self, time: float, travel: float, speed: float) -> float:
        if self._world is None:
            return speed
        backlog, outfeed = self._world.backlog, self._world.outfeed
        keys, y = worth_a_wait(self._cell, backlog, travel, outfeed.trays if outfeed else None)
        return self._pacer.command(time, speed, keys, y, self._factors)

    def _carried_in(self, parts: Iterable[Arrival]) -> Iterator[Arrival | Lull]:
        """Each item is drawn when the one before is due, so the belt never runs far ahead."""
        belt, time = self._belt, 0.0
        for part in parts:
            if part.time <= 0:
                yield part
                continue
            travel = part.time * self._cell.belt.speed
            while math.isinf(due := belt.time_at(travel, time, time + _PERIOD)):
                yield Lull(time := time + _PERIOD)
            belt.forget_before(time := due)
            yield part._replace(time=time)
        yield Lull(time)
        while self.world.judge.parts:
            yield Lull(time := time + _PERIOD)
