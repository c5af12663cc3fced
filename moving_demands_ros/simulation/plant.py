"""The built-in plant without ROS: a robot that follows trajectories, and its gripper."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from moving_demands_ros.common.arrays import Floats, Vector
from moving_demands_ros.model.events import PLACED, Emit, Event
from moving_demands_ros.model.parts import Part
from moving_demands_ros.model.trajectory import Trajectory
from moving_demands_ros.robots.robot import Robot
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.conveyor import Conveyor
from moving_demands_ros.simulation.cups import Cups
from moving_demands_ros.simulation.servo import TrajectoryServo
from moving_demands_ros.simulation.spread import Spread

BIN_RADIUS = 0.05
"""A part let go of with the tool's axis this near (m) to its place point is placed."""
_LONGEST_FALL = 0.02  # m; a part that is let go any higher over its pocket may land anywhere.
_SEAL_SPIN = 1.0  # rad/s; a cup that twists on a part faster than this does not seal.
_STEP = 0.005  # s


class Plant:
    """One robot at a `conveyor`. Times are on the nodes' clock, and events' on the run's."""

    def __init__(
        self, cell: Cell, robot: Robot, emit: Emit, conveyor: Conveyor, now: float
    ) -> None:
        self.time = now
        self.cell, self.robot, self.conveyor, self._emit = cell, robot, conveyor, emit
        self.cups = Cups(cell)
        self.accepted = self.refused = self.dropped = 0
        self.angles = Spread(1e-4)
        """How far (rad) the parts in its bins lay from `place.yaw`."""
        self.peak_speed = 0.0
        """The highest planar speed (m/s) that the tool has had."""
        self._delayed: deque[tuple[float, Floats, Floats]] = deque()
        self._rest_at(robot.home)

    def command(self, trajectory: Trajectory) -> str:
        """Take a trajectory. Says why if it is refused."""
        problem = self.servo.accept(trajectory, self.time)
        self.refused += bool(problem)
        self.accepted += not problem
        return problem

    def switch(self, cup: int, on: bool) -> None:
        """Switch a cup. A part that is let go of anywhere but at its bin or a pocket is dropped."""
        pose = self.cups.part_pose(cup, self.tool, self.robot.yaw(self.joints))
        part = self.cups.switch(cup, on, self._run_time, self.conveyor.judge)
        if part is not None and self.cell.gripper.capacity:
            self._let_go(part, *pose)

    def note_yaw(self, yaw: float, period: float) -> None:
        """Count the heading (rad) of a part in a bin, which looks the same after each `period`."""
        if period and math.isfinite(wanted := self.cell.place.yaw):
            self.angles.add(abs(math.remainder(yaw - wanted, period)))

    def shift_clock(self, jump: float) -> None:
        """The clock has jumped, and the plant has not: it goes on from where it was."""
        self.time += jump
        self.servo.shift_clock(jump)
        self._delayed = deque((time + jump, q, speeds) for time, q, speeds in self._delayed)

    def advance(self, time: float) -> None:
        """Run until `time`, in fine steps while a cup could catch something."""
        began = self.time
        if time - began < 1e-4:  # Too short to take a speed from, at the clock's resolution.
            return
        steps = min(math.ceil((time - began) / _STEP), 200) if self.cups.sucking else 1
        for step in range(1, steps + 1):
            self._step(began + (time - began) * step / steps)

    @property
    def _run_time(self) -> float:
        return self.conveyor.run_time(self.time)

    def _rest_at(self, joints: Floats) -> None:
        self.joints, self.speeds = joints, np.zeros(len(joints))
        self.tool: Vector = self.robot.tool_position(joints)
        self.servo = TrajectoryServo(self.robot.joint_names, joints)
        self._delayed.clear()
        self._delayed.append((self.time, self.joints, self.speeds))

    def _let_go(self, part: Part, place: complex, yaw: float) -> None:
        (x, y, z), cell, outfeed = self.tool, self.cell, self.conveyor.outfeed
        kind = cell.destinations[cell.bin_numbers[part.bin]]
        if kind.in_trays and outfeed is not None:
            is_down = z <= cell.release_height + _LONGEST_FALL
            self.dropped += not (is_down and outfeed.receive(part, place, yaw, self.time, cell))
        elif math.dist((x, y), kind.point) <= BIN_RADIUS:
            self.note_yaw(yaw, kind.period)
            placed = Event(self._run_time, PLACED, part.name, x, y, part.class_name)
            self._emit(placed.by(self.cell.name))
        else:
            self.dropped += 1

    def _step(self, time: float) -> None:
        before, joints, elapsed, self.time = self.tool, self.joints, time - self.time, time
        self.joints, self.speeds = self._follow(time)
        x, y, z = self.tool = self.robot.tool_position(self.joints)
        velocity = (x - before[0]) / elapsed, (y - before[1]) / elapsed, (z - before[2]) / elapsed
        if elapsed >= _STEP / 2:
            self.peak_speed = max(self.peak_speed, math.hypot(*velocity[:2]))
        if self.cups.sucking:
            belt_speed, judge = self.conveyor.speed(time), self.conveyor.judge
            yaw = self.robot.yaw(self.joints)
            if abs(math.remainder(yaw - self.robot.yaw(joints), math.tau)) <= _SEAL_SPIN * elapsed:
                self.cups.catch(self._run_time, self.tool, velocity, belt_speed, judge, yaw)

    def _follow(self, time: float) -> tuple[Floats, Floats]:
        """The joints' positions and speeds: those that were wanted `robot.simulated_lag` ago."""
        delayed, then = self._delayed, time - self.cell.robot.simulated_lag
        delayed.append((time, *self.servo.sample(time)))
        while len(delayed) > 2 and delayed[1][0] <= then:
            delayed.popleft()
        (start, joints, speeds), (end, next_joints, next_speeds) = delayed[0], delayed[1]
        share = min(max((then - start) / (end - start), 0.0), 1.0)
        return joints + (next_joints - joints) * share, speeds + (next_speeds - speeds) * share
