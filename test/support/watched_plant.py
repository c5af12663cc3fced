"""The built-in plant, with an eye on what the driver plays and a few ways to go wrong."""

import math
from collections import deque
from itertools import pairwise

from moving_demands_ros.simulation.plant import Plant

_SPACING = 0.004  # s; samples any closer would show the clock's rounding as acceleration.


class WatchedPlant(Plant):
    """Measures the commanded tool by its positions alone, as the driver interpolates them."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.blocked = False
        self.watching = True
        self.knocked_off = []
        """The parts that `knock_off` has taken."""
        self.worst = dict.fromkeys(
            (
                "speed",
                "acceleration",
                "jerk",
                "jump",
                "joint speed",
                "joint acceleration",
                "overrun",
            ),
            0.0,
        )
        """`jump` is in metres and `overrun` in rad or m. The others are shares of their limits."""
        self._samples, self._sparse = deque(maxlen=3), deque(maxlen=4)
        self._joints = deque(maxlen=3)
        self._joined_at = -math.inf  # Until then the driver takes its own way back to the arm.

    def command(self, trajectory):
        before = self._commanded(self.time)[1]
        problem = super().command(trajectory)
        if trajectory.points and trajectory.points[0].time > 0:
            self._joined_at = trajectory.start + trajectory.points[0].time
        self._note("jump", math.dist(before, self._commanded(self.time)[1]))
        return problem

    def knock_off(self):
        """A held part falls by itself."""
        for cup in self.cups._cups:
            if cup.part is not None:
                self.knocked_off.append(cup.part)
                cup.part = None
                return

    def _commanded(self, time):
        joints, _ = self.servo.sample(time)
        return joints, self.robot.tool_position(joints)

    def _follow(self, time):
        followed = super()._follow(time)
        if not self._samples or time - self._samples[-1][0] >= _SPACING:
            self._watch(time, *self._delayed[-1][1:])
        return (self.joints, 0 * self.speeds) if self.blocked else followed

    def _watch(self, time, joints, speeds):
        robot, tool = self.robot, self.cell.tool
        x, y, z = robot.tool_position(joints)
        self._samples.append((time, complex(x, y), z))
        self._note("joint speed", (abs(speeds) / robot.max_velocity).max())
        off_bins = min(math.dist((x, y), spot) for spot in self.cell.bins) > 0.005
        if self.cell.packs:
            left, right = self.cell.trays.lane
            off_bins &= not left - 0.055 <= x <= right + 0.055
        if z < -0.0021 and off_bins and time > self._joined_at:
            self._note("overrun", -z)  # Below the parts, and not in a bin.
        self._joints.append((time, joints))
        if len(self._joints) == 3:
            (t0, a), (t1, b), (t2, c) = self._joints
            changes = 2 * abs((c - b) / (t2 - t1) - (b - a) / (t1 - t0)) / (t2 - t0)
            self._note("joint acceleration", (changes / robot.max_acceleration).max())
        self._note("overrun", max((robot.lower - joints).max(), (joints - robot.upper).max()))
        if len(self._samples) == 3:
            (t0, *first), (t1, *second), (t2, *third) = self._samples
            for a, b, c in zip(first, second, third, strict=True):  # Level, and then vertical.
                before, after = (b - a) / (t1 - t0), (c - b) / (t2 - t1)
                self._note("speed", abs(after) / tool.max_speed)
                acceleration = 2 * abs(after - before) / (t2 - t0)
                self._note("acceleration", acceleration / tool.max_acceleration)
        if tool.ramp_time and (not self._sparse or time - self._sparse[-1][0] >= 4 * _SPACING):
            self._sparse.append(self._samples[-1])
            self._watch_jerk()

    def _watch_jerk(self):
        """By divided differences, which give a mean over the four samples."""
        times, *axes = zip(*self._sparse, strict=True)
        for values in axes if len(times) == 4 else ():
            for order in (1, 2, 3):
                spans = [late - early for early, late in zip(times, times[order:], strict=False)]
                values = [
                    order * (b - a) / s for (a, b), s in zip(pairwise(values), spans, strict=True)
                ]
            self._note("jerk", abs(values[0]) / self.cell.tool.max_jerk)

    def _note(self, what, value):
        if self.watching and not value <= self.worst[what]:
            self.worst[what] = value
