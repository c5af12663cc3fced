"""The world of a bag in which the belt's travel may be lost."""

from __future__ import annotations

import heapq
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from moving_demands_ros.model.events import Emit
from moving_demands_ros.model.parts import Frame
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.worlds import SightedWorld
from moving_demands_ros.tracking.belt import BeltMotion

Span = tuple[float, float]
_HEARTBEAT = 30.0  # s


class RecordedWorld(SightedWorld):
    """Gives up the parts on the belt as each `lost` span (s) begins, and sees none during it."""

    def __init__(
        self,
        cell: Cell,
        belt: BeltMotion,
        emit: Emit,
        frames: Iterable[Frame],
        lost: Sequence[Span] = (),
    ) -> None:
        self._breaks = deque(start for start, _ in lost)
        if lost:
            alarms = (Frame(start, start, ()) for start, _ in lost)
            frames = heapq.merge(_outside(frames, lost), alarms, key=lambda frame: frame.received)
        super().__init__(cell, belt, emit, _with_heartbeat(frames))

    def _happen(self) -> bool:
        if self._breaks and self._breaks[0] <= self.next_time:
            self._breaks.popleft()
            self.belt.breaks += 1
            for part in list(self.judge.parts.values()):
                self.judge.reasons[part.key] = "doubt"
                self.judge.miss(part, self.next_time)
            self.tracker.forget_all()
        return super()._happen()


def _outside(frames: Iterable[Frame], lost: Sequence[Span]) -> Iterator[Frame]:
    """The frames whose sightings can be placed: no travel is lost from exposure to delivery."""
    spans, known_from = deque(lost), -math.inf
    for frame in frames:
        while spans and spans[0][0] <= max(frame.received, frame.time):
            known_from = spans.popleft()[1]
        if frame.time >= known_from:
            yield frame


def _with_heartbeat(frames: Iterable[Frame]) -> Iterator[Frame]:
    """Fill a camera's silences with empty frames, as old belt readings are dropped at frames."""
    time = 0.0
    for frame in frames:
        while (time := time + _HEARTBEAT) < frame.time:
            yield Frame(time, time, ())
        time = frame.received
        yield frame
