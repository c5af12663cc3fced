"""The event simulator's outfeed, whose trays the planner knows exactly."""

from __future__ import annotations

from dataclasses import replace

from moving_demands_ros.model.events import Emit
from moving_demands_ros.planning.outfeed_pace import OutfeedPacer
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import as_belt
from moving_demands_ros.simulation.belts import DrivenBelt, obeys_commands, scheduled_belt
from moving_demands_ros.tracking.outfeed import Outfeed
from moving_demands_ros.tracking.tray_row import TrayRow, last_primed

_PERIOD = 0.1  # s between two commands.


class SimulatedOutfeed:
    """A paced one starts at rest. As with a paced belt, to ask ahead fixes the commands so far."""

    def __init__(self, cell: Cell, emit: Emit) -> None:
        self.trays, self._pacer = Outfeed(cell, emit), OutfeedPacer(cell)
        self._row = TrayRow(cell, self.trays, last_primed(cell))
        self.motion = scheduled_belt(conveyor := as_belt(cell))
        if obeys_commands(conveyor):
            self.motion = DrivenBelt(replace(conveyor.belt, speed=0.0), self._command, _PERIOD)

    def advance(self, time: float) -> float:
        """Let trays come and go up to `time` (s), and return the travel (m)."""
        travel = self.motion.travel_at(time)
        self._row.advance(time, travel)
        self.trays.advance(time, travel)
        self.motion.forget_before(time)
        return travel

    def _command(self, time: float, travel: float, speed: float) -> float:
        self._row.advance(time, travel)
        return self._pacer.command(time, speed, self.trays.unfilled_ys(travel))
