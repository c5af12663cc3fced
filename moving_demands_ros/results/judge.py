"""The one place where a part's outcome is decided."""

from __future__ import annotations

import heapq
import itertools
import math

from moving_demands_ros.model.events import ARRIVED, IGNORED, MISSED, PICKED, Emit, Event
from moving_demands_ros.model.parts import Arrival, Part
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.seeds import random_stream
from moving_demands_ros.tracking.belt import BeltMotion
from moving_demands_ros.tracking.outfeed import Outfeed


class Judge:
    """Holds the parts on the belt and gives each at most one outcome."""

    def __init__(self, cell: Cell, belt: BeltMotion, emit: Emit) -> None:
        self.parts: dict[int, Part] = {}
        self.reasons: dict[int, str] = {}
        """Why each part will have been missed, if not because the tool was busy."""
        self._cell, self.belt, self._emit = cell, belt, emit
        self._exits: list[tuple[float, int]] = []
        self._uncounted: dict[int, float | None] = {}  # With the time of an arrival yet to be told.
        self._aside: set[int] = set()
        self._keys = itertools.count()
        self._luck = random_stream(cell, "grips")
        self.outfeed: Outfeed | None = None
        """The trays, which tell a part that had no pocket from one that there was no time for."""
        self.time = -math.inf
        """How far the judge has followed the parts."""

    def admit(self, arrival: Arrival) -> Part:
        """Put a true part on the belt."""
        name, time, x, class_name, slip = arrival
        anchor = -(1 - slip) * self.belt.travel_at(time)
        part = Part(next(self._keys), name, x, anchor, 1 - slip, class_name, yaw=arrival.yaw)
        if class_name:
            kind = self._cell.part_class(class_name)
            part.bin, part.priority = self._cell.bin_of(kind), kind.priority
        self.adopt(part, max(time, 0.0))  # It may have been on the belt when the run began.
        return part

    def adopt(self, part: Part, time: float, class_is_final: bool = True) -> None:
        """Count a part from `time` on. Its estimated position may go on changing.

        If its class may change too, an ignored part is reported only once it has left.
        """
        if ignored := self.ignores(part):
            self._uncounted[part.key] = None if class_is_final else time
        if class_is_final or not ignored:
            self._report(IGNORED if ignored else ARRIVED, part, time)
        self.parts[part.key] = part
        self.time = max(self.time, time)
        if (leaves := self._exit_travel(part)) < math.inf:
            heapq.heappush(self._exits, (leaves, part.key))
            if leaves <= self.belt.travel_at(time):
                self.reasons[part.key] = "late"

    def reconsider(self, part: Part) -> bool:
        """Count a part that is no longer of an ignored class. False if it counts already."""
        time = self._uncounted.get(part.key)
        if time is not None:
            del self._uncounted[part.key]
            self._report(ARRIVED, part, time)
        return time is not None

    def ignores(self, part: Part) -> bool:
        """Whether the part is of a class that is left on the belt."""
        return bool(part.class_name) and self._cell.part_class(part.class_name).ignore

    def set_aside(self, part: Part) -> None:
        """Give a part no outcome, wherever the belt takes it, until it is `put_back`."""
        if self.parts.pop(part.key, None) is not None:
            self._aside.add(part.key)

    def put_back(self, part: Part) -> None:
        """Follow a part again that was set aside."""
        if part.key in self._aside:
            self._aside.remove(part.key)
            self.parts[part.key] = part
            if (leaves := self._exit_travel(part)) < math.inf:
                heapq.heappush(self._exits, (leaves, part.key))

    def advance(self, time: float) -> list[Part]:
        """Let time pass, and return the parts that have left the window."""
        gone = []
        while self._exits:
            leaves, key = self._exits[0]
            part = self.parts.get(key)
            if part is None:
                heapq.heappop(self._exits)
            elif self._exit_travel(part) != leaves:
                heapq.heapreplace(self._exits, (self._exit_travel(part), key))
            elif (when := self.belt.time_at(leaves, self.time, time)) < time:
                heapq.heappop(self._exits)
                self.time = when
                self.miss(part, when)
                gone.append(part)
            else:
                break
        if time < math.inf:
            self.time = max(self.time, time)
        return gone

    def under(self, x: float, y: float, time: float, radius: float) -> Part | None:
        """The nearest part within `radius` of a point."""
        travel, nearest = self.belt.travel_at(time), None
        for part in self.parts.values():
            if abs(part.x - x) <= radius and not self.ignores(part):
                distance = math.hypot(part.x - x, part.y_at(travel) - y)
                if distance <= radius:
                    nearest, radius = part, distance
        return nearest

    def blame_aim(self, x: float, y: float, time: float) -> Part | None:
        """Note that a cup came down here and caught nothing. Returns the part that it was after."""
        if (part := self.under(x, y, time, 5 * self._cell.tracking.tolerance)) is not None:
            self.reasons.setdefault(part.key, "aim")
        return part

    def grip(self, part: Part, time: float) -> bool:
        """A simulated cup is on the part. It holds, except at `gripper.failure_rate`."""
        chance = self.robot_over(part, time).gripper.failure_rate
        if chance and self._luck.random() < chance:
            self.reasons[part.key] = "grip"
            return False
        return self.pick(part, time)

    def robot_over(self, part: Part, time: float) -> Cell:
        """The settings of the robot that can reach a part."""
        cell = self._cell
        return cell.robot_at(part.y_at(self.belt.travel_at(time))) if cell.stations else cell

    def pick(self, part: Part, time: float) -> bool:
        """Record a pick. False if the part already has an outcome."""
        if self.parts.pop(part.key, None) is None:
            return False
        self.reasons.pop(part.key, None)
        self._report(PICKED, part, time)
        return True

    def miss(self, part: Part, time: float) -> None:
        """Record that a part will never be picked."""
        reason = self.reasons.pop(part.key, "busy")
        if (
            self.outfeed
            and reason == "busy"
            and not self.outfeed.offers(self._cell.robots[-1], part.bin)
        ):
            reason = "pocket"
        if self.parts.pop(part.key, None) is not None and part.key not in self._uncounted:
            self._report(MISSED, part, time, "class" if self.ignores(part) else reason)
        if (arrival := self._uncounted.pop(part.key, None)) is not None:
            self._report(IGNORED, part, arrival)

    def _exit_travel(self, part: Part) -> float:
        end = self._cell.window.end
        if math.isinf(end) and self.ignores(part):
            end = self._cell.camera.view_end
        return part.travel_at(end)

    def _report(self, kind: str, part: Part, time: float, reason: str = "") -> None:
        y = part.y_at(self.belt.travel_at(time))
        event = Event(time, kind, part.name, part.x, y, part.class_name, reason)
        by_a_station = self._cell.stations and kind == PICKED
        self._emit(event.by(self.robot_over(part, time).name) if by_a_station else event)
