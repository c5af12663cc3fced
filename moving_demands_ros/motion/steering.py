"""The setpoints of the moves that `Travel` times. Planar vectors are complex numbers, x + iy."""

from __future__ import annotations

import math

from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion import _smooth
from moving_demands_ros.motion.brake import Brake
from moving_demands_ros.motion.lift import Lift
from moving_demands_ros.motion.limits import MotionLimits
from moving_demands_ros.motion.pursuit import pursue
from moving_demands_ros.motion.setpoint import Setpoint
from moving_demands_ros.motion.travel import Travel

_ON_TARGET = 0.001  # m
_MATCHED = 0.02  # m/s
_LEVEL = 2e-4  # m
_ROUNDING = 1 + 1e-6


class Steering:
    """Takes a tool that is under way toward a target, `step` seconds at a time.

    A target is a position now, and the velocity with which it drifts.
    """

    def __init__(self, travel: Travel, brake: Brake) -> None:
        self.travel, self.step, self._brake = travel, brake.step, brake
        vertical = travel.vertical_limits
        self._vertical = vertical.softened(brake.effort * vertical.acceleration)

    def toward(self, state: Setpoint, target: complex, drift: complex, height: float) -> Setpoint:
        """The next setpoint on the quickest way to ride on the target, at this height (m)."""
        offset = target - state.xy
        return self._next(state, offset, drift, height, self._landing(state, offset, drift))

    def is_beyond(self, state: Setpoint) -> bool:
        """Whether the tool has to brake at its full limits before it can be steered at these.

        That is so just after the speed is turned down, and in a stop at a lowered speed.
        """
        level, vertical = self.travel.limits, self._vertical
        if abs(state.velocity) > level.speed * _ROUNDING:
            return True
        if not level.ramp or self.travel.speed_factor == 1:
            return False
        climb, rate = state.climb, state.climb_rate
        # The climb that is lost while the acceleration eases off. Too much would end in a dive.
        lost = rate**2 * vertical.ramp / vertical.acceleration / 2 + rate * self.step
        return (
            abs(state.acceleration) > level.acceleration * _ROUNDING
            or abs(rate) > self.travel.vertical_limits.acceleration * _ROUNDING
            or (rate < 0 < climb and lost > climb + _MATCHED)
        )

    def hold(self, state: Setpoint, height: float) -> Setpoint:
        """The next setpoint of a tool that brakes where it is, and goes to this height (m)."""
        way = state.velocity * self.step / 2
        if (limits := self.travel.limits).ramp:
            way = _smooth.rest(state.velocity, state.acceleration, limits, self.step)[0]
        return self._next(state, way, 0j, height, limits)

    def _next(
        self, state: Setpoint, offset: complex, drift: complex, height: float, landing: MotionLimits
    ) -> Setpoint:
        """It pushes as hard as the tool may, and the brake keeps that to what the joints allow."""
        step, rise, vertical = self.step, height - state.z, self._vertical
        velocity, climb, most = state.velocity, state.climb, self.travel.acceleration
        if landing.ramp:
            level = _smooth.pushing(
                offset, velocity, state.acceleration, drift, landing, most, step
            )
            up = _smooth.pushing(
                rise, climb, state.climb_rate, 0j, vertical, vertical.acceleration, step
            )
        else:
            level = pursue(offset, velocity, drift, landing.speed, most, step, landing.acceleration)
            up = pursue(rise, climb, 0.0, vertical.speed, vertical.acceleration, step)
            level, up = (level - velocity) / step, (up - climb) / step
        return self._brake.admit(state, level, up.real, self.travel.speed_factor)

    def _landing(self, state: Setpoint, offset: complex, drift: complex) -> MotionLimits:
        """The limits with the deceleration that this move can count on."""
        travel, joint_map = self.travel, self.travel.joint_map
        if joint_map is None or not joint_map.limits_acceleration:
            return travel.limits
        move = state.xy.real, state.xy.imag, offset.real, offset.imag, drift.imag
        closing = max(_closing(state, offset, drift), 1e-9)
        landing = joint_map.landing(*move, travel.speed_factor, closing)
        return travel.limits.softened(self._brake.effort * landing)

    def time_to(
        self, state: Setpoint, target: complex, drift: complex, on_outfeed: bool = False
    ) -> float:
        """Seconds until the tool rides on the target: a move from rest, less its head start."""
        travel, offset, relative = self.travel, target - state.xy, state.velocity - drift
        closing, limits = _closing(state, offset, drift), self._landing(state, offset, drift)
        head_start, ramped = closing / limits.acceleration, 0.0
        if limits.ramp:
            way, steps = _smooth.rest(relative, state.acceleration, limits, self.step)
            if abs(offset - way) <= _ON_TARGET:  # It is braking onto the target already.
                return steps * self.step
            ramped = math.copysign(min(limits.ramp / 2, abs(head_start)), head_start)
        if travel.joint_map is not None and closing > 0:
            move = state.xy.real, state.xy.imag, offset.real, offset.imag, drift.imag, drift.imag
            return max(travel.joint_map.move_time(*move, travel.speed_factor, closing) - ramped, 0)
        head_start += ramped
        start = state.xy - offset * closing * head_start / 2 / abs(offset) if offset else state.xy
        if on_outfeed:
            riding = Pose(start.real, start.imag).turned(0.0, on_outfeed)
            whole = travel.move(riding, target.real, target.imag, travel.outfeed_speed)
        elif drift:
            whole = travel.meet(Pose(start.real, start.imag, True), target.real, target.imag)
        else:
            whole = travel.reach(Pose(start.real, start.imag), (target.real, target.imag))
        return max(whole - head_start, 0.0)

    def may_sink(
        self, state: Setpoint, target: complex, drift: complex, lift: Lift, earliest: float
    ) -> bool:
        """Whether a tool that goes down now is on the target by the lift's straight part.

        It must not get there within `earliest` seconds.
        """
        for done in range(round(2 * lift.blended / self.step) + 2):
            elapsed = done * self.step
            if self.is_on(state, target + drift * elapsed, drift):
                return earliest <= elapsed or state.z - lift.clear >= self._fall(
                    state, earliest - elapsed
                )
            after = self.toward(state, target + drift * elapsed, drift, lift.floor)
            if after.z < lift.clear:
                return False
            state = after
        return False

    def _fall(self, state: Setpoint, time: float) -> float:
        """The most (m) that the tool sinks in this time."""
        speed, acceleration, _ = self._vertical
        return time * min(acceleration * time / 2 - state.climb, speed)

    def is_on(self, state: Setpoint, target: complex, drift: complex) -> bool:
        """Whether the tool rides on the target, at any height."""
        near, offset = min(self.travel.cell.gripper.tolerance / 3, _ON_TARGET), target - state.xy
        if abs(offset) > near or abs(relative := state.velocity - drift) > 2 * _MATCHED:
            return False
        if self.travel.limits.ramp:  # It may only be turning round there.
            limits = self._landing(state, offset, drift)
            offset -= _smooth.rest(relative, state.acceleration, limits, self.step)[0]
        return abs(offset) <= near

    def is_level(self, state: Setpoint, height: float) -> bool:
        """Whether the tool has come to this height (m), to within half a step."""
        slow = min(_MATCHED, self._vertical.acceleration * self.step / 2)
        return abs(state.z - height) <= _LEVEL and abs(state.climb) <= slow


def _closing(state: Setpoint, offset: complex, drift: complex) -> float:
    """The speed (m/s) at which the tool nears a target at `offset`."""
    return ((state.velocity - drift) * offset.conjugate()).real / abs(offset) if offset else 0.0
