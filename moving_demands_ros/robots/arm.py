"""Any serial arm, from its URDF."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from moving_demands_ros.common.arrays import Floats, Vector
from moving_demands_ros.robots.chain import Chain
from moving_demands_ros.robots.description import describe
from moving_demands_ros.robots.flange import load_chain
from moving_demands_ros.robots.posture import MAX_TILT, TILT_WEIGHT, TiltError, find_home, tilt_of
from moving_demands_ros.robots.robot import (
    OVERTURN,
    ArticulatedRobot,
    OutOfReachError,
    joint_accelerations,
)
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.setting import SettingError

MAX_GAIN = 45.0
"""Limit on the inverse Jacobian's norm, with lengths in arm lengths. A singularity has no limit."""
START_ANGLE = math.radians(5)
"""How far the tool may be tilted or turned when motion starts."""
RIGHTING_LENGTH = 0.2
"""The tool's travel (m) over which that shrinks by a factor of e."""
_LIMIT_CLEARANCE = 0.02, 0.001  # rad for a turning joint, m for a slide.
_STRIDE = 0.04  # In arm lengths. Newton's method stays on its branch over a step this short.
_LAST_STEP = 3e-6  # rad or m. The error after a step of Newton's method is about its square.
_SETTLED = 0.002  # rad
_NO_STEP = 1e-10
_FEEBLE = 0.02  # A motion this weak comes of axes that are not quite parallel, and is of no use.
_SINGULAR = "the arm is too near a singularity, such as full stretch or a straight wrist"


def standby_point(cell: Cell) -> Vector:
    """Where the tool is when the arm is at home."""
    return (*cell.standby, cell.tool.approach_height)


class Arm(ArticulatedRobot):
    """Three to seven joints that keep the tool pointing down.

    An arm that can turn the tool about the vertical keeps its heading, so that parts are not
    twisted. A joint that is spare even then stands still. Each tool position so has one set of
    joint positions whatever the path to it, and the check at start-up holds for the whole run.

    `chain`, `home` and `held`, the indices of the joints that stand still, follow from the cell's
    settings unless they are given. `fit_robot` tries others where those do not suit the cell.
    """

    def __init__(
        self,
        cell: Cell,
        chain: Chain | None = None,
        home: Floats | None = None,
        held: Sequence[int] | None = None,
    ) -> None:
        if chain is None or home is None:
            description = describe(cell)
            chain = load_chain(cell, description)
            home = find_home(chain, standby_point(cell), description.posture)
        self.chain, self.base_pose = chain, chain.base_pose
        self.joint_names, self.lower, self.upper = chain.names, chain.lower, chain.upper
        self.max_velocity = chain.max_velocity * cell.robot.joint_speed_share
        self.max_acceleration = joint_accelerations(cell, self.joint_names)
        clearance = np.where(chain.slides, _LIMIT_CLEARANCE[1], _LIMIT_CLEARANCE[0])
        self._lowest, self._highest = self.lower + clearance, self.upper - clearance
        self._choose_task(home, held)
        if cell.turns:
            self._leave_room_to_turn(cell, home)
        self.home = self.reach(standby_point(cell), home)[0]

    def _leave_room_to_turn(self, cell: Cell, home: Floats) -> None:
        """Keep back, from the last joint's limits, all that the tool's turn may need."""
        tool, name, last = cell.tool, self.joint_names[-1], len(home) - 1
        motion = self.chain.linearise(home)[1][:, last]
        if not (self._keeps_heading and np.abs(motion[:3]).max() < 1e-4 and abs(motion[5]) > 0.99):
            raise SettingError(
                "tool.max_turn_speed",
                f"is {tool.max_turn_speed:g}, but the arm's last joint, {name}, does not turn the "
                "tool about its own axis.",
            )
        if last in self.held:
            raise OutOfReachError(f"{name} must move to turn the tool")
        self._lowest[last] += tool.turn_range + OVERTURN
        self._highest[last] -= tool.turn_range + OVERTURN
        spare = self._highest[last] - self._lowest[last]
        for key, wanted, left in (
            ("turn_range", tool.turn_range, spare / 2),
            ("max_turn_speed", tool.max_turn_speed, self.max_velocity[last] - tool.max_turn_speed),
            (
                "max_turn_acceleration",
                tool.turn_acceleration,
                self.max_acceleration[last] - tool.turn_acceleration,
            ),
        ):
            if left <= 0:
                raise SettingError(
                    f"tool.{key}",
                    f"is {wanted:g}, but {name} allows {wanted + left:.3g}, and needs some of that "
                    "to keep the tool's heading as the arm moves.",
                )
        self.max_velocity[last] -= tool.max_turn_speed
        self.max_acceleration[last] -= tool.turn_acceleration

    def turn_of(self, joints: Floats) -> float:
        """How far (rad) the tool is turned from the heading that `solve` keeps."""
        pose = self.chain.pose(joints)
        return math.remainder(math.atan2(pose[1, 0], pose[0, 0]) - self._heading, math.tau)

    def _choose_task(self, home: Floats, held: Sequence[int] | None) -> None:
        """Decide what is kept besides the tool's position, and which joints move."""
        chain = self.chain
        pose, jacobian = chain.linearise(home)
        self._heading = math.atan2(pose[1, 0], pose[0, 0])
        self._keeps_heading, self._down = True, (0.0, 0.0)
        # Lengths are counted in arm lengths, so that one bound suits arms of any size.
        rows = np.array([1 / chain.length] * 3 + [1.0] * 3)
        units = np.where(chain.slides, chain.length, 1.0)
        slope = rows[:, None] * self._slope(pose, jacobian) * units
        rank = int(np.linalg.matrix_rank(slope, _FEEBLE))
        self._keeps_heading = bool(np.linalg.matrix_rank(slope[:5], _FEEBLE) < rank)
        tilts = np.abs(slope[3:5]).max() > 2 * _FEEBLE
        if rank < (min(len(home), 6) if tilts else 3):
            raise OutOfReachError(_SINGULAR)
        rows[3:] = tilts, tilts, self._keeps_heading
        self._weights = np.ones(6)
        if tilts and rank - self._keeps_heading < 5:
            # The tool tilts one way only. It can stay parallel to the base's axis, level or not.
            self._weights[3:5] = TILT_WEIGHT**2
            axes = (axis for axis in chain.joint_axes(home) if abs(axis[2]) > 0.9)
            x, y, z = next(axes, pose[:3, 2]).tolist()
            self._down = (x, y) if z < 0 else (-x, -y)

        self.held = _idlest(slope, rank) if held is None else tuple(held)
        units[list(self.held)] = 0.0
        self._scale = np.outer(rows, units)
        self._unscale = np.outer(units, rows)
        self._stopped = np.diag((units == 0).astype(float))

    def tool_position(self, joints: Floats) -> Vector:
        x, y, z = self.chain.pose(joints)[:3, 3].tolist()
        return x, y, z

    def solve(self, position: Vector, velocity: Vector, near: Floats) -> tuple[Floats, Floats]:
        # A tilt at the start fades with the tool's travel, and not with time. The joints' speeds
        # can then match their steps, and are zero when the tool rests.
        joints, inverse, pose = self._move(position, near, RIGHTING_LENGTH)
        fading = math.hypot(*velocity) / RIGHTING_LENGTH
        righting = [fading * angle for angle in self._error(pose, position)[3:]]
        return joints, inverse @ np.array([*velocity, *righting])

    def reach(self, position: Vector, near: Floats) -> tuple[Floats, Floats]:
        """The joints after a straight move from `near` that ends with the tool upright.

        Also returns their (n, 3) speeds per tool speed.
        """
        joints, inverse, pose = self._move(position, near, 0.0)
        if (tilt := tilt_of(pose)) > MAX_TILT:
            raise TiltError(tilt)
        return joints, inverse[:, :3]

    def _move(
        self, position: Vector, near: Floats, righting_length: float
    ) -> tuple[Floats, Floats, Floats]:
        """The joints after a straight move, the inverse of `_slope` there, and the tool's pose."""
        pose, jacobian = self.chain.linearise(near)
        error = miss = np.array(self._error(pose, position))
        distance = math.hypot(*error[:3])
        if not math.isfinite(distance):
            raise OutOfReachError("it is not a finite position")
        kept = math.exp(-distance / righting_length) if righting_length else 0.0
        strides = math.ceil(distance / (_STRIDE * self.chain.length)) or 1
        joints, inverse = near, self._invert(pose, jacobian)
        for left in reversed(range(strides)):
            remainder = error * ([left / strides] * 3 + [kept] * 3)
            for _ in range(7):
                step = inverse @ (miss - remainder)
                if (size := math.sqrt(step @ step)) < _LAST_STEP:
                    break
                if size > 1:
                    raise OutOfReachError(_SINGULAR)
                joints = joints + step
                pose, jacobian = self.chain.linearise(joints)
                inverse = self._invert(pose, jacobian)
                miss = np.array(self._error(pose, position))
            else:
                raise OutOfReachError("the arm cannot point the tool down there")
            # What is left would show as noise in the acceleration between close setpoints.
            if not left and size > _NO_STEP:
                joints = joints + step
            self._check_limits(joints)
        return joints, inverse, pose

    def is_settled(self, joints: Floats) -> bool:
        pose, jacobian = self.chain.linearise(joints)
        righting = self._invert(pose, jacobian) @ self._error(pose, self.tool_position(joints))
        return bool(np.abs(righting).max() < _SETTLED)

    def posture_problem(self, joints: Floats) -> str:
        advice = f"Move the joints near {', '.join(self.shown(self.home))}."
        pose = self.chain.pose(joints)
        position = self.tool_position(joints)
        tilt = tilt_of(pose)
        turn = abs(self._error(pose, position)[5])
        if not tilt <= START_ANGLE:
            return f"The tool is {math.degrees(tilt):.0f}° from pointing down. {advice}"
        if turn > START_ANGLE:
            return f"The tool is turned {math.degrees(turn):.0f}° from its heading. {advice}"
        try:
            self.reach(position, joints)
            self._check_limits(joints)
            offsets = np.abs(joints - self.reach(position, self.home)[0])
        except OutOfReachError as error:
            return f"The tool cannot work from where it is: {error}. {advice}"
        # Another posture differs by a large angle, and a tilt at the tool by a small one.
        strays = np.flatnonzero(offsets > np.where(self._stopped.diagonal(), 1, 6) * START_ANGLE)
        if strays.size:
            return f"{self.joint_names[strays[0]]} is in another posture. {advice}"
        return ""

    def shown(self, joints: Floats) -> list[str]:
        return [
            f"{value * 1000:.0f} mm" if slide else f"{math.degrees(value):.0f}°"
            for value, slide in zip(joints, self.chain.slides, strict=True)
        ]

    def _error(self, pose: Floats, position: Vector) -> list[float]:
        """The small translation and rotation that would put the tool there."""
        (xx, _, zx, x), (xy, _, zy, y), (_, _, _, z), _ = pose.tolist()
        turn = math.remainder(self._heading - math.atan2(xy, xx), math.tau) * self._keeps_heading
        down_x, down_y = self._down
        return [position[0] - x, position[1] - y, position[2] - z, down_y - zy, zx - down_x, turn]

    @staticmethod
    def _slope(pose: Floats, jacobian: Floats) -> Floats:
        """How fast each joint takes from `_error`. For an upright tool, that is the Jacobian."""
        (xx, _, zx, _), (xy, _, zy, _), (xz, _, zz, _), _ = pose.tolist()
        if abs(zx) + abs(zy) < _LAST_STEP:
            return jacobian
        lean = xz / max(xx * xx + xy * xy, _NO_STEP)
        turning = np.array([[-zz, 0, zx], [0, -zz, zy], [-lean * xx, -lean * xy, 1]])
        return np.concatenate([jacobian[:3], turning @ jacobian[3:]])

    def _invert(self, pose: Floats, jacobian: Floats) -> Floats:
        """The (n, 6) joint speeds for unit tool speeds."""
        slope = self._slope(pose, jacobian) * self._scale
        weighted = slope.T * self._weights
        try:
            inverse = np.linalg.solve(weighted @ slope + self._stopped, weighted)
        except np.linalg.LinAlgError:
            inverse = np.array(math.inf)
        if not np.vdot(inverse, inverse) < MAX_GAIN**2:
            raise OutOfReachError(_SINGULAR)
        unscaled: Floats = inverse * self._unscale
        return unscaled

    def _check_limits(self, joints: Floats) -> None:
        outside = (joints < self._lowest) | (joints > self._highest)
        if outside.any():
            raise OutOfReachError(f"{self.joint_names[outside.argmax()]} is at its limit")


def _idlest(slope: Floats, rank: int) -> tuple[int, ...]:
    """The spare joints: those with the largest part in the motions that leave the tool still."""
    moving = list(range(slope.shape[1]))
    held = []
    while len(moving) > rank:
        idle_motions = np.linalg.svd(slope[:, moving])[2][rank:]
        held.append(moving.pop(np.linalg.norm(idle_motions, axis=0).round(6).argmax()))
    return tuple(sorted(held))
