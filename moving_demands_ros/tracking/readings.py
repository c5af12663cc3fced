"""The belt's readings as messages give them, live or from a bag."""

from __future__ import annotations

import math
from typing import Any


def joint_reading(message: Any, joint: str) -> tuple[float, float] | None:
    """A joint's position and velocity in a `JointState`, NaN if left out. None if not in it."""
    if joint not in (names := list(message.name)):
        return None
    index = names.index(joint)
    position, velocity = (
        float(values[index]) if index < len(values) else math.nan
        for values in (message.position, message.velocity)
    )
    return position, velocity


class Stamps:
    """Keeps apart the readings that a driver took from its buffer at once, and stamped alike."""

    def __init__(self) -> None:
        self._stamp = self._time = -math.inf

    def distinct(self, stamp: float) -> float:
        """The stamp (s), or a microsecond after the last one given if it is the same again."""
        self._time = self._time + 1e-6 if stamp == self._stamp else stamp
        self._stamp = stamp
        return self._time
