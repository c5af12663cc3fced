"""Turns setpoints into joint commands that are checked, continuous and end at rest."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moving_demands_ros.arrays import Floats
from moving_demands_ros.cell import Cell
from moving_demands_ros.motion.robot import OutOfReachError, Robot
from moving_demands_ros.motion.setpoint import Setpoint
from moving_demands_ros.motion.trajectory import Trajectory, Waypoint
from moving_demands_ros.motion.workspace import Workspace

TRANSIT = 0.025
"""Seconds that a command is given to reach the arm."""
_SETTLE = 0.25  # s; the driver's last target may differ a little from where the arm stands.
_HISTORY = 2.0  # s


class UnsafeCommandError(ValueError):
    """A setpoint that must not be sent. The message says why."""


class _Knot(NamedTuple):
    tool: Setpoint
    joints: Floats
    speeds: Floats


class Stream:
    """The path that the arm has been told to follow, on the ROS clock.

    Every command holds a firm part, which no later command changes, and then a stop. A command
    that replaces another in time therefore joins it without a seam, and if none comes the arm
    brakes along a path that has been checked like the rest. To brake is to send nothing.
    """

    def __init__(self, cell: Cell, robot: Robot, now: float, joints: Floats) -> None:
        self._robot, self._tool = robot, cell.tool
        self._workspace = Workspace.of(cell)
        self.step = 0.005 if cell.tool.max_acceleration >= 50 else 0.01
        """Seconds between setpoints. It is also the least time that a change of speed takes."""
        x, y, z = robot.tool_position(joints)
        rest = Setpoint(now + _SETTLE, complex(x, y), z)
        self._firm = [_Knot(rest, joints, np.zeros(len(joints)))]
        self._stop: list[_Knot] = []

    @property
    def last(self) -> Setpoint:
        """The end of the firm part."""
        return self._firm[-1].tool

    @property
    def rest_time(self) -> float:
        """When the arm will be at rest if nothing more is sent."""
        return (self._stop or self._firm)[-1].tool.time

    def catch_up(self, now: float) -> bool:
        """If it is too late to avoid the last command's stop, go on from there, and say so."""
        due = now + TRANSIT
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
        limits = self._tool.max_acceleration, self.step
        if self._workspace.holds(wanted.braked(None, *limits).position):
            return wanted
        return previous.braked(1, *limits)

    def extended(
        self, setpoints: Sequence[Setpoint], scaling: float
    ) -> tuple[list[_Knot], list[_Knot]]:
        """The firm knots and the stop that these setpoints would add, after checking each."""
        knots = [self._firm[-1]]
        last = setpoints[-1] if setpoints else self.last
        for setpoint in (*setpoints, *self._braking(last, scaling)):
            knots.append(self._checked(setpoint, knots[-1]))
        return knots[1 : 1 + len(setpoints)], knots[1 + len(setpoints) :]

    def commit(
        self, now: float, firm: list[_Knot], stop: list[_Knot], scaling: float
    ) -> Trajectory:
        """Add what `extended` gave, and return the command to send.

        A driver that plays trajectories at `scaling` times real time gets them compressed by that
        factor, since the belt does not slow down with it. They never exceed the speed limit.
        """
        del self._firm[: self._index(now - _HISTORY)]
        self._firm += firm
        self._stop = stop
        knots = self._firm[self._index(now) :] + stop
        start = min(knots[0].tool.time, now)
        if scaling < 1:
            peak = max(max(abs(knot.tool.velocity), abs(knot.tool.climb)) for knot in knots)
            scaling = min(max(scaling, peak / self._tool.max_speed), 1.0)
        points = [
            Waypoint(
                (knot.tool.time - start) * scaling,
                knot.joints.tolist(),
                (knot.speeds / scaling).tolist(),
            )
            for knot in knots
        ]
        return Trajectory(now - (now - start) * scaling, self._robot.joint_names, points)

    def commanded(self, time: float) -> Setpoint:
        """Where the tool was told to be at a recent time."""
        knots = self._firm if time <= self.last.time else [self._firm[-1], *self._stop]
        index = max(bisect_right(knots, time, key=lambda knot: knot.tool.time) - 1, 0)
        here = knots[index].tool
        if index + 1 == len(knots) or time <= here.time:
            return here
        there = knots[index + 1].tool
        share = (time - here.time) / (there.time - here.time)
        velocity = here.velocity + (there.velocity - here.velocity) * share
        return here.after(
            time - here.time, velocity, here.climb + (there.climb - here.climb) * share
        )

    def _braking(self, last: Setpoint, scaling: float) -> list[Setpoint]:
        """The stop. If there is room, it is gentle enough to keep the limit once compressed."""
        full = self._tool.max_acceleration
        gentle = full * min(max(scaling, abs(last.velocity) / self._tool.max_speed), 1.0) ** 2
        room = self._workspace.holds(last.braked(None, gentle, self.step).position)
        return last.braking(gentle if room else full, self.step)

    def _index(self, time: float) -> int:
        """The last firm knot at or before `time`, or else the first."""
        return max(bisect_right(self._firm, time, key=lambda knot: knot.tool.time) - 1, 0)

    def _checked(self, setpoint: Setpoint, previous: _Knot) -> _Knot:
        """The last check before the arm. Every comparison is written so that a NaN fails it."""
        robot, position = self._robot, setpoint.position
        problem = ""
        if not self._workspace.holds(position):
            problem = "it is outside the workspace"
        elif not abs(setpoint.velocity) <= self._tool.max_speed * (1 + 1e-9):
            problem = "the tool would pass its speed limit"
        else:
            try:
                joints, speeds = robot.solve(position, setpoint.rates, previous.joints)
            except OutOfReachError as error:
                problem = str(error)
            else:
                # The step from the last knot counts too: it shows a change of posture.
                mean = (joints - previous.joints) / (setpoint.time - previous.tool.time)
                fine = (robot.lower <= joints) & (joints <= robot.upper)
                fine &= np.maximum(abs(speeds), abs(mean)) <= robot.max_velocity * 1.001
                if fine.all():
                    return _Knot(setpoint, joints, speeds)
                problem = f"{robot.joint_names[int(fine.argmin())]} would pass a limit"
        place = ", ".join(f"{value:.3f}" for value in position)
        raise UnsafeCommandError(f"Refused to command ({place}): {problem}.")
