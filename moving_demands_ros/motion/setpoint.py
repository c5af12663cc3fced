"""The tool's commanded state, and the way from it to rest."""

from __future__ import annotations

from typing import NamedTuple

from moving_demands_ros.common.arrays import Vector
from moving_demands_ros.motion.pursuit import braking_steps

_BRAKING_POINTS = 5


class Setpoint(NamedTuple):
    """Position and velocity at a time. The planar ones are complex numbers, x + iy."""

    time: float
    xy: complex
    z: float
    velocity: complex = 0j
    climb: float = 0.0
    acceleration: complex = 0j
    climb_rate: float = 0.0
    """These two are kept only where jerk is limited. Otherwise they jump at each setpoint."""

    @property
    def position(self) -> Vector:
        """x, y and z."""
        return self.xy.real, self.xy.imag, self.z

    @property
    def rates(self) -> Vector:
        """The velocity along x, y and z."""
        return self.velocity.real, self.velocity.imag, self.climb

    def after(self, step: float, velocity: complex, climb: float) -> Setpoint:
        """The setpoint reached by changing evenly to these velocities."""
        xy = self.xy + (self.velocity + velocity) * step / 2
        z = self.z + (self.climb + climb) * step / 2
        return Setpoint(self.time + step, xy, z, velocity, climb)

    def ramped(self, step: float, acceleration: complex, climb_rate: float) -> Setpoint:
        """The setpoint reached by changing evenly to these accelerations."""
        sixth = step * step / 6
        return Setpoint(
            self.time + step,
            self.xy + self.velocity * step + (2 * self.acceleration + acceleration) * sixth,
            self.z + self.climb * step + (2 * self.climb_rate + climb_rate) * sixth,
            self.velocity + (self.acceleration + acceleration) * step / 2,
            self.climb + (self.climb_rate + climb_rate) * step / 2,
            acceleration,
            climb_rate,
        )

    def braked(self, steps: int | None, acceleration: float, step: float) -> Setpoint:
        """The setpoint after braking for this many steps, or with None, until at rest."""
        planar, vertical = self._braking_steps(acceleration, step)
        steps = max(planar, vertical) if steps is None else steps
        velocity = self.velocity * (1 - steps / planar) if steps < planar else 0j
        climb = self.climb * (1 - steps / vertical) if steps < vertical else 0.0
        xy = self.xy + (self.velocity + velocity) * min(steps, planar) * step / 2
        z = self.z + (self.climb + climb) * min(steps, vertical) * step / 2
        return Setpoint(self.time + steps * step, xy, z, velocity, climb)

    def braking(self, acceleration: float, step: float) -> list[Setpoint]:
        """A few setpoints that describe the whole stop. There are none if it is at rest."""
        ends = self._braking_steps(acceleration, step)
        between = (max(ends) * i // _BRAKING_POINTS for i in range(_BRAKING_POINTS))
        return [self.braked(steps, acceleration, step) for steps in sorted({*ends, *between} - {0})]

    def _braking_steps(self, acceleration: float, step: float) -> tuple[int, int]:
        return (
            braking_steps(abs(self.velocity), acceleration, step),
            braking_steps(abs(self.climb), acceleration, step),
        )
