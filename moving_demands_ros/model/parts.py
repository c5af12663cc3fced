"""Parts: as they arrive, as a camera reports them, and as they lie on the belt."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Arrival(NamedTuple):
    """A true part, which crosses y = 0 at `time` (s) and `x` (m)."""

    name: str
    time: float
    x: float
    class_name: str = ""
    slip: float = 0.0  # The share by which it rolls slower than the belt.


class Sighting(NamedTuple):
    """One detection, in the cell's frame (m). An unknown ID or class is empty."""

    x: float
    y: float
    name: str = ""
    class_name: str = ""


class Frame(NamedTuple):
    """The sightings of one exposure, taken at `time` and delivered at `received` (s)."""

    time: float
    received: float
    sightings: Sequence[Sighting]


@dataclass(slots=True, eq=False)
class Part:
    """A part on the belt, true or estimated.

    Its position is tied to the belt's travel and not to time, so it stays valid whatever the
    belt's speed does: y = `anchor` + `follow` × travel.
    """

    key: int
    name: str
    x: float
    anchor: float
    follow: float = 1.0
    class_name: str = ""
    bin: int = 0
    priority: float = 1.0
    failed_grips: int = 0

    def y_at(self, travel: float) -> float:
        """Its y when the belt has travelled this far."""
        return self.anchor + self.follow * travel

    def travel_at(self, y: float) -> float:
        """The belt's travel when the part is at `y`."""
        return (y - self.anchor) / self.follow
