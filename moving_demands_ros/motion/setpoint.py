"""The tool's commanded state."""

from __future__ import annotations

import math
from typing import NamedTuple

from moving_demands_ros.common.arrays import Vector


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
    decelerations: tuple[float, float] = math.inf, math.inf
    """Of its stop, level and vertical (m/s²), where the joints allow less than the tool's limit."""
    yaw: float = 0.0
    spin: float = 0.0
    """The heading (rad) and its rate. Only `turning_from` sets them."""

    def turning_from(self, before: Setpoint, spin: float) -> Setpoint:
        """This setpoint, for a turn that has changed evenly to `spin` since the one `before`."""
        yaw = before.yaw + (before.spin + spin) * (self.time - before.time) / 2
        return self._replace(yaw=yaw, spin=spin)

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
