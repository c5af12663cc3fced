"""The follower alone, given its steps at the start: the setpoints that a plan is driven with."""

import random
from typing import NamedTuple

import numpy as np
from support.robots import robot_cell

from moving_demands_ros.control.follower import RouteFollower
from moving_demands_ros.control.gripper import GripperControl
from moving_demands_ros.control.stream import CommandStream
from moving_demands_ros.model.progress import RouteUpdate
from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.motion.steering import Steering
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.tracking.belt import ConstantBelt

FAST = {
    "gantry": {"tool.max_speed": 1.0, "tool.max_acceleration": 10.0},
    "arm": {"tool.max_speed": 2.0, "tool.max_acceleration": 8.0, "tool.straight_height": np.inf},
    "scara": {"tool.max_speed": 4.0, "tool.max_acceleration": 30.0, "tool.straight_height": np.inf},
    "delta": {"tool.max_speed": 10.0, "tool.max_acceleration": 150.0},
}
JOINTS = {"gantry": [4.0, 7.0, 8.0], "arm": 8.0, "scara": [25.0, 40.0, 20.0, 60.0], "delta": 400.0}
"""Joint accelerations that bind before those of `FAST`."""
ARCH = {"tool.approach_height": 0.06, "tool.straight_height": 0.015, "place.z": 0.01}


class Drive(NamedTuple):
    """One step: its planned and its driven seconds, and the setpoints from its start to its end."""

    step: Step
    planned: float
    driven: float
    setpoints: list


class Bench:
    """Drives one step after another from standby, each through the controller's own checks."""

    def __init__(self, cell, robot):
        self.cell = cell.with_values({"gripper.capacity": 64})
        self.stream = CommandStream(cell, robot, 0.0, robot.home)
        self.travel, self._belt = Travel(cell, cell.belt.speed), ConstantBelt(cell.belt.speed)
        self.joint_load = 0.0
        """The highest share of its speed limit that a joint has been sent, in stops too."""
        self.joint_push = 0.0
        """The same for its acceleration limit, between the firm points."""
        self._robot, self._pose, self._number = robot, Pose(*cell.standby), 0
        self._speeds = 0 * robot.home
        self._follower = RouteFollower(self.cell, GripperControl(self.cell))

    def drive(self, step):
        """A step whose target is given as of now. It ends where the next could begin."""
        stream, follower, steering = (
            self.stream,
            self._follower,
            Steering(self.travel, self.stream.brake),
        )
        planned, self._pose = self.travel.after(self._pose, step)
        self._number, setpoints = self._number + 1, [stream.last]
        follower.follow(
            RouteUpdate(stream.last.time, [step._replace(number=self._number)]), self._belt
        )
        while True:
            wanted = follower.advance(stream.last, steering, self._belt, 0.0)
            if follower._goal is None:
                break
            firm, stop = stream.extended([stream.admissible(stream.last, wanted)])
            speeds = np.abs([knot.speeds for knot in firm + stop])
            self.joint_load = max(self.joint_load, (speeds / self._robot.max_velocity).max())
            change = np.abs(np.subtract(firm[0].speeds, self._speeds)) / stream.step
            self.joint_push = max(self.joint_push, (change / self._robot.max_acceleration).max())
            self._speeds = firm[0].speeds
            stream.commit(stream.last.time, firm, stop)
            setpoints.append(stream.last)
            assert len(setpoints) < 5000
        self._pose = self._pose._replace(y=stream.last.xy.imag)
        return Drive(step, planned, stream.last.time - setpoints[0].time, setpoints)

    def random_steps(self, count, seed):
        """Picks anywhere that they fit in the window, and an unload after every second one."""
        luck, cell = random.Random(seed), self.cell
        for index in range(count):
            step = Step(Kind.UNLOAD, *cell.bins[0])
            while index % 3 < 2 and (
                step.kind is Kind.UNLOAD or self.travel.after(self._pose, step, 0.02)[0] == np.inf
            ):
                y = luck.uniform(cell.window.start, cell.window.end)
                step = Step(Kind.PICK, luck.uniform(0, cell.belt.width), y)
            yield self.drive(step)


def standard_cycle():
    """Planned and driven seconds for the delta's 25/305/25 mm, out and back, with 35 ms stays."""
    robot, cell, *_ = fit_robot(robot_cell("delta", {"belt.speed": 1e-6, "place.x": -0.05}))
    bench, (x, y) = Bench(cell, robot), cell.bins[0]
    drives = [bench.drive(s) for s in [Step(Kind.PICK, x + 0.305, y), Step(Kind.UNLOAD, x, y)] * 2]
    return sum(drive.planned for drive in drives[2:]), sum(drive.driven for drive in drives[2:])
