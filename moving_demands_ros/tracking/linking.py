"""Recognises a part that is not where the belt should have taken it."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from moving_demands_ros.parts import Sighting
from moving_demands_ros.sections import Tracking
from moving_demands_ros.tracking.track import Track
from moving_demands_ros.tracking.trail import Fix, Velocity

ID_REACH = 5
"""An ID seen further from its part than this many tolerances has been reused."""
_JUMP = 2.5  # Tolerances by which a part may jump from one frame to the next.
_BRISK = 0.26  # s; frames this close come from a free-running camera, not from a trigger.
_LONGEST_GAP = 2.0  # s
_LONGEST_STEP = 0.25  # m between two frames.
_MOST_LOST, _MOST_GUESSES = 200, 6  # These bound the work in a crowded view.
_FIRST_TRACKS = 8  # Until there have been this many, the camera is taken to show parts repeatedly.


class Link(NamedTuple):
    """A sighting, by its index, and its track. `twin` is the key of an earlier one of that part."""

    miss: float
    position: int
    track: Track
    velocity: Velocity | None = None
    twin: int | None = None


class Linker:
    """Pairs the sightings that no track expected with the tracks that their frame did not show.

    A small jump is believed at once. A larger one is a guess, until a third sighting lies on the
    same line at the same speed. That velocity is then tried on all new parts.
    """

    def __init__(self, tracking: Tracking) -> None:
        self.velocity: Velocity | None = None
        """How sightings were last found to move, if not with the belt."""
        self.ids_hold = False
        """Whether the camera has been seen to keep a part's ID."""
        self.opened = self.seen_again = 0
        """Tracks begun, and those of them with a second sighting."""
        self._tolerance = tracking.tolerance
        self.same_spot = min(tracking.tolerance / 2, 4 * tracking.noise)
        """Two sightings this close (m) may differ by noise alone."""
        self._view = math.inf, -math.inf

    def widen_view(self, y: float) -> None:
        """Note that the camera can see as far as `y` (m)."""
        self._view = min(self._view[0], y), max(self._view[1], y)

    @staticmethod
    def lost(unseen: Iterable[Track], time: float) -> list[Track]:
        """Those of the tracks missing from the frame at `time` (s) that were seen just now."""
        recent = (t for t in unseen if 0 < abs(time - t.last_seen) <= _LONGEST_GAP)
        return heapq.nlargest(_MOST_LOST, recent, key=lambda track: track.last_seen)

    def link(
        self, sightings: Sequence[Sighting], lost: Sequence[Track], time: float, travel: float
    ) -> list[Link]:
        """The best pairs, with each sighting and each track in at most one."""
        found = [
            Link(miss, position, track, velocity, twin)
            for position, sighting in enumerate(sightings)
            for track in lost
            for miss, velocity, twin in self._ways(track, sighting, time, travel)
        ]
        links: dict[int, Link] = {}
        used: set[int | None] = set()
        for link in sorted(found, key=lambda link: link.miss):
            if link.position not in links and link.track.key not in used:
                links[link.position] = link
                used |= {link.track.key, link.twin}
                if link.twin is not None:
                    self.velocity = link.velocity
        return list(links.values())

    def guesses(
        self, sighting: Sighting, lost: Iterable[Track], fix: Fix
    ) -> list[tuple[Velocity, int]]:
        """For a new track, the nearest lost ones that it may turn out to continue."""
        found = []
        for track in lost:
            gap, run, across, along = _step(track.trail.last, fix)
            step = math.hypot(across, along)
            in_lane = abs(across) <= self._tolerance and step >= _JUMP * self._tolerance
            near = max(step, abs(run)) <= _LONGEST_STEP and not self._other_id(track, sighting)
            if near and (abs(gap) <= _BRISK or in_lane):
                found.append((step, (across / gap, along / gap), track.key))
        return [(velocity, key) for _, velocity, key in heapq.nsmallest(_MOST_GUESSES, found)]

    def _ways(
        self, track: Track, sighting: Sighting, time: float, travel: float
    ) -> Iterator[tuple[float, Velocity | None, int | None]]:
        """Each way in which the sighting can be this track's: its miss, velocity and twin."""
        trail, tolerance = track.trail, self._tolerance
        gap, run, across, along = _step(trail.last, (time, travel, sighting.x, sighting.y))
        jump = math.hypot(across, along - run)
        if jump <= tolerance * (ID_REACH if sighting.name in track.aliases else 1):
            yield jump, None, None
        if self._other_id(track, sighting):
            return
        known = [(velocity, None) for velocity in (trail.velocity, self.velocity) if velocity]
        for velocity, twin in (*known, *trail.guesses):
            miss = math.hypot(across - velocity[0] * gap, along - velocity[1] * gap)
            if miss <= tolerance:
                yield miss, (across / gap, along / gap), twin
        # A camera that reports each part only once shows neighbours as if one part had jumped.
        repeats = self.opened <= _FIRST_TRACKS or 2 * self.seen_again >= self.opened
        if not (track.sightings > 1 or repeats):
            return
        brisk, step = abs(gap) <= _BRISK, math.hypot(across, along)
        in_view = self._view[0] + tolerance < sighting.y < self._view[1] - abs(run)
        if step <= self.same_spot and (brisk or in_view or jump <= _JUMP * tolerance):
            yield step, None, None
        in_lane = abs(across) <= self.same_spot
        if brisk and jump <= _JUMP * tolerance and (in_lane or track.sightings > 1):
            yield jump, (across / gap, along / gap), None

    def _other_id(self, track: Track, sighting: Sighting) -> bool:
        named = self.ids_hold and sighting.name and track.aliases
        return bool(named) and sighting.name not in track.aliases


def _step(start: Fix, end: Fix) -> Fix:
    return end[0] - start[0], end[1] - start[1], end[2] - start[2], end[3] - start[3]
