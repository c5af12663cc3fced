"""One part's estimate, refined by each sighting."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field

from moving_demands_ros.model.parts import Part, Sighting
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.sections import TrackingSettings
from moving_demands_ros.tracking.trail import Trail

_MOST_CLASSES = 64  # Further names for one part get no vote.
_MOST_YAWS = 16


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
    set_aside: bool = False  # Closed for its class alone, which later sightings may outvote.
    aliases: list[str] = field(default_factory=list)
    trail: Trail = field(init=False)
    strays: int = 0  # Sightings in a row that were its own, but too far from the fit.
    cut_off: bool = False  # The view's edge hides some of it, so its centre is not what is seen.
    was_cut: bool = False
    whole: tuple[float, float] | None = None  # The y between which it has moved with the belt.
    _votes: dict[str, int] = field(default_factory=dict)
    _yaws: list[float] = field(default_factory=list)
    _fitted: int = 0
    _travel: float = 0.0
    _y: float = 0.0
    _travel_squares: float = 0.0
    _products: float = 0.0
    _follow_error: float = 0.0
    _kept: tuple[float, ...] = ()

    def note(self, time: float) -> None:
        """Count a sighting made at `time` (s)."""
        self.sightings += 1
        if time < self.first_seen:
            self.first_seen = time
        if time > self.last_seen:
            self.last_seen = time

    def refine(self, sighting: Sighting, travel: float, prior: TrackingSettings) -> None:
        """Fit a sighting made when the belt had travelled `travel` (m)."""
        count = self._fitted = self._fitted + 1
        ahead = travel - self._travel
        self.x += (sighting.x - self.x) / count
        self._travel += ahead / count
        self._y += (sighting.y - self._y) / count
        self._travel_squares += ahead * (travel - self._travel)
        self._products += ahead * (sighting.y - self._y)
        if not (self.was_cut and self.whole):  # Such a part will be cut off again as it leaves.
            self.solve(prior)

    def turn_to(self, yaw: float, symmetry: int) -> None:
        """Take in a sighting's heading (rad). A detector may give any that looks the same."""
        if len(self._yaws) == _MOST_YAWS:
            del self._yaws[0]
        self._yaws.append(yaw)
        if symmetry:  # The mean, without those that are far off.
            period = math.tau / symmetry
            total = sum(cmath.rect(1, symmetry * yaw) for yaw in self._yaws)
            middle = cmath.phase(total) / symmetry
            offsets = sorted((math.remainder(yaw - middle, period) for yaw in self._yaws), key=abs)
            near = [offset for offset in offsets if abs(offset - offsets[0]) < period / 8]
            self.yaw = middle + sum(near) / len(near)

    def solve(self, prior: TrackingSettings) -> None:
        """Bring the position along the belt up to date with the fit."""
        if prior.max_slip > 0:
            weight = self._travel_squares + (2 * prior.noise / prior.max_slip) ** 2
            slip = (self._travel_squares - self._products) / weight
            self.follow = 1 - (slip if -0.5 < slip < 0.5 else math.copysign(0.5, slip))
            self._follow_error = 2 * prior.noise / math.sqrt(weight)
        self.anchor = self._y - self.follow * self._travel

    def restart(self) -> None:
        """Begin the fit anew with the next sighting. Until then the position stays."""
        self._fitted, self._travel_squares, self._products = 0, 0.0, 0.0

    def retime(self, time: float, travel: float) -> None:
        """Its sightings were made at `time` (s) and `travel` (m), not when their stamp said."""
        _, before, x, y = self.trail.last
        self.anchor -= self.follow * (travel - before)
        self.trail = Trail((time, travel, x, y), (time, travel, x, y))
        self.last_seen = time
        self.restart()

    def keep_position(self, prior: TrackingSettings) -> None:
        """Trust the sightings so far, and remember their estimate for `restore_position`."""
        if self._fitted:
            self.solve(prior)
        self._kept = self.anchor, self.follow

    def restore_position(self) -> None:
        """Go back to the remembered estimate, as the sightings since then were misleading."""
        self.anchor, self.follow = self._kept
        self.restart()

    def vote(self, class_name: str) -> bool:
        """Count a sighting's class. True if it takes the lead, for which a tie is not enough."""
        votes, name = self._votes, class_name.casefold()
        if name not in votes and len(votes) >= _MOST_CLASSES:
            return False
        votes[name] = votes.get(name, 0) + 1
        if class_name == self.class_name or votes[name] <= votes.get(self.class_name.casefold(), 0):
            return False
        self.class_name = class_name
        return True

    def miss_distance(self, sighting: Sighting, travel: float) -> float:
        """How far a sighting is from anywhere this part could be, given its uncertain slip."""
        along = sighting.y - (self.anchor + self.follow * travel)
        since = travel - self._travel
        if along * since < 0:  # Parts fall behind the belt; they do not run ahead of it.
            along = max(abs(along) - self._follow_error * abs(since), 0.0)
        return math.hypot(sighting.x - self.x, along)


def slip_doubt(cell: Cell) -> list[str]:
    """A sentence if noise, taken for slip, would put parts off by the time they reach a station."""
    start, end = cell.tracking.view or (cell.camera.view_start, cell.camera.view_end)
    frames = max((end - start) * cell.camera.rate / cell.belt.speed, 1.0)
    noise = max(cell.tracking.noise, cell.camera.noise)
    slip = min(noise * math.sqrt(12 / frames) / (end - start), cell.tracking.max_slip / 2)
    for station in cell.stations:
        error = 2 * slip * (station.window.end - (start + end) / 2)
        if error > station.gripper.tolerance:
            return [
                f"Station {station.name} is so far from the camera that noise, taken for slip, can "
                f"put a part {1000 * error:.0f} mm off. If parts do not roll, set "
                "tracking.max_slip to 0. If they do, lengthen the camera's view."
            ]
    return []
