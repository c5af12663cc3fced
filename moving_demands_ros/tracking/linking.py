"""Recognises a part that is not where the belt should have taken it."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from moving_demands_ros.model.parts import Sighting
from moving_demands_ros.settings.sections import TrackingSettings
from moving_demands_ros.tracking.register import ID_REACH, Register
from moving_demands_ros.tracking.track import Track
from moving_demands_ros.tracking.trail import Fix, Velocity

_JUMP = 2.5  # Tolerances by which a part may jump from one frame to the next.
_KNOWN_REACH = 1.5  # Tolerances by which it may miss the place that a known velocity gives.
_BRISK = 0.26  # s; frames this close come from a free-running camera, not from a trigger.
_LONGEST_GAP = 2.0  # s
_LONGEST_STEP = 0.25  # m between two frames.
_MOST_LOST, _MOST_GUESSES = 200, 6  # These bound the work in a crowded view.
_CROWD = 3  # So many guesses do not come true in one frame by chance.
_SIDEWAYS = 3  # A wrong axis moves parts sideways at about the belt's speed, not many times that.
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

    def __init__(self, tracking: TrackingSettings, register: Register) -> None:
        self.velocity: Velocity | None = None
        """How sightings were last found to move, if not with the belt."""
        self.opened = self.seen_again = 0
        """Tracks begun, and those of them with a second sighting."""
        self.has_followed = False
        """Whether a part has been seen to move with the belt, through three frames or more."""
        self._tolerance, self._register = tracking.tolerance, register
        self._same_spot = min(tracking.tolerance / 2, 4 * tracking.noise)
        self._view, self._guessed_at = (math.inf, -math.inf), -math.inf

    @property
    def _repeats(self) -> bool:
        """False for a camera that reports each part once. Its neighbours may look like one part."""
        return self.opened <= _FIRST_TRACKS or 2 * self.seen_again >= self.opened

    def expire(self, time: float) -> None:
        """Drop a velocity that was guessed a while before `time` (s), and never borne out."""
        if time > self._guessed_at + _LONGEST_GAP:
            self.velocity = None

    def widen_view(self, y: float) -> None:
        """Note that the camera can see as far as `y` (m)."""
        self._view = min(self._view[0], y), max(self._view[1], y)

    @staticmethod
    def lost(unseen: Iterable[Track], time: float) -> list[Track]:
        """Those of the tracks missing from the frame at `time` (s) that were seen just now."""
        recent = (t for t in unseen if 0 < abs(time - t.last_seen) <= _LONGEST_GAP)
        return heapq.nlargest(_MOST_LOST, recent, key=lambda track: track.last_seen)

    def link(
        self,
        sightings: Sequence[Sighting],
        lost: Sequence[Track],
        time: float,
        travel: float,
        belt_is_wrong: bool,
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
        come_true = {link.position for link in found if link.velocity}
        if not (belt_is_wrong or self._repeats or len(come_true) >= _CROWD):
            found = [link for link in found if not link.velocity]
        found.sort(key=lambda link: link.miss)
        if not self._register.ids_shift:
            found.sort(key=lambda link: sightings[link.position].name not in link.track.aliases)
        for link in found:
            if link.position not in links and link.track.key not in used:
                links[link.position] = link
                used |= {link.track.key, link.twin}
                if link.twin is not None and self.velocity is None:
                    self.velocity, self._guessed_at = link.velocity, time
        return list(links.values())

    def guesses(
        self, sighting: Sighting, lost: Iterable[Track], fix: Fix
    ) -> list[tuple[Velocity, int]]:
        """For a new track, the nearest lost ones that it may turn out to continue."""
        if self._register.is_new_part(sighting):
            return []
        found = []
        for track in lost:
            gap, run, across, along = _step(track.trail.last, fix)
            step = math.hypot(across, along)
            # Between slow frames it takes more to tell one part from a pattern of triggered ones.
            turned = abs(step - abs(run)) <= self._tolerance and abs(gap) <= 2 * _BRISK
            alike = abs(across) <= self._tolerance or turned or sighting.name in track.aliases
            near = max(step, abs(run)) <= _LONGEST_STEP
            near &= abs(across) <= _SIDEWAYS * abs(run) + self._tolerance
            if near and (abs(gap) <= _BRISK or (alike and step >= _JUMP * self._tolerance)):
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
        if self._register.is_new_part(sighting):
            return
        known = [(velocity, None) for velocity in (trail.velocity, self.velocity) if velocity]
        for velocity, twin in (*known, *trail.guesses):
            miss = math.hypot(across - velocity[0] * gap, along - velocity[1] * gap)
            if miss <= tolerance * (_KNOWN_REACH if twin is None else 1):
                yield miss, (across / gap, along / gap), twin
        brisk, step = abs(gap) <= _BRISK, math.hypot(across, along)
        # Such a camera would have shown a part again, or the next one before it got here.
        sees_twice = self.has_followed and 2 * abs(run) < self._view[1] - self._view[0]
        if sees_twice and step <= self._same_spot:
            yield step, None, None
        if not (track.sightings > 1 or self._repeats):
            return
        in_view = self._view[0] + tolerance < sighting.y < self._view[1] - abs(run)
        stays = step <= self._same_spot and (brisk or in_view or jump <= _JUMP * tolerance)
        if stays or (step <= tolerance and track.strays and not trail.has_moved):
            yield step, None, None
        in_lane = abs(across) <= self._same_spot
        if brisk and jump <= _JUMP * tolerance and (in_lane or track.sightings > 1):
            yield jump, (across / gap, along / gap), None


def _step(start: Fix, end: Fix) -> Fix:
    return end[0] - start[0], end[1] - start[1], end[2] - start[2], end[3] - start[3]
