"""From sightings to parts, each counted once and never offered again after its pick."""

from __future__ import annotations

import math
from collections import Counter, deque
from dataclasses import replace

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.limits import MAX_PARTS_IN_VIEW
from moving_demands_ros.common.recent import Recent
from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.agreement import MAX_LATENESS, BeltCheck, ClockCheck
from moving_demands_ros.tracking.artefacts import StillSpots, ViewEdges
from moving_demands_ros.tracking.backlog import Backlog
from moving_demands_ros.tracking.belt import BeltMotion, ConstantBelt
from moving_demands_ros.tracking.linking import Linker
from moving_demands_ros.tracking.register import Register
from moving_demands_ros.tracking.scatter import Scatter
from moving_demands_ros.tracking.stamps import CoarseStamps
from moving_demands_ros.tracking.track import Track
from moving_demands_ros.tracking.trail import LEG_TOLERANCES, Fix, Leg, Trail

__all__ = ["MAX_LATENESS", "Tracker"]

_TIDY_PERIOD = 0.5  # s
_IN_VIEW = 0.5  # s since its last sighting, for which a part is taken to be in view.
_SPOT_SIGHTINGS = 5  # Fewer at one place may be parts that follow each other closely.
_JUMPY_SHARE, _FEW_JUMPS = 0.02, 10
_NOT_A_NUMBER, _OFF_BELT, _MISTIMED, _CROWDED = (
    "not a number",
    "off the belt",
    "stamp too old or in the future",
    "too many parts in view",
)
_ADVICE = {
    _NOT_A_NUMBER: "Check the detector.",
    _OFF_BELT: "Check belt.width, and camera.pose or camera.marks.",
    _MISTIMED: f"A stamp must be within {MAX_LATENESS:g} s of its receipt.",
    _CROWDED: "The camera must give one point a part.",
}


class Tracker:
    """Keeps a backlog in step with a camera, and checks the camera against the belt.

    A sighting belongs to the track with its ID, or else to the nearest track within
    `tracking.tolerance`, or else to the one that the `Linker` finds; each track takes one sighting
    a frame. IDs are trusted only so far: cameras reuse them, and give a part a new one after
    losing it.
    """

    def __init__(self, cell: Cell, belt: BeltMotion, backlog: Backlog, first_key: int = 1) -> None:
        self.tracks: dict[int, Track] = {}
        self.dropped = Counter[str]()
        """Sightings that were of no use, by cause."""
        self.revived: list[Track] = []
        """Counted tracks that the last frame brought back into play from an ignored class."""
        self.withdrawn: deque[Track] = deque(maxlen=2 * MAX_PARTS_IN_VIEW)
        """Counted tracks that turned out false or misplaced. Whoever counts them takes them out."""
        self._cell, self._belt, self._backlog = cell, belt, backlog
        self._next_key = first_key
        self._tidied_at = self._received = self._exposed = -math.inf
        self._logged_names = Recent(MAX_PARTS_IN_VIEW)
        self._register = Register(cell.tracking.tolerance)
        self._leg = LEG_TOLERANCES * cell.tracking.tolerance
        self._linker = Linker(cell.tracking, self._register)
        self._belt_check = BeltCheck(cell, measured=not isinstance(belt, ConstantBelt))
        self._clock_check = ClockCheck(cell)
        self._spots, self._edges = StillSpots(cell.tracking.tolerance), ViewEdges(cell.tracking)
        self._stamps = CoarseStamps(belt, cell.tracking.tolerance)
        self._scatter, self._prior = Scatter(cell.tracking), cell.tracking
        self._contradicted, self._turns = False, cell.turns
        self._used = self._jumps = self._outside = self._unturned = 0

    @property
    def contradiction(self) -> str:
        """A sentence while camera and belt disagree so that no position can be trusted, or ""."""
        return self._clock_check.contradiction or self._belt_check.contradiction

    @property
    def warnings(self) -> list[str]:
        """Sentences on all that has been doubtful so far, the gravest first."""
        motion = self._belt_check.warning or self._scatter.warning
        if not motion and self._jumps > max(_JUMPY_SHARE * self._used, _FEW_JUMPS):
            motion = (
                f"{self._jumps / self._used:.0%} of the sightings were further beside their part "
                "than tracking.tolerance. If the camera is that noisy, raise it and tracking.noise."
            )
        motion = motion or self._belt_check.slight or self._edges.warning
        found = [self._stamps.warning, self._clock_check.warning, motion, self._spots.warning]
        if self._outside and not self._used:
            found.append(f"All {self._outside:,} sightings were outside tracking.view.")
        if 2 * self._unturned > self._used:
            found.append(
                "Most sightings have no heading, so those parts are taken to lie at yaw 0."
            )
        found += [
            f"Sightings left out as {cause!r}: {self.dropped[cause]:,}. {advice}"
            for cause, advice in _ADVICE.items()
            if self.dropped[cause]
        ]
        return list(filter(None, found))

    def observe(self, frame: Frame) -> list[Track]:
        """Take in a frame, and return the parts that it adds, ignored classes included."""
        if len(frame.sightings) > MAX_PARTS_IN_VIEW:
            raise InputError(
                f"The frame at {frame.time:g} s has {len(frame.sightings)} sightings; "
                f"the limit is {MAX_PARTS_IN_VIEW}."
            )
        self.revived, self._received = [], frame.received
        frame = self._timed(frame)
        if not frame.sightings:
            return []
        time, added = frame.time, []
        self._clock_check.add(time, frame.received)
        if sightings := self._usable(frame):
            travel = self._belt.travel_at(time)
            # Where the belt would have taken one part, there may now be another.
            misled = self._linker.velocity and self._belt_check.contradiction
            matched, left = ({}, sightings) if misled else self._register.match(sightings, travel)
            for key, sighting in matched.items():
                if (track := self.tracks.get(key)) and self._update(track, sighting, time, travel):
                    added.append(track)
            if left:
                added += self._place(left, matched, time, travel)
        self._settle(frame.received)
        return added

    def close(self, track: Track, time: float) -> None:
        """Take a part out of play. Later sightings of it change only its class."""
        if track.closed_at is None:
            track.closed_at = time
        track.set_aside = False
        self._backlog.remove(track.key)

    def forget_all(self) -> None:
        """Drop every track and empty the backlog. Keys and logged names go on."""
        for track in list(self.tracks.values()):
            self._forget(track)

    def successor(self, belt: BeltMotion) -> Tracker:
        """A tracker for another clock, whose keys and logged names go on from this one's."""
        tracker = Tracker(self._cell, belt, self._backlog, self._next_key)
        tracker._logged_names = self._logged_names
        return tracker

    def tidy(self, time: float) -> None:
        """Close the tracks beyond the window, and drop those that no late frame can still show."""
        if time < self._tidied_at + _TIDY_PERIOD:
            return
        self._tidied_at, travel = time, self._belt.travel_at(time)
        self._belt_check.expire(time)
        self._clock_check.expire(time)
        if not self._belt_check.contradiction:
            self._linker.expire(time)
        self._settle(time)
        end = self._cell.window.end
        for track in list(self.tracks.values()):
            if passed := track.y_at(travel) > end:
                self.close(track, time)
            # A picked part's place is kept for as long as a sighting of it could cause a pick.
            in_play = track.counted and (track.closed_at is None or not (passed or math.isinf(end)))
            last_news = max(track.last_seen, track.closed_at or -math.inf)
            if not in_play and time - last_news > 2 * MAX_LATENESS:
                self._forget(track)

    def _timed(self, frame: Frame) -> Frame:
        """The frame at its true time, or without its sightings while that is in doubt."""
        stamps = self._stamps
        moved_on = stamps.add(frame)
        if not stamps.proven:
            return frame._replace(sightings=()) if moved_on else frame
        if moved_on and stamps.first:  # What was placed by the stamps is misplaced.
            time = stamps.time_of(stamps.first)
            for track in list(self.tracks.values()):
                if track.last_seen == frame.time:
                    track.retime(time, self._belt.travel_at(time))
                elif track.closed_at is None:
                    self._withdraw(track)
        return frame._replace(time=stamps.time_of(frame))

    def _settle(self, time: float) -> None:
        """Once a contradiction is over, only the parts still in view can be placed again."""
        if self._contradicted and not self.contradiction:
            blind = time > self._received + _IN_VIEW
            for track in list(self.tracks.values()):
                if blind or abs(self._exposed - track.last_seen) > _IN_VIEW:
                    self._withdraw(track)
                track.restart()
        self._contradicted = bool(self.contradiction)

    def _withdraw(self, track: Track) -> None:
        """Drop a track whose place is no part's."""
        if track.counted and track.closed_at is None:
            self.withdrawn.append(track)
        self._forget(track)

    def _forget(self, track: Track) -> None:
        self.close(track, self._received)
        del self.tracks[track.key]
        self._register.remove(track)

    def _usable(self, frame: Frame) -> list[Sighting]:
        tracking = self._cell.tracking
        left, right = -tracking.tolerance, self._cell.belt.width + tracking.tolerance
        usable = []
        for sighting in frame.sightings:
            if left <= sighting.x <= right and math.isfinite(sighting.y):
                usable.append(sighting)
            else:
                self.dropped[_OFF_BELT if math.isfinite(sum(sighting[:2])) else _NOT_A_NUMBER] += 1
        if usable and not abs(frame.received - frame.time) <= MAX_LATENESS:
            self.dropped[_MISTIMED] += len(usable)
            return []
        self._exposed = frame.time
        if tracking.view:
            (start, end), seen = sorted(tracking.view), len(usable)
            usable = [sighting for sighting in usable if start <= sighting.y <= end]
            self._outside += seen - len(usable)
        if self._spots:
            usable = self._spots.without(usable, frame.time)
        self._used += len(usable)
        return usable

    def _place(
        self, sightings: list[Sighting], matched: dict[int, Sighting], time: float, travel: float
    ) -> list[Track]:
        """Find or open a track for each sighting that none expected. Returns the new parts."""
        linker, added, lost = self._linker, [], []
        if self._cell.tracking.cross_check:
            lost = linker.lost((t for t in self.tracks.values() if t.key not in matched), time)
        if matched:
            sightings = [s for s in sightings if not self._register.is_echo(s, travel)]
        left = dict(enumerate(sightings))
        for link in linker.link(
            sightings, lost, time, travel, bool(self._belt_check.contradiction)
        ):
            track, sighting = link.track, left.pop(link.position)
            if track.key not in self.tracks:  # Withdrawn just now.
                left[link.position] = sighting
                continue
            lost.remove(track)
            track.trail.velocity = link.velocity or track.trail.velocity
            twin = None if link.twin is None else self.tracks.get(link.twin)
            if twin is not None and twin.last_seen < track.last_seen:
                self._withdraw(twin)
            if self._update(track, sighting, time, travel, stray=True):
                added.append(track)
        for sighting in left.values():
            if self._register.is_echo(sighting, travel):
                continue
            if len(self.tracks) >= 2 * MAX_PARTS_IN_VIEW:
                self.dropped[_CROWDED] += 1
                continue
            track = self._open(sighting, time, travel)
            if self._update(track, sighting, time, travel):
                added.append(track)
            track.trail.guesses = linker.guesses(sighting, lost, track.trail.last)
        return added

    def _open(self, sighting: Sighting, time: float, travel: float) -> Track:
        key, self._next_key = self._next_key, self._next_key + 1
        name = sighting.name or str(key)
        if not self._logged_names.add(name):  # In the log, one name must mean one part.
            name = f"{name}#{key}"
        track = self.tracks[key] = Track(key, name, sighting.x, 0.0)
        fix = time, travel, sighting.x, sighting.y
        track.trail = Trail(fix, fix)
        self._register.file(track)
        self._linker.opened += 1
        self._linker.widen_view(sighting.y)
        return track

    def _update(
        self, track: Track, sighting: Sighting, time: float, travel: float, stray: bool = False
    ) -> bool:
        """Give a track its sighting, and the backlog the result. True if it counts from now on."""
        tracking = self._cell.tracking
        track.note(time)
        if track.sightings == 2:
            track.trail.guesses = ()
            self._linker.seen_again += 1
        fix = time, travel, sighting.x, sighting.y
        if tracking.cross_check:
            self._measure_scatter(track, fix)
        leg = track.trail.extend(fix, self._leg)
        if leg is not None and tracking.cross_check and not self._take_leg(track, leg):
            return False
        self._jumps += stray and abs(sighting.x - track.x) > tracking.tolerance
        track.strays = track.strays + 1 if stray else 0
        if track.strays != 1 and not track.cut_off:  # A lone stray is an outlier.
            if stray:
                track.restart()
            track.refine(sighting, travel, self._prior)
            if stray or leg is not None:
                self._register.file(track)
        if sighting.name and self._register.named.get(sighting.name) is not track:
            self._register.name(track, sighting.name)
        if sighting.class_name and track.vote(sighting.class_name):
            self._reclassify(track, time)
        if self._turns:
            self._take_yaw(track, sighting)
        is_new = not track.counted and track.sightings >= tracking.min_sightings
        track.counted |= is_new
        if track.closed_at is None and (is_new or self._backlog.get(track.key) is not None):
            self._backlog.put(track)
        return is_new

    def _take_yaw(self, track: Track, sighting: Sighting) -> None:
        symmetry = self._cell.part_class(track.class_name).symmetry
        if math.isfinite(sighting.yaw):
            track.turn_to(sighting.yaw, symmetry)
        elif symmetry:
            self._unturned += 1

    def _measure_scatter(self, track: Track, fix: Fix) -> None:
        """A fit that expects too little scatter would take it for slip."""
        self._scatter.add(track.trail.last, fix)
        if self._scatter.size > self._prior.noise:
            self._prior = replace(self._prior, noise=self._scatter.size)

    def _take_leg(self, track: Track, leg: Leg) -> bool:
        """Check a leg against the belt. False if it shows that the track is no part."""
        self._linker.widen_view(leg.y)
        track.trail.has_moved |= math.hypot(leg.across, leg.along) > self._cell.tracking.tolerance
        if not track.trail.has_moved:
            if track.sightings < _SPOT_SIGHTINGS:
                return True
            self._make_spot(track, leg)
            return False
        if self._scatter.warning:  # A leg's pace then says nothing of the view's edges.
            track.cut_off = track.was_cut = False
        else:
            self._edges.judge(track, leg)
        self._linker.has_followed |= track.whole is not None and track.sightings > 2
        if not (track.cut_off or self._edges.explain(track, leg)):
            self._belt_check.add(leg, self._received)
        if self._belt_check.agreeing:
            self._linker.velocity = None
        elif self._belt_check.contradiction:
            self._linker.velocity = self._belt_check.velocity
        return True

    def _make_spot(self, track: Track, leg: Leg) -> None:
        """Withdraw a track that stands still, with those that its earlier sightings left."""
        spot = track.trail.last[2] - leg.across / 2, leg.y - leg.along / 2
        self._spots.add(*spot, leg)
        for other in list(self.tracks.values()):
            there = math.dist(other.trail.last[2:], spot) <= self._cell.tracking.tolerance
            if other is track or (there and not other.trail.has_moved):
                self._withdraw(other)

    def _reclassify(self, track: Track, time: float) -> None:
        kind = self._cell.part_class(track.class_name)
        track.bin, track.priority = self._cell.bin_of(kind), kind.priority
        if kind.ignore and track.closed_at is None:
            self.close(track, time)
            track.set_aside = True
        elif track.set_aside and not kind.ignore:
            track.closed_at, track.set_aside = None, False
            if track.counted:
                self._backlog.put(track)
                self.revived.append(track)
