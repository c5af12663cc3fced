"""Sightings that are no part's centre: false ones that stand still, and boxes cut by the view."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from moving_demands_ros.model.parts import Sighting
from moving_demands_ros.settings.sections import TrackingSettings
from moving_demands_ros.tracking.track import Track
from moving_demands_ros.tracking.trail import CUT_PACE, Leg

_SPOT_MEMORY = 5.0  # s for which a glint may go unseen.
_MOST_SPOTS = 200
_WHOLE_PACE = 0.88, 1.12
_CUT_SHARE = 0.1  # Noise alone makes far fewer parts than this look cut off.


@dataclass(slots=True)
class _Spot:
    x: float
    y: float
    seen_at: float
    sightings: int = 2


class StillSpots:
    """Places where something is seen that does not move with the belt."""

    def __init__(self, radius: float) -> None:
        self.warning = ""
        self._radius = radius
        self._spots: list[_Spot] = []

    def __len__(self) -> int:
        return len(self._spots)

    def add(self, x: float, y: float, leg: Leg) -> None:
        """Note a thing at (x, y) that stood still throughout `leg`."""
        if len(self._spots) < _MOST_SPOTS:
            self._spots.append(_Spot(x, y, leg.end))
        self.warning = (
            f"A sighting at x = {x:.3f}, y = {y:.3f} m does not move while the belt runs at "
            f"{leg.speeds[0]:.3g} m/s, so it is taken for a false one and left "
            "out. Mask it in the camera or with tracking.view. If the belt had stopped, check "
            "belt.source."
        )

    def without(self, sightings: Sequence[Sighting], time: float) -> list[Sighting]:
        """A frame's sightings less one for each spot, so that a part can still pass over it."""
        left = list(sightings)
        self._spots = [spot for spot in self._spots if time <= spot.seen_at + _SPOT_MEMORY]
        for spot in self._spots:
            distances = [math.hypot(seen.x - spot.x, seen.y - spot.y) for seen in left]
            if distances and min(distances) <= self._radius:
                seen = left.pop(distances.index(min(distances)))
                spot.sightings += 1
                spot.x += (seen.x - spot.x) / spot.sightings
                spot.y += (seen.y - spot.y) / spot.sightings
                spot.seen_at = max(time, spot.seen_at)
        return left


class ViewEdges:
    """Keeps the sightings of a part that is only partly in view out of its fit."""

    def __init__(self, tracking: TrackingSettings) -> None:
        self._tracking = tracking
        self._whole = self._cut = 0
        self._view = 0.0, 0.0
        self._clear = math.inf, -math.inf  # Between these y, some part has moved with the belt.

    @property
    def warning(self) -> str:
        """A sentence if many parts seem cut off, or ""."""
        if self._cut <= _CUT_SHARE * self._whole:
            return ""
        return (
            "Parts seem cut off at the edges of the camera's view, where their centres move at "
            "half the belt's speed. To use only the sightings in between, set tracking.view to "
            f"[{self._view[0]:.2f}, {self._view[1]:.2f}]."
        )

    def explain(self, track: Track, leg: Leg) -> bool:
        """Whether a leg is slow where parts always are, though they keep pace elsewhere."""
        (start, end), (low, high) = self._clear, sorted((leg.y - leg.along, leg.y))
        slow = track.was_cut and CUT_PACE[0] <= leg.pace < _WHOLE_PACE[0]
        return slow and start < end and not start <= low <= high <= end

    def judge(self, track: Track, leg: Leg) -> None:
        """Decide by its newest leg whether a track is cut off, and mend its fit."""
        pace, before = leg.pace, track.whole
        known = bool(before) and track.was_cut
        if _WHOLE_PACE[0] <= pace <= _WHOLE_PACE[1]:
            track.whole = before[0] if before else leg.y - leg.along, leg.y
            track.keep_position(self._tracking)
            track.cut_off = False
            self._whole += before is None
            self._clear = min(self._clear[0], *track.whole), max(self._clear[1], *track.whole)
        elif CUT_PACE[0] <= pace <= (_WHOLE_PACE[0] if track.was_cut else CUT_PACE[1]):
            track.cut_off, track.was_cut = before is not None, True
            if before:
                track.restore_position()
            else:
                track.restart()
        elif not CUT_PACE[0] <= pace <= _WHOLE_PACE[1]:
            track.cut_off = track.was_cut = False
        if track.whole and track.was_cut:
            self._cut += not known
            self._view = track.whole
