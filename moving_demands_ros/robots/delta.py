"""A delta robot, with closed-form kinematics."""

from __future__ import annotations

import math

import numpy as np

from moving_demands_ros.common.arrays import Floats, Vector
from moving_demands_ros.common.poses import pose_matrix
from moving_demands_ros.robots.robot import ArticulatedRobot, OutOfReachError, joint_accelerations
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.setting import SettingError

_HEADINGS = [(math.cos(turn), math.sin(turn)) for turn in (0, math.tau / 3, 2 * math.tau / 3)]
_LIMIT_CLEARANCE = 0.02  # rad
_LEAST_LEVERAGE = 0.1  # The sine of the angle at an elbow, below which it counts as straight.
_HOME_ANGLE = math.radians(20)  # Of the upper arms, with the tool on a part below the base.


def hanging_pose(cell: Cell) -> tuple[float, ...]:
    """The base pose over the middle of the smallest circle round the window and the bins."""
    base, upper_arm, forearm, platform = cell.robot.delta_lengths
    spread = base - platform + upper_arm * math.cos(_HOME_ANGLE)
    if forearm <= abs(spread):
        raise SettingError(
            "robot.delta_lengths",
            f"is {list(cell.robot.delta_lengths)}, but forearms so short cannot meet. "
            "The order is the base's radius, upper arm, forearm and the platform's radius.",
        )
    depth = upper_arm * math.sin(_HOME_ANGLE) + math.sqrt(forearm**2 - spread**2)
    window, bins = cell.window, cell.far_points
    corners = [(x, y) for x in (0.0, cell.belt.width) for y in (window.start, window.end)]
    points = [complex(*point) for point in (*corners, *bins)]
    centre = points[0]
    for count in range(2, 2000):  # Ever shorter steps toward the farthest point.
        centre += (max(points, key=lambda point: abs(point - centre)) - centre) / count
    height = depth + cell.robot.tool_length
    return round(centre.real, 3), round(centre.imag, 3), round(height, 3), 0.0, 0.0, 0.0


class Delta(ArticulatedRobot):
    """Three arms, a third of a turn apart, whose parallel forearms keep a platform level.

    The root is in the middle of the three shoulders, with z up and x along the first arm. An arm
    is level at 0, and goes down as its angle grows. The elbows point outward.
    """

    joint_names = ("delta_1", "delta_2", "delta_3")

    def __init__(self, cell: Cell) -> None:
        settings = cell.robot
        base, self._upper_arm, self._forearm, platform = settings.delta_lengths
        self._shoulder, self._reach = base - platform, settings.delta_reach
        self._range = settings.delta_joint_range
        if self._range[0] >= self._range[1]:
            raise SettingError(
                "robot.delta_joint_range", f"is {list(self._range)}, but the least must come first."
            )
        self.lower, self.upper = (np.full(3, angle) for angle in self._range)
        self.max_velocity = np.full(3, settings.delta_joint_speed * settings.joint_speed_share)
        self.max_acceleration = joint_accelerations(cell, self.joint_names)
        self.base_pose = settings.base_pose or hanging_pose(cell)
        self._rotation = pose_matrix(self.base_pose)[:3, :3]
        self._origin = self.base_pose[:3] - settings.tool_length * self._rotation[:, 2]
        self.home = self.reach((*cell.standby, cell.tool.approach_height), self.lower)[0]

    def tool_position(self, joints: Floats) -> Vector:
        # Moved inward by the platform's radius, the elbows are all a forearm from its middle.
        elbows = []
        for (cos, sin), angle in zip(_HEADINGS, joints.tolist(), strict=True):
            out = self._shoulder + self._upper_arm * math.cos(angle)
            elbows.append((cos * out, sin * out, -self._upper_arm * math.sin(angle)))
        (ax, ay, az), *others = elbows
        (bx, by, bz), (cx, cy, cz) = ((x - ax, y - ay, z - az) for x, y, z in others)
        if not (area := bx * cy - by * cx):
            return math.nan, math.nan, math.nan
        # Points equally far from all three are at (x0 + x1 z, y0 + y1 z, z) from the first.
        b, c = (bx * bx + by * by + bz * bz) / 2, (cx * cx + cy * cy + cz * cz) / 2
        x0, x1 = (b * cy - c * by) / area, (cz * by - bz * cy) / area
        y0, y1 = (c * bx - b * cx) / area, (bz * cx - cz * bx) / area
        square, half = 1 + x1 * x1 + y1 * y1, x0 * x1 + y0 * y1
        room = half * half - square * (x0 * x0 + y0 * y0 - self._forearm**2)
        z = -(half + math.sqrt(max(room, 0.0))) / square
        platform = ax + x0 + x1 * z, ay + y0 + y1 * z, az + z
        x, y, z = (self._origin + self._rotation @ platform).tolist()
        return x, y, z

    def solve(self, position: Vector, velocity: Vector, near: Floats) -> tuple[Floats, Floats]:
        joints, rates = self.reach(position, near)
        return joints, rates @ velocity

    def reach(self, position: Vector, near: Floats) -> tuple[Floats, Floats]:
        x, y, z = ((position - self._origin) @ self._rotation).tolist()
        if not 2 * math.hypot(x, y) <= self._reach:
            raise OutOfReachError(f"it is outside the delta's round reach of {self._reach:g} m")
        length, joints, rates = self._upper_arm, [], []
        for name, (cos, sin) in zip(self.joint_names, _HEADINGS, strict=True):
            out, aside = cos * x + sin * y - self._shoulder, cos * y - sin * x
            # By the law of cosines, in the plane in which this arm swings.
            away = math.hypot(out, z)
            along = (away**2 + aside**2 + length**2 - self._forearm**2) / (2 * length)
            across = math.sqrt(max(away**2 - along**2, 0.0))
            if not (z < 0 and across > _LEAST_LEVERAGE * self._forearm):
                raise OutOfReachError(f"the arm of {name} would be stretched out or folded up")
            angle = math.atan2(-z, out) - math.atan2(across, along)
            if not self._range[0] + _LIMIT_CLEARANCE <= angle <= self._range[1] - _LIMIT_CLEARANCE:
                raise OutOfReachError(f"{name} is at its limit")
            # The forearm keeps its length, so its two ends move along it at the same speed.
            out, down = out - length * math.cos(angle), z + length * math.sin(angle)
            forearm = cos * out - sin * aside, sin * out + cos * aside, down
            joints.append(angle)
            rates.append([part / (length * across) for part in forearm])
        return np.array(joints), rates @ self._rotation.T

    def passive_joints(self, joints: Floats) -> dict[str, float]:
        x, y, z = ((self.tool_position(joints) - self._origin) @ self._rotation).tolist()
        angles: dict[str, float] = {}
        for number, ((cos, sin), angle) in enumerate(zip(_HEADINGS, joints, strict=True), start=1):
            out = cos * x + sin * y - self._shoulder - self._upper_arm * math.cos(angle)
            pitch = math.atan2(-z - self._upper_arm * math.sin(angle), out) % math.tau
            swing = math.asin(min(max((cos * y - sin * x) / self._forearm, -1), 1))
            angles |= {f"elbow_pitch_{number}": pitch - angle, f"elbow_swing_{number}": swing}
            if number == 1:  # Its forearm carries the platform.
                angles |= {"wrist_swing": -swing, "wrist_pitch": -pitch}
        return angles

    def posture_problem(self, joints: Floats) -> str:
        advice = f"Move the joints near {', '.join(self.shown(self.home))}."
        try:
            solved = self.reach(self.tool_position(joints), joints)[0]
        except OutOfReachError as error:
            return f"The tool cannot work from where it is: {error}. {advice}"
        if np.abs(solved - joints).max() > 1e-6:
            return f"These joints are no working posture of the delta. {advice}"
        return ""

    def shown(self, joints: Floats) -> list[str]:
        return [f"{math.degrees(angle):.0f}°" for angle in joints]
