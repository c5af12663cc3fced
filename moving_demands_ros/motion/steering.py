"""The setpoints of the moves that `Travel` times. Planar vectors are complex numbers, x + iy."""

from __future__ import annotations

import math

from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion import _smooth
from moving_demands_ros.motion.brake import Brake
from moving_demands_ros.motion.lift import Lift
from moving_demands_ros.motion.pursuit import pursue
from moving_demands_ros.motion.setpoint import Setpoint
from moving_demands_ros.motion.travel import Travel

_ON_TARGET = 0.001  # m
_MATCHED = 0.02  # m/s
_LEVEL = 2e-4  # m


class Steering:
    """Takes a tool that is under way toward a target, `step` seconds at a time.

    A target is a position now, and the velocity with which it drifts.
    """

    def __init__(self, travel: Travel, brake: Brake) -> None:
        self.travel, self.step, self._brake = travel, brake.step, brake

    def toward(self, state: Setpoint, target: complex, drift: complex, height: float) -> Setpoint:
        """The next setpoint on the quickest way to ride on the target, at this height (m)."""
        steer = self._smoothly if self.travel.limits.ramp else self._sharply
        return steer(state, target - state.xy, drift, height - state.z)

    def hold(self, state: Setpoint, height: float) -> Setpoint:
        """The next setpoint of a tool that brakes where it is, and goes to this height (m)."""
        way = state.velocity * self.step / 2
        if (limits := self.travel.limits).ramp:
            way = _smooth.rest(state.velocity, state.acceleration, limits, self.step)[0]
        return self.toward(state, state.xy + way, 0j, height)

    def _sharply(self, state: Setpoint, offset: complex, drift: complex, rise: float) -> Setpoint:
        travel, step = self.travel, self.step
        velocity = pursue(offset, state.velocity, drift, travel.speed, travel.acceleration, step)
        climb = pursue(rise, state.climb, 0.0, travel.sure_speed, travel.acceleration, step).real
        wanted = state.after(step, velocity, climb)
        if (speed_map := travel.speed_map) is None:
            return wanted
        braked = self._brake.next(state)
        back = 1 - speed_map.admitted(
            state.position, state.rates, braked.rates, wanted.rates, step, travel.speed_factor
        )
        velocity += back * (braked.velocity - velocity)
        return state.after(step, velocity, climb + back * (braked.climb - climb))

    def _smoothly(self, state: Setpoint, offset: complex, drift: complex, rise: float) -> Setpoint:
        travel, step, full = self.travel, self.step, self._brake.limits
        level = _smooth.pushing(
            offset, state.velocity, state.acceleration, drift, travel.limits, step
        )
        up = _smooth.pushing(rise, state.climb, state.climb_rate, 0j, travel.vertical_limits, step)
        wanted, braked = state.ramped(step, level, up.real), self._brake.next(state)
        back = 1 - _smooth.admitted(
            state, braked, wanted, full, step, travel.speed_map, travel.speed_factor
        )
        level += back * (braked.acceleration - level)
        return state.ramped(step, level, up.real + back * (braked.climb_rate - up.real))

    def time_to(self, state: Setpoint, target: complex, drift: complex) -> float:
        """Seconds until the tool rides on the target: a move from rest, less its head start."""
        travel, offset, relative = self.travel, target - state.xy, state.velocity - drift
        closing = (relative * offset.conjugate()).real / abs(offset) if offset else 0.0
        head_start = closing / travel.acceleration
        if ramp := travel.limits.ramp:
            way, steps = _smooth.rest(relative, state.acceleration, travel.limits, self.step)
            if abs(offset - way) <= _ON_TARGET:  # It is braking onto the target already.
                return steps * self.step
            head_start += math.copysign(min(ramp / 2, abs(head_start)), head_start)
        start = state.xy - offset * closing * head_start / 2 / abs(offset) if offset else state.xy
        if drift:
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
        travel = self.travel
        return time * min(travel.acceleration * time / 2 - state.climb, travel.sure_speed)

    def is_on(self, state: Setpoint, target: complex, drift: complex) -> bool:
        """Whether the tool rides on the target, at any height."""
        near, offset = min(self.travel.cell.gripper.tolerance / 3, _ON_TARGET), target - state.xy
        relative, limits = state.velocity - drift, self.travel.limits
        if abs(offset) > near or abs(relative) > 2 * _MATCHED:
            return False
        if limits.ramp:  # It may only be turning round there.
            offset -= _smooth.rest(relative, state.acceleration, limits, self.step)[0]
        return abs(offset) <= near

    @staticmethod
    def is_level(state: Setpoint, height: float) -> bool:
        """Whether the tool has come to this height (m)."""
        return abs(state.z - height) <= _LEVEL and abs(state.climb) <= _MATCHED
