"""What the event simulator's tool moves in: the true parts, and what the planner knows of them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

from moving_demands_ros.model.events import Emit
from moving_demands_ros.model.parts import Arrival, Frame, Part
from moving_demands_ros.results.events import InOrder
from moving_demands_ros.results.intake import take_in
from moving_demands_ros.results.judge import Judge
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.camera import ImitatedCamera
from moving_demands_ros.simulation.outfeed import SimulatedOutfeed
from moving_demands_ros.tracking.backlog import Backlog
from moving_demands_ros.tracking.belt import BeltMotion
from moving_demands_ros.tracking.track import slip_doubt
from moving_demands_ros.tracking.tracker import MAX_LATENESS, Tracker


class Lull(NamedTuple):
    """In place of an arrival: there is none up to `time` (s), and the next is not known yet."""

    time: float


class World(ABC):
    """Unfolds in time. `backlog` holds what the planner knows, and `judge` the truth."""

    def __init__(self, cell: Cell, belt: BeltMotion, emit: Emit) -> None:
        self.cell, self.belt, self.emit = cell, belt, emit
        self.backlog = Backlog()
        self.judge = Judge(cell, belt, emit)
        self.outfeed = SimulatedOutfeed(cell, emit) if cell.packs else None
        self.judge.outfeed = self.outfeed.trays if self.outfeed else None
        self.next_time = math.inf
        """When the next thing happens; inf if nothing will."""
        self.notes: list[str] = []
        """What was doubtful in the input before the run began, as sentences."""
        if cell.trays.paced and cell.trays.schedule:
            self.notes.append("The outfeed follows trays.schedule, so trays.pace has no effect.")

    @property
    def warnings(self) -> list[str]:
        """The `notes`, and all that has been doubtful since."""
        return list(self.notes)

    @abstractmethod
    def _happen(self) -> bool:
        """Do what is due at `next_time`, and set it anew. True if the planner learnt of a part."""

    def advance(self, time: float) -> None:
        """Let everything up to `time` happen."""
        while self.next_time <= time:
            self._expire(self.next_time)
            self._happen()
        self._expire(time)

    def wait(self, until: float) -> float:
        """Advance until the planner learns of a part, or `until`. Returns that time."""
        while (time := self.next_time) <= until and time < math.inf:
            self._expire(time)
            if self._happen():
                until = time
        if until < math.inf:
            self._expire(until)
        return until

    def grip(self, known: Part, time: float) -> Part | None:
        """The true part, if a grip at the place where `known` is believed to be catches one."""
        return known if self.judge.grip(known, time) else None

    def dismiss(self, known: Part, time: float) -> None:
        """The planner has finished with this part."""
        self.backlog.remove(known.key)

    def finish(self, time: float) -> None:
        """The tool will do no more. Parts on a belt that never moves again stay pending."""
        while self.next_time < math.inf:
            self.advance(time := self.next_time)
        self._expire(math.inf)
        if math.isinf(self.cell.window.end):
            for part in list(self.judge.parts.values()):
                self.judge.miss(part, time)

    def _expire(self, time: float) -> None:
        for part in self.judge.advance(time):
            self.dismiss(part, time)


class KnownWorld(World):
    """The paper's world: each part is known exactly from the moment it enters."""

    def __init__(
        self, cell: Cell, belt: BeltMotion, emit: Emit, parts: Iterable[Arrival | Lull]
    ) -> None:
        super().__init__(cell, belt, emit)
        self._coming = iter(parts)
        self._draw()

    def _draw(self) -> None:
        self._next = next(self._coming, None)
        self.next_time = self._next.time if self._next else math.inf

    def _happen(self) -> bool:
        if not isinstance(self._next, Arrival):
            self._draw()
            return False
        part = self.judge.admit(self._next)
        self._draw()
        if self.judge.ignores(part):
            return False
        self.backlog.put(part)
        return True


class _TrackedWorld(World):
    """A world that the planner knows through the tracker."""

    def __init__(self, cell: Cell, belt: BeltMotion, emit: Emit) -> None:
        super().__init__(cell, belt, emit)
        self.tracker = Tracker(cell, belt, self.backlog)

    @property
    def warnings(self) -> list[str]:
        return [*self.notes, *slip_doubt(self.cell), *self.tracker.warnings]

    def dismiss(self, known: Part, time: float) -> None:
        if (track := self.tracker.tracks.get(known.key)) is not None:
            self.tracker.close(track, time)

    def _tidy(self, time: float) -> None:
        self.tracker.tidy(time)
        self.belt.forget_before(time)


class CameraWorld(_TrackedWorld):
    """True parts, seen through an imitated camera. A grip holds only if the estimate was good."""

    def __init__(
        self, cell: Cell, belt: BeltMotion, emit: Emit, parts: Iterable[Arrival | Lull]
    ) -> None:
        super().__init__(cell, belt, emit)
        self._coming = iter(parts)
        self._next = next(self._coming, None)
        self._camera = ImitatedCamera(cell)
        self._exposure = math.inf
        self._schedule()

    def grip(self, known: Part, time: float) -> Part | None:
        x, y = known.x, known.y_at(self.belt.travel_at(time))
        part = self.judge.under(x, y, time, self.cell.robot_at(y).gripper.tolerance)
        if part is None:
            self.judge.blame_aim(x, y, time)
            return None
        return super().grip(part, time)

    def _expire(self, time: float) -> None:
        self.judge.advance(time)  # The planner has to notice by itself.

    def _happen(self) -> bool:
        time, learnt = self.next_time, False
        if isinstance(self._next, Lull) and self._next.time == time:
            self._next = next(self._coming, None)
        elif isinstance(self._next, Arrival) and self._next.time == time:
            self.judge.reasons[self.judge.admit(self._next).key] = "unseen"
            self._next = next(self._coming, None)
            rate = self.cell.camera.rate
            self._exposure = min(self._exposure, (math.floor(time * rate) + 1) / rate)
        elif self._exposure == time:
            self._expose(time)
        else:
            learnt = bool(self.tracker.observe(self._camera.deliver()) or self.tracker.revived)
            self._tidy(time)
        self._schedule()
        return learnt

    def _expose(self, time: float) -> None:
        """Take a frame. The camera rests while there is nothing new for it to see."""
        camera, travel, parts = self.cell.camera, self.belt.travel_at(time), self.judge.parts
        for part in self._camera.expose(time, travel, parts.values()):
            if self.judge.reasons.get(part.key) == "unseen":
                del self.judge.reasons[part.key]
        frozen = self.belt.steady_after(time) and self.belt.speed_at(time) <= 0
        busy = not frozen and any(p.y_at(travel) <= camera.view_end for p in parts.values())
        self._exposure = time + 1 / camera.rate if busy else math.inf

    def _schedule(self) -> None:
        arrival = self._next.time if self._next else math.inf
        self.next_time = min(arrival, self._exposure, self._camera.next_delivery)


class SightedWorld(_TrackedWorld):
    """Recorded sightings, in the order received. With no truth to hand, the tracks stand for it."""

    def __init__(self, cell: Cell, belt: BeltMotion, emit: Emit, frames: Iterable[Frame]) -> None:
        # A part arrives at its first sighting's stamp, which is in the past when it is received.
        self._log = InOrder(emit)
        super().__init__(cell, belt, self._log.add)
        if cell.paced:
            self.notes.append("A recording's belt cannot be paced, so planner.pace has no effect.")
        self._frames = iter(frames)
        self.next_time = -math.inf
        self._draw()

    def finish(self, time: float) -> None:
        super().finish(time)
        for part in list(self.judge.parts.values()):
            if self.judge.ignores(part):  # On a belt that has stopped for good.
                self.judge.miss(part, time)
        self._log.release()

    def _draw(self) -> None:
        self._next = next(self._frames, None)
        self.next_time = max(self.next_time, self._next.received) if self._next else math.inf

    def _happen(self) -> bool:
        assert self._next is not None
        time = self.next_time
        arrived = take_in(self._next, self.tracker, self.judge)
        self._tidy(time)
        self._log.release(time - 2 * MAX_LATENESS)
        self._draw()
        return bool(arrived or self.tracker.revived)
