"""What happens to parts."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

ARRIVED, PICKED, MISSED, PLACED = "arrived", "picked", "missed", "placed"
IGNORED = "ignored"  # Counted in the summary, but kept out of the log.

MISS_REASONS = {
    "busy": "The tool did not get to it in time.",
    "grip": "The tool was on it, but the grip failed.",
    "aim": "The tool came down beside it.",
    "unseen": "The camera never showed it.",
    "late": "It was first seen out of reach.",
    "class": "It was counted before the camera gave it an ignored class.",
    "doubt": "It was a false sighting, or its place on the belt was lost.",
}


class Event(NamedTuple):
    """One row of the log. The position (m) is the part's at `time` (s)."""

    time: float
    event: str
    name: str
    x: float
    y: float
    class_name: str = ""
    reason: str = ""

    @property
    def station(self) -> str:
        """In a line, who picked or placed it. It is no field, so it is left out in unpacking."""
        return ""

    def by(self, station: str) -> Event:
        """The same event, with that `station`."""
        if not station:
            return self
        event = _StationEvent(*self)
        event.station = station
        return event


class _StationEvent(Event):
    station = ""


Emit = Callable[[Event], object]
