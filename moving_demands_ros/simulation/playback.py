"""Plays recorded sightings to a live cell."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from moving_demands_ros.model.parts import Arrival, Frame
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.belts import scheduled_belt
from moving_demands_ros.tracking.backlog import Backlog
from moving_demands_ros.tracking.track import Track
from moving_demands_ros.tracking.tracker import Tracker

_LONG_AGO = -1e6  # s


def hindsight(cell: Cell, frames: Sequence[Frame]) -> list[Arrival]:
    """The parts that all the frames together show: the nearest thing to the truth."""
    belt, tracks = scheduled_belt(cell), list[Track]()
    tracker = Tracker(cell, belt, Backlog())
    for frame in frames:
        tracks += tracker.observe(frame)
        tracker.tidy(frame.received)
    false = {track.key for track in tracker.withdrawn}
    parts = [
        Arrival(
            t.name, belt.time_at(t.travel_at(0.0), _LONG_AGO), t.x, t.class_name, 1 - t.follow
        ).turned(t.yaw)
        for t in tracks
        if t.key not in false
    ]
    return sorted(parts, key=lambda part: part.time)


class Playback:
    """Stands in for a `Feeder`. The planner gets the frames, and the plant their `hindsight`."""

    def __init__(self, cell: Cell, frames: Sequence[Frame]) -> None:
        self.sent = 0
        self._parts, self._frames = deque(hindsight(cell, frames)), deque(frames)
        self._numbers: dict[str, str] = {"": ""}  # A point cloud's IDs can only be numbers.

    @property
    def finished(self) -> bool:
        """Whether every part has been sent."""
        return not self._parts

    def remove(self, name: str) -> None:
        """A recording goes on showing a picked part."""

    def advance(self, time: float) -> tuple[list[Arrival], list[Frame]]:
        """The parts that have entered, and the frames that are due, up to `time`."""
        arrivals, frames = [], []
        while self._parts and self._parts[0].time <= time:
            arrivals.append(self._parts.popleft())
        while self._frames and self._frames[0].received <= time:
            frame = self._frames.popleft()
            numbered = [s._replace(name=self._number(s.name)) for s in frame.sightings]
            frames.append(frame._replace(sightings=numbered))
        self.sent += len(arrivals)
        return arrivals, frames

    def _number(self, name: str) -> str:
        return self._numbers.setdefault(name, str(len(self._numbers)))
