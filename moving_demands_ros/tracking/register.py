"""Finds a sighting's track, by its ID or by where the belt has taken the parts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from moving_demands_ros.model.parts import Sighting
from moving_demands_ros.tracking.track import Track

ID_REACH = 5
"""An ID seen further from its part than this many tolerances has been reused."""
_MOST_ALIASES = 8


class Register:
    """Tracks filed by ID and by x, since the belt never moves a part sideways."""

    def __init__(self, tolerance: float) -> None:
        self.named: dict[str, Track] = {}
        self.ids_shift = False
        """Whether an ID has passed to another known part, as when each frame's are numbered."""
        self._ids_repeat = False
        self._tolerance, self._lane_width = tolerance, 2 * tolerance
        self._lanes: dict[int, dict[int, Track]] = {}
        self._lane_of: dict[int, int] = {}

    def file(self, track: Track) -> None:
        """Add a track, or take up its changed x."""
        if track.key in self._lane_of:
            del self._lanes[self._lane_of[track.key]][track.key]
        lane = self._lane_of[track.key] = math.floor(track.x / self._lane_width)
        self._lanes.setdefault(lane, {})[track.key] = track

    def name(self, track: Track, name: str) -> None:
        """Know a track by one more ID. Its first and its latest few are remembered."""
        self.named[name] = track
        if name not in track.aliases:
            track.aliases.append(name)
        if len(track.aliases) > _MOST_ALIASES:
            self._unname(track, track.aliases.pop(1))

    def remove(self, track: Track) -> None:
        """Take a track out."""
        del self._lanes[self._lane_of.pop(track.key)][track.key]
        for alias in track.aliases:
            self._unname(track, alias)

    def is_new_part(self, sighting: Sighting) -> bool:
        """Whether a camera that keeps its IDs has given this sighting a new one."""
        trusted = self._ids_repeat and not self.ids_shift
        return trusted and bool(sighting.name) and sighting.name not in self.named

    def is_echo(self, sighting: Sighting, travel: float) -> bool:
        """Whether it is a second detection of a known part. Two IDs in a frame are two parts."""
        near = self._near(sighting, travel)
        return any(not sighting.name or t.aliases[:1] == [sighting.name] for _, t in near)

    def match(
        self, sightings: Sequence[Sighting], travel: float
    ) -> tuple[dict[int, Sighting], list[Sighting]]:
        """Sightings by their tracks' keys, paired by ID and then nearest first; and the rest.

        IDs that shift count only where their part is expected anyway.
        """
        pairs: list[tuple[bool, float, int, int]] = []
        for index, sighting in enumerate(sightings):
            named = self.named.get(sighting.name)
            reach = self._tolerance * (1 if self.ids_shift else ID_REACH)
            if named is not None and named.miss_distance(sighting, travel) <= reach:
                pairs.append((False, named.aliases.index(sighting.name), index, named.key))
                self._ids_repeat = True
                continue
            for miss, track in self._near(sighting, travel):
                pairs.append((True, miss, index, track.key))
                self.ids_shift |= named is not None
        taken: dict[int, Sighting] = {}
        left = dict(enumerate(sightings))
        for _, _, index, key in sorted(pairs):
            if index in left and key not in taken:
                taken[key] = left.pop(index)
        return taken, list(left.values())

    def _near(self, sighting: Sighting, travel: float) -> Iterator[tuple[float, Track]]:
        x, tolerance = sighting.x, self._tolerance
        lane = math.floor(x / self._lane_width)
        for neighbour in (lane - 1, lane, lane + 1):
            if neighbour in self._lanes:
                for track in self._lanes[neighbour].values():
                    if -tolerance <= track.x - x <= tolerance:
                        distance = track.miss_distance(sighting, travel)
                        if distance <= tolerance:
                            yield distance, track

    def _unname(self, track: Track, name: str) -> None:
        if self.named.get(name) is track:
            del self.named[name]
