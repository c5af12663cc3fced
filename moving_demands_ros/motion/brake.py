"""The quickest way to rest, at the tool's full limits whatever the speed override."""

from __future__ import annotations

from moving_demands_ros.common.arrays import Vector
from moving_demands_ros.motion import _smooth
from moving_demands_ros.motion.limits import MotionLimits
from moving_demands_ros.motion.setpoint import Setpoint
from moving_demands_ros.settings.sections import ToolSettings


class Brake:
    """Stops in steps of `step` seconds. A stop that is begun again on its way stays the same."""

    def __init__(self, tool: ToolSettings, step: float) -> None:
        self.step = step
        self.limits = MotionLimits(tool.max_speed, tool.max_acceleration, tool.ramp_time)

    def next(self, state: Setpoint) -> Setpoint:
        """The setpoint one step into the stop."""
        if not self.limits.ramp:
            return state.braked(1, self.limits.acceleration, self.step)
        level = _smooth.braking(state.velocity, state.acceleration, self.limits, self.step)
        up = _smooth.braking(state.climb, state.climb_rate, self.limits, self.step)
        return state.ramped(self.step, level, up.real)

    def end(self, state: Setpoint) -> Vector:
        """Where the stop ends."""
        if not self.limits.ramp:
            return state.braked(None, self.limits.acceleration, self.step).position
        xy = state.xy + _smooth.rest(state.velocity, state.acceleration, self.limits, self.step)[0]
        z = state.z + _smooth.rest(state.climb, state.climb_rate, self.limits, self.step)[0]
        return xy.real, xy.imag, z.real

    def points(self, state: Setpoint) -> list[Setpoint]:
        """A few setpoints that describe the whole stop. There are none if the tool is at rest."""
        if not self.limits.ramp:
            return state.braking(self.limits.acceleration, self.step)
        points = _smooth.stop_points(state, self.limits, self.step)
        return [Setpoint(state.time + point[0] * self.step, *point[1:]) for point in points]
