"""From sightings to parts, each counted once and never offered again after its pick."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from moving_demands_ros.cell import Cell
from moving_demands_ros.errors import InputError
from moving_demands_ros.limits import MAX_PARTS_IN_VIEW
from moving_demands_ros.parts import Frame, Sighting
from moving_demands_ros.recent import Recent
from moving_demands_ros.tracking.backlog import Backlog
from moving_demands_ros.tracking.belt import BeltMotion
from moving_demands_ros.tracking.track import Track

MAX_LATENESS = 5.0
"""Seconds after which a frame is of no use. A finished part is remembered for twice as long."""
_TIDY_PERIOD = 0.5  # s


class Tracker:
    """Keeps a backlog in step with a camera.

    A sighting belongs to the track with its ID, or else to the nearest track within
    `tracking.tolerance`; each track takes one sighting a frame. IDs are trusted only so far:
    cameras reuse them, and give a part a new one after losing it.
    """

    def __init__(self, cell: Cell, belt: BeltMotion, backlog: Backlog, first_key: int = 1) -> None:
        self.tracks: dict[int, Track] = {}
        self.dropped = Counter[str]()
        """Sightings that were of no use, by cause."""
        self._cell, self._belt, self._backlog = cell, belt, backlog
        self._next_key = first_key
        self._tidied_at = -math.inf
        self._named: dict[str, Track] = {}
        self._logged_names = Recent(MAX_PARTS_IN_VIEW)
        # The belt never moves a part sideways, so tracks can be filed by x once and for all.
        self._lanes: dict[int, dict[int, Track]] = {}
        self._lane_of: dict[int, int] = {}
        self._lane_width = 2 * cell.tracking.tolerance

    def observe(self, frame: Frame) -> list[Track]:
        """Take in a frame, and return the parts that it adds, ignored classes included."""
        if len(frame.sightings) > MAX_PARTS_IN_VIEW:
            raise InputError(
                f"The frame at {frame.time:g} s has {len(frame.sightings)} sightings; "
                f"the limit is {MAX_PARTS_IN_VIEW}."
            )
        sightings = [s for s in frame.sightings if self._usable(s, frame)]
        travel = self._belt.travel_at(frame.time)
        matched, unmatched = self._match(sightings, travel)
        added = [track for track, seen in matched if self._refine(track, seen, frame.time, travel)]
        for sighting in unmatched:
            track = self._open(sighting, travel)
            if track is not None and self._refine(track, sighting, frame.time, travel):
                added.append(track)
        return added

    def close(self, track: Track, time: float) -> None:
        """Take a part out of play. Later sightings of it change nothing."""
        if track.closed_at is None:
            track.closed_at = time
        self._backlog.remove(track.key)

    def tidy(self, time: float) -> None:
        """Close the tracks beyond the window, and drop those that no late frame can still show."""
        if time < self._tidied_at + _TIDY_PERIOD:
            return
        self._tidied_at, travel = time, self._belt.travel_at(time)
        end = self._cell.window.end
        for track in list(self.tracks.values()):
            if passed := track.y_at(travel) > end:
                self.close(track, time)
            # A picked part's place is kept for as long as a sighting of it could cause a pick.
            in_play = track.counted and (track.closed_at is None or not (passed or math.isinf(end)))
            last_news = max(track.last_seen, track.closed_at or -math.inf)
            if not in_play and time - last_news > 2 * MAX_LATENESS:
                self._forget(track)

    def _forget(self, track: Track) -> None:
        del self.tracks[track.key], self._lanes[self._lane_of.pop(track.key)][track.key]
        for alias in track.aliases:
            if self._named.get(alias) is track:
                del self._named[alias]

    def _usable(self, sighting: Sighting, frame: Frame) -> bool:
        edge = self._cell.tracking.tolerance
        if not (math.isfinite(sighting.x) and math.isfinite(sighting.y)):
            cause = "not a number"
        elif not -edge <= sighting.x <= self._cell.belt.width + edge:
            cause = "off the belt"
        elif not abs(frame.received - frame.time) <= MAX_LATENESS:
            cause = "stamp too old or in the future"
        else:
            return True
        self.dropped[cause] += 1
        return False

    def _match(
        self, sightings: Sequence[Sighting], travel: float
    ) -> tuple[list[tuple[Track, Sighting]], list[Sighting]]:
        """Pair sightings with tracks: by ID, and then nearest first."""
        pairs: list[tuple[bool, float, int, int]] = []
        reach = 5 * self._cell.tracking.tolerance  # Beyond this, the ID has been reused.
        for index, sighting in enumerate(sightings):
            named = self._named.get(sighting.name)
            if named is not None and named.miss_distance(sighting, travel) <= reach:
                pairs.append((False, named.aliases.index(sighting.name), index, named.key))
            else:
                pairs += [(True, d, index, track.key) for d, track in self._near(sighting, travel)]
        taken: dict[int, Sighting] = {}
        left = dict(enumerate(sightings))
        for _, _, index, key in sorted(pairs):
            if index in left and key not in taken:
                taken[key] = left.pop(index)
        return [(self.tracks[key], seen) for key, seen in taken.items()], list(left.values())

    def _near(self, sighting: Sighting, travel: float) -> Iterator[tuple[float, Track]]:
        lane = math.floor(sighting.x / self._lane_width)
        for neighbour in (lane - 1, lane, lane + 1):
            for track in self._lanes.get(neighbour, {}).values():
                distance = track.miss_distance(sighting, travel)
                if distance <= self._cell.tracking.tolerance:
                    yield distance, track

    def _open(self, sighting: Sighting, travel: float) -> Track | None:
        """A track for a sighting left over, unless it is a second detection of a known part.

        Two IDs side by side in one frame are two parts, however close.
        """
        for _, track in self._near(sighting, travel):
            if not sighting.name or track.aliases[:1] == [sighting.name]:
                return None
        if len(self.tracks) >= 2 * MAX_PARTS_IN_VIEW:
            self.dropped["too many parts in view"] += 1
            return None
        key, self._next_key = self._next_key, self._next_key + 1
        name = sighting.name or str(key)
        if not self._logged_names.add(name):  # In the log, one name must mean one part.
            name = f"{name}#{key}"
        track = self.tracks[key] = Track(key, name, sighting.x, 0.0)
        lane = self._lane_of[key] = math.floor(sighting.x / self._lane_width)
        self._lanes.setdefault(lane, {})[key] = track
        return track

    def _refine(self, track: Track, sighting: Sighting, time: float, travel: float) -> bool:
        """Update a track and the backlog. True if the part counts from now on."""
        track.refine(sighting, time, travel, self._cell.tracking)
        if sighting.name and self._named.get(sighting.name) is not track:
            self._named[sighting.name] = track
            track.aliases.append(sighting.name)
        if sighting.class_name and not track.class_name:
            kind = self._cell.part_class(sighting.class_name)
            track.class_name = sighting.class_name
            track.bin, track.priority = self._cell.bin_of(kind), kind.priority
        is_new = not track.counted and track.sightings >= self._cell.tracking.min_sightings
        track.counted |= is_new
        if track.class_name and self._cell.part_class(track.class_name).ignore:
            self.close(track, time)
        elif is_new or self._backlog.get(track.key) is not None:
            self._backlog.put(track)
        return is_new
