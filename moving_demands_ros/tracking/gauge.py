"""The belt as a live node knows it."""

from __future__ import annotations

import math

from moving_demands_ros.cell import Cell
from moving_demands_ros.tracking.belt import BeltMotion, ConstantBelt, SampledBelt
from moving_demands_ros.tracking.odometer import Odometer


def staleness(what: str, age: float, timeout: float) -> str:
    """A sentence about an input that is too old, or ""."""
    if age <= timeout:
        return ""
    if math.isinf(age):
        return f"No {what} has come yet."
    return f"The last {what} is stale: {age:.2f} s old, with a limit of {timeout:g} s."


class BeltGauge:
    """Follows the source that `belt.source` names."""

    motion: BeltMotion

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self.reset()

    def reset(self) -> None:
        """Forget all readings. `motion` is a new object afterwards."""
        self._odometer, self._samples = Odometer(self._cell), SampledBelt()
        constant = self._cell.belt.measured_by == "constant"
        self.motion = ConstantBelt(self._cell.belt.speed) if constant else self._samples

    def on_encoder(self, now: float, stamp: float, count: float) -> None:
        """Take in an encoder reading. One stamped far ahead would block all later ones."""
        if stamp <= now + self._cell.controller.encoder_timeout:
            self._add(stamp, self._odometer.from_encoder(stamp, count))

    def on_speed(self, now: float, speed: float) -> None:
        """Take in a speed reading."""
        self._add(now, self._odometer.from_speed(now, speed))

    def problem(self, now: float) -> str:
        """Why the belt's position cannot be trusted now, or ""."""
        source = self._cell.belt.measured_by
        if source == "constant":
            return ""
        age = now - self._samples.last_time
        return staleness(f"belt {source} reading", age, self._cell.controller.encoder_timeout)

    def _add(self, time: float, travel: float | None) -> None:
        if travel is not None:
            self._samples.add(time, travel)
            self._samples.forget_before(time)
