"""An imitated camera: repeated, noisy, late, out of order and with gaps."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable

from moving_demands_ros.model.parts import Frame, Part, Sighting
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.seeds import random_stream


class ImitatedCamera:
    """Takes frames of true parts, and delivers them as `camera` in the settings describes."""

    def __init__(self, cell: Cell) -> None:
        self._camera = cell.camera
        self._luck = random_stream(cell, "camera")
        self._turns, self._turning = cell.turns, random_stream(cell, "camera yaws")
        self._under_way: list[tuple[float, float, Frame]] = []

    @property
    def next_delivery(self) -> float:
        """When the next frame arrives; inf if none is under way."""
        return self._under_way[0][0] if self._under_way else math.inf

    def expose(self, time: float, belt_travel: float, parts: Iterable[Part]) -> list[Part]:
        """Take a frame, and return the parts that it will show."""
        camera = self._camera
        if self._luck.random() < camera.dropout:
            return []
        shown = [p for p in parts if camera.view_start <= p.y_at(belt_travel) <= camera.view_end]
        errors = self._luck.normal(0.0, camera.noise, (len(shown), 2)).tolist()
        sightings = [
            Sighting(p.x + dx, p.y_at(belt_travel) + dy, p.name if camera.ids else "", p.class_name)
            for p, (dx, dy) in zip(shown, errors, strict=True)
        ]
        if self._turns:
            errors = self._turning.normal(0.0, camera.yaw_noise, len(shown)).tolist()
            sightings = [
                s.turned(p.yaw + e) for s, p, e in zip(sightings, shown, errors, strict=True)
            ]
        received = time + camera.latency + camera.jitter * self._luck.random()
        heapq.heappush(self._under_way, (received, time, Frame(time, received, sightings)))
        return shown

    def deliver(self) -> Frame:
        """The frame that is due at `next_delivery`."""
        return heapq.heappop(self._under_way)[2]
