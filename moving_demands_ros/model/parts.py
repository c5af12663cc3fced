"""Parts: as they arrive, as a camera reports them, and as they lie on the belt."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from moving_demands_ros.model.extras import Extras, extended


class Arrival(NamedTuple):
    """A true part, which crosses y = 0 at `time` (s) and `x` (m)."""

    name: str
    time: float
    x: float
    class_name: str = ""
    slip: float = 0.0  # The share by which it rolls slower than the belt.

    @property
    def yaw(self) -> float:
        """Its heading (rad), from x toward y. It is no field, so it is left out in unpacking."""
        return 0.0

    def turned(self, yaw: float) -> Arrival:
        """The same part, with that `yaw`."""
        return extended(_TurnedArrival, self, yaw=yaw)


class _TurnedArrival(Extras, Arrival):
    yaw = 0.0


class Sighting(NamedTuple):
    """One detection, in the cell's frame (m). An unknown ID or class is empty."""

    x: float
    y: float
    name: str = ""
    class_name: str = ""

    @property
    def yaw(self) -> float:
        """Its heading (rad), or NaN if that is not given. It is left out in unpacking."""
        return math.nan

    def turned(self, yaw: float) -> Sighting:
        """The same sighting, with that `yaw`."""
        return extended(_TurnedSighting, self, yaw=yaw)


class _TurnedSighting(Extras, Sighting):
    yaw = math.nan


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
    yaw: float = 0.0

    def y_at(self, travel: float) -> float:
        """Its y when the belt has travelled this far."""
        return self.anchor + self.follow * travel

    def travel_at(self, y: float) -> float:
        """The belt's travel when the part is at `y`."""
        return (y - self.anchor) / self.follow
