"""The setpoints of the tool's turn."""

from __future__ import annotations

import math
from operator import attrgetter

from moving_demands_ros.motion.brake import Brake
from moving_demands_ros.motion.pursuit import pursue
from moving_demands_ros.motion.setpoint import Setpoint
from moving_demands_ros.motion.turn import TurnLimits
from moving_demands_ros.settings.packing_checks import TURN_SLACK
from moving_demands_ros.settings.sections import ToolSettings


class Turner:
    """Adds the turn to setpoints that are `step` seconds apart."""

    def __init__(self, tool: ToolSettings, step: float) -> None:
        self._full, self._step = TurnLimits.of(tool), step

    def toward(
        self, before: Setpoint, state: Setpoint, heading: float | None, limits: TurnLimits
    ) -> Setpoint:
        """`state`, on the quickest way from `before` to a heading. With None, the turn brakes."""
        full, step = self._full, self._step
        if heading is not None and abs(before.spin) <= limits.speed * (1 + 1e-9):
            turn = heading - before.yaw
            spin = pursue(turn, before.spin, 0.0, limits.speed, limits.acceleration, step).real
            spin = spin if abs(spin) > 1e-9 else 0.0
            rest = before.yaw + before.spin * step / 2 + spin * abs(spin) / full.acceleration / 2
            if abs(rest) <= full.range + TURN_SLACK or rest * spin <= 0:
                return state.turning_from(before, spin)
        return state.turning_from(before, before.spin * (1 - 1 / self._steps_to_rest(before)))

    def stop(self, start: Setpoint, brake: Brake) -> list[Setpoint]:
        """`Brake.points`, with the turn braking too, and with a point where that ends."""
        points, steps = brake.points(start), self._steps_to_rest(start)
        span, half = steps * self._step, self._step / 2
        if start.spin and all(abs(point.time - start.time - span) > half for point in points):
            state = start
            for _ in range(steps):
                state = brake.next(state)
            points = sorted(
                [*points, state._replace(time=start.time + span)], key=attrgetter("time")
            )
        shares = (min(round((p.time - start.time) / self._step) / steps, 1.0) for p in points)
        return [
            point._replace(
                yaw=start.yaw + start.spin * span * share * (1 - share / 2),
                spin=start.spin * (1 - share),
            )
            for point, share in zip(points, shares, strict=True)
        ]

    def _steps_to_rest(self, state: Setpoint) -> int:
        return max(math.ceil(abs(state.spin) / (self._full.acceleration * self._step) - 1e-9), 1)
