"""The belt's travel and speed, fitted to noisy points. docs/belt.md explains the method."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from moving_demands_ros.tracking.belt import SPEED_SPAN

EXACT = 1e-6
"""Points with less noise than this (m) are taken as they are."""
_MEMORIES = (0.04, 0.12, 0.4, 1.2)  # s
_NOISE_MEMORY = 20.0  # s; long, as a coarse count may slip against its clock only now and then.
_STEP_RESPONSE = 0.4  # A step of 1 m moves a line's slope by under this, divided by its memory.


class _Line(NamedTuple):
    """A least-squares line in which a point's weight fades. Time counts from the newest point."""

    weight: float
    mean_time: float
    mean_travel: float
    squares: float = 0.0
    products: float = 0.0

    def extended(self, elapsed: float, travel: float, memory: float) -> _Line:
        weight, mean_time, mean_travel, squares, products = self
        kept = max(math.exp(-elapsed / memory), 1e-6)
        ahead, further = elapsed - mean_time, travel - mean_travel
        old = kept * weight / (kept * weight + 1)
        return _Line(
            kept * weight + 1,
            -ahead * old,
            travel - further * old,
            kept * squares + old * ahead * ahead,
            kept * products + old * ahead * further,
        )


class Trend(NamedTuple):
    """The estimate at the newest point: `travel` (m), `speed` (m/s), and the points' `noise` (m).

    Lines with ever longer memories are fitted. Each is believed as far as the noise can explain
    its difference from the quicker ones, so a steady belt is averaged long, and a change of speed
    is followed as soon as it shows.
    """

    time: float
    travel: float
    speed: float
    noise: float
    points: tuple[tuple[float, float], ...]  # The last `SPEED_SPAN` of them, and one more.
    bend: float = 0.0  # How far the last point but one lay off the line between its neighbours.
    steady: float = 0.0  # For how long exact points have lain on one line. They need no `lines`.
    lines: tuple[_Line, ...] = ()

    @classmethod
    def start(cls, time: float, travel: float, noise: float, speed: float = 0.0) -> Trend:
        """A fit that knows only this point."""
        return cls(time, travel, speed, noise, ((time, travel),))

    def travel_at(self, time: float) -> float:
        """The travel to be expected at a later time."""
        return self.travel + self.speed * (time - self.time)

    def extended(self, time: float, travel: float, doubt: float) -> Trend:
        """The fit with a later point, which is known to be uncertain by `doubt` (m) at least."""
        elapsed, points = time - self.time, self.points
        bend = 0.0
        if len(points) > 1:
            (first_time, first), (middle_time, middle) = points[-2:]
            share = (middle_time - first_time) / (time - first_time)
            bend = middle - first - (travel - first) * share
        # A change of speed bends the path one way. Only noise bends it to and fro.
        zigzag = 2 * min(abs(bend), abs(self.bend)) if bend * self.bend < 0 else 0.0
        noise = max(self.noise * math.exp(-elapsed / _NOISE_MEMORY), zigzag, doubt)
        while len(points) > 1 and points[1][0] <= time - SPEED_SPAN:
            points = points[1:]
        span = time - points[0][0]
        fitted, speed = travel, (travel - points[0][1]) / span
        points = (*points, (time, travel))
        if noise < EXACT:
            steady = self.steady + elapsed if abs(bend) < EXACT else elapsed
            return Trend(time, travel, speed, noise, points, bend, steady)
        lines: list[_Line] = []
        belief, leeway = 1.0, noise / span
        for line, memory in zip(self.lines or self._steady_lines(elapsed), _MEMORIES, strict=True):
            line = line.extended(elapsed, travel, memory)
            slope = line.products / line.squares
            level = line.mean_travel - slope * line.mean_time
            misfit = max(abs(slope - speed) / leeway, abs(level - fitted) / noise)
            if misfit > 1:
                belief *= max(2 - misfit, 0.0)
            if belief:
                fitted += belief * (level - fitted)
                speed += belief * (slope - speed)
                leeway = min(leeway, _STEP_RESPONSE * noise / memory)
            elif lines:
                line = lines[-1]  # It remembers a speed that the belt no longer has.
            lines.append(line)
        return Trend(time, fitted, speed, noise, points, bend, 0.0, tuple(lines))

    def _steady_lines(self, period: float) -> Iterator[_Line]:
        """The lines that the exact points so far would have given."""
        for memory in _MEMORIES:
            age = min(memory, self.steady / 3)
            weight = 1 + age / period
            squares = weight * age**2
            yield _Line(weight, -age, self.travel - self.speed * age, squares, self.speed * squares)
