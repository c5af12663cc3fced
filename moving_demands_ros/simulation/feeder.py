"""The demand generator without ROS: lets parts onto the belt, and shows them to the planner."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from moving_demands_ros.common.recent import Recent
from moving_demands_ros.model.parts import Arrival, Frame, Part, Sighting
from moving_demands_ros.results.judge import Judge
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.arrivals import carried_in, generate
from moving_demands_ros.simulation.belts import obeys_commands, scheduled_belt
from moving_demands_ros.simulation.camera import ImitatedCamera
from moving_demands_ros.tracking.belt import SampledBelt

_REPEAT = 0.5  # s between an ideal camera's frames of the whole belt.
_CATCH_UP = 1.0  # s; a generator that starts late does not send frames older than this.


class Feeder:
    """Times count from the run's start. Sightings are named by their part's number, from 1."""

    def __init__(self, cell: Cell, listed: Sequence[Arrival] | None = None) -> None:
        self.sent = 0
        self._told = SampledBelt([(0.0, 0.0)]) if obeys_commands(cell) else None
        self._cell, self._belt = cell, self._told or scheduled_belt(cell)
        self._restarted_by = self._entered_at = 0.0
        parts: Iterable[Arrival] = listed if listed is not None else generate(cell)
        if listed is None:
            parts = islice(parts, cell.arrivals.count or None)
            parts = parts if self._told else carried_in(parts, cell, self._belt)
        self._coming = iter(parts)
        self._next = next(self._coming, None)
        self._on_belt = Judge(cell, self._belt, lambda event: None)
        self._gone = Recent(5000)
        self._camera = None if cell.camera.ideal else ImitatedCamera(cell)
        self._exposure = 0.0

    @property
    def finished(self) -> bool:
        """Whether every part has been sent."""
        return self._next is None

    def remove(self, name: str) -> None:
        """A part has been picked, and the camera sees it no more."""
        self._gone.add(name)

    def note_travel(self, time: float, travel: float) -> None:
        """Say how far (m) a commanded belt has run. It is believed never to run back."""
        if (belt := self._told) is not None and time > max(belt.last_time, 0.0):
            before = belt.travel_at(max(belt.last_time, 0.0))
            self._restarted_by = max(self._restarted_by, before - travel)
            belt.add(time, travel + self._restarted_by)

    def advance(self, time: float) -> tuple[list[Arrival], list[Frame]]:
        """The parts that have entered, and the frames that are due, up to `time`."""
        arrivals, frames = [], []
        if self._told is not None:
            time = min(time, self._told.last_time)
        self._exposure = max(self._exposure, time - _CATCH_UP)
        while True:
            arrival = self._next_entry(time)
            if min(arrival, self._exposure) > time:
                break
            if self._next is not None and arrival <= self._exposure:
                arrivals.append(self._next._replace(time=arrival))
                self._on_belt.admit(arrivals[-1])
                self._entered_at = max(arrival, 0.0)
                self.sent, self._next = self.sent + 1, next(self._coming, None)
                if self._camera is None and arrival >= time - _CATCH_UP:
                    # With its neighbours in the frame, it cannot be taken for one of them.
                    frames.append(self._exact_frame(arrival, 5 * self._cell.tracking.tolerance))
            else:
                frames += self._expose(self._exposure)
        while self._camera is not None and self._camera.next_delivery <= time:
            frames.append(self._camera.deliver())
        if self._told is not None:
            self._told.forget_before(time)
        return arrivals, frames

    def _next_entry(self, now: float) -> float:
        """When the next part enters. A commanded belt brings it only once it has run that far."""
        if self._next is None:
            return math.inf
        if self._told is None or self._next.time <= 0:
            return self._next.time
        return self._told.time_at(self._next.time * self._cell.belt.speed, self._entered_at, now)

    def _expose(self, time: float) -> list[Frame]:
        for part in list(self._on_belt.parts.values()):
            if part.name in self._gone:
                self._on_belt.pick(part, time)
        self._on_belt.advance(time)
        if self._camera is None:
            self._exposure = time + _REPEAT
            return [self._exact_frame(time, math.inf)]
        self._exposure = time + 1 / self._cell.camera.rate
        numbered = [self._numbered(part) for part in self._on_belt.parts.values()]
        self._camera.expose(time, self._belt.travel_at(time), numbered)
        return []

    def _exact_frame(self, time: float, up_to: float) -> Frame:
        travel = self._belt.travel_at(time)
        shown = [part for part in self._on_belt.parts.values() if part.y_at(travel) <= up_to]
        sightings = [Sighting(p.x, p.y_at(travel), str(p.key + 1), p.class_name) for p in shown]
        if self._cell.turns:
            sightings = [seen.turned(part.yaw) for seen, part in zip(sightings, shown, strict=True)]
        return Frame(time, time, sightings)

    @staticmethod
    def _numbered(part: Part) -> Part:
        return replace(part, name=str(part.key + 1))
