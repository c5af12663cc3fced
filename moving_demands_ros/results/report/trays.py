"""What the report keeps of `trays.csv`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from moving_demands_ros.model.events import ENTERED, SHORT, Event
from moving_demands_ros.results.events import read_events
from moving_demands_ros.results.tally import Tally
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import outfeed_ends, outline

LISTED_TRAYS = 50
_ANIMATED = 2000


class TrayLog:
    """The totals, the first trays that left short, and the first that the animation may show."""

    def __init__(self, path: Path) -> None:
        self.first_short: list[Event] = []
        self.tally = Tally()
        self._animated: dict[int, dict[str, Any]] = {}
        for event in read_events(path) if path.exists() else ():
            self.tally.add(event)
            if event.event == SHORT and len(self.first_short) < LISTED_TRAYS:
                self.first_short.append(event)
            if event.event == ENTERED and len(self._animated) < _ANIMATED:
                self._animated[event.tray] = {"number": event.tray}
            if (tray := self._animated.get(event.tray)) is not None:
                tray[event.event] = [round(value, 4) for value in (event.time, event.x, event.y)]

    def data(self, cell: Cell, until: float) -> dict[str, Any]:
        """The outfeed's shape, and the trays that entered up to this time (s)."""
        return {
            "x": cell.trays.x,
            "direction": cell.trays.direction,
            "ends": outfeed_ends(cell),
            "outline": outline(cell),
            "pockets": [*zip(cell.trays.pocket_x, cell.trays.pocket_y, strict=True)],
            "trays": [tray for tray in self._animated.values() if tray[ENTERED][0] <= until],
        }
