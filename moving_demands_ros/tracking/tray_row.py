"""An endless row of trays, which follow each other at `trays.pitch`."""

from __future__ import annotations

import math

from moving_demands_ros.model.trays import Tray
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import reach_of, sensor_y
from moving_demands_ros.settings.seeds import random_stream
from moving_demands_ros.tracking.outfeed import Outfeed


def last_untouched(cell: Cell) -> float:
    """The y (m) of a tray's centre as its first pocket comes into the first robot's reach."""
    direction = cell.trays.direction
    head = max(direction * y for y in cell.trays.pocket_y)
    return reach_of(cell)[0] - direction * head


def last_primed(cell: Cell) -> float:
    """The y (m) up to which a simulated outfeed starts with empty trays on it.

    That is the middle of the last robot's stretch, unless each tray must first be seen.
    """
    trays = cell.trays
    if trays.source != "pitch":
        return sensor_y(cell) - trays.direction * trays.tolerance
    last = cell.robots[-1 if trays.speed > 0 else 0]
    return last_untouched(last) + trays.direction * (last.window.end - last.window.start) / 2


class TrayRow:
    """Puts each tray on an `Outfeed` a little before any robot or sensor could meet it.

    The first is the one nearest before y = `head` (m) at this `travel`. At the travel 0, the
    encoder's count stands for `counted` (m).
    """

    def __init__(
        self, cell: Cell, outfeed: Outfeed, head: float, travel: float = 0.0, counted: float = 0.0
    ) -> None:
        trays = self._settings = cell.trays
        self._outfeed, self._luck = outfeed, random_stream(cell, "trays")
        # These two are counted the way that the outfeed runs.
        self._entry = trays.direction * sensor_y(cell) - trays.pitch
        self._next = trays.direction * head - travel
        if trays.source == "pitch":
            self._next -= (self._next - trays.direction * trays.zero_y - counted) % trays.pitch

    def advance(self, time: float, travel: float) -> list[Tray]:
        """Add the trays that are due, and return them."""
        trays, added = self._settings, []
        while math.isfinite(travel) and self._next + travel >= self._entry:
            anchor = trays.direction * self._next
            added.append(self._outfeed.add(trays.x, anchor, 0.0, time, travel))
            self._next -= trays.pitch + trays.spread * self._luck.random()
        return added
