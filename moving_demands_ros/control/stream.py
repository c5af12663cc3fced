"""Turns setpoints into joint commands that are checked, continuous and end at rest."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.model.trajectory import Trajectory, Waypoint
from moving_demands_ros.motion.brake import Brake
from moving_demands_ros.motion.setpoint import Setpoint
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.motion.turner import Turner
from moving_demands_ros.robots.robot import OutOfReachError, Robot
from moving_demands_ros.robots.workspace import Workspace
from moving_demands_ros.settings.cell import Cell

PERIOD = 0.02
"""Seconds between commands."""
TRANSIT = 0.025
"""Seconds that a command is given to reach a simulated arm. A real one gets half the lead."""
_SETTLE = 0.25  # s; the driver's last target may differ a little from where the arm stands.
_HISTORY = 2.0  # s
_OFF_THE_MAP = 0.5  # The share of their accelerations that joints use until the tool has settled.
_TICK = 5e-7  # s; how finely a float holds the time since 1970.


class UnsafeCommandError(ValueError):
    """A setpoint that must not be sent. The message says why."""


def _step_for(acceleration: float) -> float:
    """Each phase of a move takes whole steps, so a quick tool needs short ones."""
    if 100 <= acceleration < math.inf:
        return 0.0025
    return 0.005 if acceleration >= 20 else 0.01


def _cubic_ends(
    way: complex, first: complex, last: complex, span: float
) -> tuple[complex, complex]:
    """A cubic's accelerations at its two ends, where they are highest, from its speeds there."""
    mean, swing = (last - first) / span, (6 * way / span - 3 * (first + last)) / span
    return mean + swing, mean - swing


class _Knot(NamedTuple):
    tool: Setpoint
    joints: list[float]
    speeds: list[float]


class CommandStream:
    """The path that the arm has been told to follow, on the ROS clock.

    Every command holds a firm part, which no later command changes, and then a stop. A command
    that replaces another in time therefore joins it without a seam, and if none comes the arm
    brakes along a path that has been checked like the rest. To brake is to send nothing.
    """

    def __init__(
        self, cell: Cell, robot: Robot, now: float, joints: Floats, target: Setpoint | None = None
    ) -> None:
        """Start at rest at `joints`. `target` is where the driver was last told to put the tool."""
        self._robot, self._tool = robot, cell.tool
        self._workspace = Workspace.of(cell)
        self._limits = np.column_stack(
            [robot.lower, robot.upper, robot.max_velocity * 1.001, robot.max_acceleration * 1.001]
        ).tolist()
        travel = Travel(cell, 0.0)
        self.step = _step_for(travel.acceleration)
        """Seconds between setpoints. It is also the least time that a change of speed takes."""
        self.brake = Brake(travel, self.step)
        self._limits_joints = bool(np.isfinite(robot.max_acceleration).any())
        self.transit = TRANSIT if cell.simulated else cell.controller.lead / 2
        """Seconds from now for which the last command is taken to be beyond recall."""
        x, y, z = robot.tool_position(joints)
        # The driver joins the two with one cubic, which must keep well within the limits too.
        gap = math.dist((x, y, z), target.position) if target else 0.0
        at_once = min(cell.tool.max_acceleration, cell.tool.max_jerk * self.step)
        if (rates := cell.joint_rates) is not None:
            at_once = min(
                at_once, _OFF_THE_MAP * min(rates.sure_acceleration, rates.lift_acceleration)
            )
        blend = max(2 * gap / cell.sure_speed, math.sqrt(8 * gap / at_once))
        self.turner = Turner(cell.tool, self.step) if cell.turns else None
        yaw = robot.whole_yaw(joints)
        if target and self.turner:
            gap, turn = abs(target.yaw - yaw), travel.turn
            blend = max(blend, 2 * gap / turn.speed, math.sqrt(8 * gap / turn.acceleration))
        rest = Setpoint(now + _SETTLE + blend, complex(x, y), z, yaw=yaw)
        self._firm = [_Knot(rest, joints.tolist(), [0.0] * len(joints))]
        self._stop: list[_Knot] = []
        self._unsent_blend: float | None = blend
        if self._limits_joints and not self._is_on_the_map():
            self.brake.effort = _OFF_THE_MAP

    @property
    def last(self) -> Setpoint:
        """The end of the firm part."""
        return self._firm[-1].tool

    @property
    def rest(self) -> Setpoint:
        """When and where the arm will be at rest if nothing more is sent."""
        return (self._stop or self._firm)[-1].tool

    def catch_up(self, now: float) -> bool:
        """If it is too late to avoid the last command's stop, go on from there, and say so."""
        if (blend := self._unsent_blend) is not None and self.last.time < now + blend + _SETTLE / 2:
            # The first command is late, and the driver still needs all its time to join it.
            start = self.last._replace(time=now + _SETTLE + blend)
            self._firm[-1] = self._firm[-1]._replace(tool=start)
        due = now + self.transit
        # On a simulated clock a knot can fall on `due`, but for rounding. One more knot there
        # would have the same nanosecond, and the command would be refused.
        too_early = due - 1e-6
        if self.last.time >= too_early:
            return False
        while self._stop and self.last.time < too_early:
            self._firm.append(self._stop.pop(0))
        if self.last.time < too_early:
            self._firm.append(self._firm[-1]._replace(tool=self.last._replace(time=due)))
        return True

    def admissible(self, previous: Setpoint, wanted: Setpoint) -> Setpoint:
        """`wanted` if the tool could still stop inside the workspace from it, or else a brake."""
        return (
            wanted if self._workspace.holds(self.brake.end(wanted)) else self.brake.next(previous)
        )

    def extended(self, setpoints: Sequence[Setpoint]) -> tuple[list[_Knot], list[_Knot]]:
        """The firm knots and the stop that these setpoints would add, after checking each."""
        knots = [self._firm[-1]]
        last = setpoints[-1] if setpoints else self.last
        stop = self.turner.stop(last, self.brake) if self.turner else self.brake.points(last)
        for setpoint in (*setpoints, *stop):
            knots.append(self._checked(setpoint, knots[-1]))
        return knots[1 : 1 + len(setpoints)], knots[1 + len(setpoints) :]

    def commit(self, now: float, firm: list[_Knot], stop: list[_Knot]) -> Trajectory:
        """Add what `extended` gave, and return the command to send."""
        del self._firm[: self._index(now - _HISTORY)]
        self._firm += firm
        self._stop, self._unsent_blend = stop, None
        if self.brake.effort < 1 and self._is_on_the_map():
            self.brake.effort = 1.0
        knots = self._firm[self._index(now) :] + stop
        start = min(knots[0].tool.time, now)
        points = [Waypoint(tool.time - start, joints, speeds) for tool, joints, speeds in knots]
        return Trajectory(start, self._robot.joint_names, points)

    def commanded(self, time: float) -> Setpoint:
        """Where the tool was told to be at a recent time."""
        before, after, share = self._around(time)
        here, there = before.tool, after.tool
        if not share:
            return here
        if self._tool.ramp_time:
            level = here.acceleration + (there.acceleration - here.acceleration) * share
            up = here.climb_rate + (there.climb_rate - here.climb_rate) * share
            return here.ramped(time - here.time, level, up)
        velocity = here.velocity + (there.velocity - here.velocity) * share
        return here.after(
            time - here.time, velocity, here.climb + (there.climb - here.climb) * share
        )

    def commanded_joints(self, time: float) -> list[float]:
        """Roughly where the joints were told to be at a recent time."""
        before, after, share = self._around(time)
        return [a + (b - a) * share for a, b in zip(before.joints, after.joints, strict=True)]

    def _is_on_the_map(self) -> bool:
        """Whether the joints' rates are those that were tabulated: upright, and not too high."""
        tool, joints, _ = self._firm[-1]
        is_low = tool.z <= self._tool.approach_height + 0.002
        return is_low and self._robot.is_settled(np.array(joints))

    def _around(self, time: float) -> tuple[_Knot, _Knot, float]:
        """The knots on either side of `time`, and how far it is from one to the other."""
        knots = self._firm if time <= self.last.time else [self._firm[-1], *self._stop]
        index = max(bisect_right(knots, time, key=lambda knot: knot.tool.time) - 1, 0)
        here = knots[index]
        if index + 1 == len(knots) or time <= here.tool.time:
            return here, here, 0.0
        there = knots[index + 1]
        return here, there, (time - here.tool.time) / (there.tool.time - here.tool.time)

    def _index(self, time: float) -> int:
        """The last firm knot at or before `time`, or else the first."""
        return max(bisect_right(self._firm, time, key=lambda knot: knot.tool.time) - 1, 0)

    def _checked(self, setpoint: Setpoint, previous: _Knot) -> _Knot:
        """The last check before the arm. Every comparison is written so that a NaN fails it."""
        position = setpoint.position
        top_speed = self._tool.max_speed * (1 + 1e-9)
        if not self._workspace.holds(position):
            problem = "it is outside the workspace"
        elif not (abs(setpoint.velocity) <= top_speed and abs(setpoint.climb) <= top_speed):
            problem = "the tool would pass its speed limit"
        elif not abs(setpoint.spin) <= self._tool.max_turn_speed * (1 + 1e-9):
            problem = "the tool would turn too fast"
        elif limit := self._limit_passed(previous.tool, setpoint):
            problem = f"the tool would pass its {limit} limit"
        else:
            try:
                near, turn = np.array(previous.joints), (setpoint.yaw, setpoint.spin)
                solved = self._robot.solve_turned(position, setpoint.rates, near, *turn)
            except OutOfReachError as error:
                problem = str(error)
            else:
                knot = _Knot(setpoint, solved[0].tolist(), solved[1].tolist())
                if not (problem := self._joint_problem(previous, knot)):
                    return knot
        place = ", ".join(f"{value:.3f}" for value in position)
        raise UnsafeCommandError(f"Refused to command ({place}): {problem}.")

    def _joint_problem(self, before: _Knot, after: _Knot) -> str:
        """The step from the last knot counts too: it shows a change of posture."""
        span = after.tool.time - before.tool.time
        for name, (lower, upper, top, hardest), was, had, joint, speed in zip(
            self._robot.joint_names,
            self._limits,
            before.joints,
            before.speeds,
            after.joints,
            after.speeds,
            strict=True,
        ):
            if not (
                lower <= joint <= upper and abs(speed) <= top and abs(joint - was) <= top * span
            ):
                return f"{name} would pass a limit"
            if self._limits_joints:
                most = hardest + 6 * top * _TICK / span**2
                if not all(abs(end) <= most for end in _cubic_ends(joint - was, had, speed, span)):
                    return f"{name} would pass its acceleration limit"
        return ""

    def _limit_passed(self, before: Setpoint, after: Setpoint) -> str:
        """Along the cubic that the driver lays between two points."""
        tool, span = self._tool, after.time - before.time
        slack = 0.001 * tool.max_acceleration + 6 * tool.max_speed * _TICK / span**2
        for way, first, last, had, has in (
            (
                after.xy - before.xy,
                before.velocity,
                after.velocity,
                before.acceleration,
                after.acceleration,
            ),
            (after.z - before.z, before.climb, after.climb, before.climb_rate, after.climb_rate),
        ):
            (start, end), most = _cubic_ends(way, first, last, span), tool.max_acceleration + slack
            if not (abs(start) <= most and abs(end) <= most):
                return "acceleration"
            seamless = abs(start - had) <= slack and abs(end - has) <= slack
            if tool.ramp_time and not (seamless and abs(has - had) <= tool.max_jerk * span * 1.001):
                return "jerk"
        return ""
