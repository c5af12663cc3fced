"""Notices a camera whose stamp stands still while its parts move, as with whole seconds."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.tracking.belt import BeltMotion

_PROOF = 3  # Frames that must show it. One may be a neighbour's, from the same exposure.
_AGES = 10  # Stamps that the camera's delay is taken from.
_MOST_COMPARED = 20  # This bounds the work in a crowded view.


class CoarseStamps:
    """Compares frames that share a stamp. Those of one exposure show no part at two places."""

    def __init__(self, belt: BeltMotion, tolerance: float) -> None:
        self.proven = False
        self.first: Frame | None = None
        """The first frame with the newest stamp that had sightings."""
        self._belt, self._tolerance = belt, tolerance
        self._ages: deque[float] = deque(maxlen=_AGES)
        self._stamp = self._since = float("nan")
        self._longest, self._evidence, self._moved = 0.0, 0, False

    @property
    def warning(self) -> str:
        """A sentence once the stamps are known to be too coarse, or ""."""
        return self.proven * (
            f"The camera's stamp stays the same for up to {self._longest:.2f} s while parts move, "
            "so its frames are timed by their receipt. Stamp each with its time of exposure, "
            "nanoseconds included."
        )

    def time_of(self, frame: Frame) -> float:
        """A frame's time (s) by its receipt. A stamp is at its truest when it is new."""
        return frame.received - min(self._ages)

    def add(self, frame: Frame) -> bool:
        """Take in a frame. True if it has moved on from the `first`, before that is `proven`."""
        if frame.time != self._stamp:
            if self.first and not self._moved:
                self._evidence = 0
            self._stamp, self._since = frame.time, frame.received
            self.first, self._moved = None, False
            self._ages.append(frame.received - frame.time)
        self._longest = max(self._longest, frame.received - self._since)
        if self.first is None:
            self.first = frame if frame.sightings else None
            return False
        if self.proven or not self._has_moved(self.first, frame):
            return False
        self._evidence, self._moved = self._evidence + 1, True
        self.proven = self._evidence >= _PROOF
        return True

    def _has_moved(self, first: Frame, frame: Frame) -> bool:
        run = self._belt.travel_at(frame.received) - self._belt.travel_at(first.received)
        reach = min(self._tolerance, abs(run) / 2)
        return abs(run) > self._tolerance / 2 and any(
            _shows(frame.sightings, old.x, old.y + run, reach)
            and not _shows(frame.sightings, old.x, old.y, reach / 2)
            for old in first.sightings[:_MOST_COMPARED]
        )


def _shows(sightings: Sequence[Sighting], x: float, y: float, reach: float) -> bool:
    return any(abs(seen.x - x) <= reach and abs(seen.y - y) <= reach for seen in sightings)
