"""What happens to parts."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from moving_demands_ros.model.extras import Extras, extended

ARRIVED, PICKED, MISSED, PLACED = "arrived", "picked", "missed", "placed"
IGNORED = "ignored"  # Counted in the summary, but kept out of the log.
ENTERED, FULL, SHORT = OF_A_TRAY = "entered", "full", "short"  # These have a log of their own.

MISS_REASONS = {
    "busy": "The tool did not get to it in time.",
    "grip": "The tool was on it, but the grip failed.",
    "aim": "The tool came down beside it.",
    "unseen": "The camera never showed it.",
    "late": "It was first seen out of reach.",
    "class": "It was counted before the camera gave it an ignored class.",
    "pocket": "The last robot had no empty pocket for it in reach.",
    "doubt": "It was a false sighting, or its place on the belt was lost.",
}


class Event(NamedTuple):
    """One row of the log. The position (m) is the part's, or the tray's, at `time` (s).

    `station`, `tray` and `pocket` are no fields, so they are left out in unpacking.
    """

    time: float
    event: str
    name: str
    x: float
    y: float
    class_name: str = ""
    reason: str = ""

    @property
    def station(self) -> str:
        """In a line, who picked or placed it."""
        return ""

    @property
    def tray(self) -> int:
        """The number of the tray that it was placed in, from 1; or 0."""
        return 0

    @property
    def pocket(self) -> int:
        """The number of its pocket there, from 1; or 0."""
        return 0

    def by(self, station: str) -> Event:
        """The same event, with that `station`."""
        return extended(_LongEvent, self, station=station) if station else self

    def into(self, tray: int, pocket: int = 0) -> Event:
        """The same event, with that `tray` and `pocket`."""
        return extended(_LongEvent, self, tray=tray, pocket=pocket) if tray else self


class _LongEvent(Extras, Event):
    station, tray, pocket = "", 0, 0


Emit = Callable[[Event], object]
