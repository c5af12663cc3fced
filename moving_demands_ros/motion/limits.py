"""The limits on one direction of motion: level, or vertical."""

from __future__ import annotations

from typing import NamedTuple


class MotionLimits(NamedTuple):
    """Speed (m/s), acceleration (m/s²), and the seconds in which that may be built up."""

    speed: float
    acceleration: float
    ramp: float
    """0 if jerk has no limit."""

    def slowed(self, factor: float) -> MotionLimits:
        """The limits under a speed override, which stretches time."""
        return MotionLimits(self.speed * factor, self.acceleration * factor**2, self.ramp / factor)

    def softened(self, acceleration: float) -> MotionLimits:
        """The limits with no more than this acceleration, and the same jerk."""
        if acceleration >= self.acceleration:
            return self
        return MotionLimits(self.speed, acceleration, self.ramp * acceleration / self.acceleration)
