"""A part's way through the camera's view as it was seen, whatever the belt's readings say."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

LEG_TOLERANCES = 4
"""A leg's least length, in units of `tracking.tolerance`: long enough that noise matters little."""
CUT_PACE = 0.35, 0.68
"""A box that the view cuts off grows or shrinks at one end, so its centre moves at half pace."""

Fix = tuple[float, float, float, float]
"""One sighting's time (s), belt travel, x and y (m)."""
Velocity = tuple[float, float]
"""Across and along the belt (m/s), in the cell's frame."""


class Leg(NamedTuple):
    """How far a part was seen to move from `start` to `end` (s), and how far the belt ran (m)."""

    start: float
    end: float
    run: float
    across: float
    along: float
    y: float
    """Where it ended."""

    @property
    def length(self) -> float:
        """The part's move or the belt's, whichever is longer."""
        return max(abs(self.run), math.hypot(self.across, self.along))

    @property
    def pace(self) -> float:
        """The part's move along the belt as a share of the belt's."""
        return self.along / self.run if self.run else math.inf

    @property
    def speeds(self) -> tuple[float, float, float]:
        """The belt's speed, and the part's across and along it (m/s)."""
        time = self.end - self.start
        return self.run / time, self.across / time, self.along / time

    def error(self, max_slip: float) -> tuple[float, float]:
        """What slip cannot explain, across and along the belt, as shares of the length."""
        low, high = sorted((self.run, self.run * (1 - max_slip)))
        length = self.length
        return self.across / length, (self.along - min(max(self.along, low), high)) / length


@dataclass(slots=True)
class Trail:
    """Cuts a part's sightings into legs."""

    last: Fix
    """The newest sighting."""
    mark: Fix
    """Where the current leg began."""
    has_moved: bool = False
    velocity: Velocity | None = None
    """Its own, once it has been found to move otherwise than the belt."""
    guesses: Sequence[tuple[Velocity, int]] = ()
    """Vanished tracks that a new one may continue: the velocity that it would take, and the key."""

    def extend(self, fix: Fix, least: float) -> Leg | None:
        """Add a sighting, and return the leg that it ends, if that is `least` (m) long by now."""
        time, travel, x, y = fix
        if time <= self.last[0]:
            return None
        self.last = fix
        start, start_travel, start_x, start_y = self.mark
        run, across, along = travel - start_travel, x - start_x, y - start_y
        if -least < run < least and across * across + along * along < least * least:
            return None
        self.mark = fix
        return Leg(start, time, run, across, along, y)
