"""From encoder or speed readings to belt travel."""

from __future__ import annotations

import math

from moving_demands_ros.cell import Cell


class Odometer:
    """Turns readings into travel (m) since the first one.

    A reading that is not finite or not the newest gives None. So does one that no belt could
    produce, such as the jump of an encoder being reset; `jumps` counts those.
    """

    def __init__(self, cell: Cell) -> None:
        self._belt = cell.belt
        self._top_speed = 2 * cell.tool.max_speed
        self._time = -math.inf
        self._reading = 0.0
        self._speed = 0.0
        self._travel = 0.0
        self.jumps = 0

    def from_encoder(self, time: float, count: float) -> float | None:
        """The travel at an encoder reading, given in the encoder's own units."""
        if not self._is_news(time, count):
            return None
        elapsed, scale = time - self._time, self._belt.encoder_scale
        step = (count - self._reading) * scale
        self._time, self._reading = time, count
        if math.isinf(elapsed):
            return 0.0
        expected = self._speed * elapsed
        if self._belt.encoder_rollover:
            # Of all steps that fit the reading, take the one nearest to what the speed predicts.
            span = self._belt.encoder_rollover * abs(scale)
            step = expected + math.remainder(step - expected, span)
        if abs(step) > self._top_speed * elapsed + 0.01:
            self.jumps += 1
            self._travel += expected
            return None
        self._speed += (step / elapsed - self._speed) * min(elapsed / 0.1, 1.0)
        self._travel += step
        return self._travel

    def from_speed(self, time: float, speed: float) -> float | None:
        """The travel at a speed reading (m/s), by the trapezoid rule."""
        if not self._is_news(time, speed) or abs(speed) > self._top_speed:
            return None
        if math.isfinite(self._time):
            self._travel += (self._speed + speed) / 2 * (time - self._time)
        self._time, self._speed = time, speed
        return self._travel

    def _is_news(self, time: float, reading: float) -> bool:
        return math.isfinite(reading) and math.isfinite(time) and time > self._time
