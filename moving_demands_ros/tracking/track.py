"""One part's estimate, refined by each sighting."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from moving_demands_ros.parts import Part, Sighting
from moving_demands_ros.sections import Tracking


@dataclass(slots=True, eq=False)
class Track(Part):
    """A least-squares fit of y against belt travel, with a prior that slip is small.

    The fit is kept as running means and co-moments, so the order of sightings does not matter.
    """

    first_seen: float = math.inf
    last_seen: float = -math.inf
    sightings: int = 0
    counted: bool = False
    closed_at: float | None = None  # When it was picked or given up. It then only absorbs repeats.
    aliases: list[str] = field(default_factory=list)
    _travel: float = 0.0
    _y: float = 0.0
    _travel_squares: float = 0.0
    _products: float = 0.0
    _follow_error: float = 0.0

    def refine(self, sighting: Sighting, time: float, travel: float, prior: Tracking) -> None:
        """Take in a sighting made when the belt had travelled `travel`."""
        self.first_seen = min(self.first_seen, time)
        self.last_seen = max(self.last_seen, time)
        self.sightings += 1
        ahead = travel - self._travel
        self.x += (sighting.x - self.x) / self.sightings
        self._travel += ahead / self.sightings
        self._y += (sighting.y - self._y) / self.sightings
        self._travel_squares += ahead * (travel - self._travel)
        self._products += ahead * (sighting.y - self._y)
        if prior.max_slip > 0:
            weight = self._travel_squares + (2 * prior.noise / prior.max_slip) ** 2
            slip = (self._travel_squares - self._products) / weight
            self.follow = 1 - min(max(slip, -0.5), 0.5)
            self._follow_error = 2 * prior.noise / math.sqrt(weight)
        self.anchor = self._y - self.follow * self._travel

    def miss_distance(self, sighting: Sighting, travel: float) -> float:
        """How far a sighting is from anywhere this part could be, given its uncertain slip."""
        along = sighting.y - self.y_at(travel)
        since = travel - self._travel
        if along * since < 0:  # Parts fall behind the belt; they do not run ahead of it.
            along = max(abs(along) - self._follow_error * abs(since), 0.0)
        return math.hypot(sighting.x - self.x, along)
