"""Any serial arm, from its URDF."""

from __future__ import annotations

import math

import numpy as np

from moving_demands_ros.arrays import Floats
from moving_demands_ros.cell import Cell
from moving_demands_ros.errors import InputError
from moving_demands_ros.motion.chain import Chain
from moving_demands_ros.motion.description import describe
from moving_demands_ros.motion.posture import find_home
from moving_demands_ros.motion.robot import OutOfReachError, Robot, Vector
from moving_demands_ros.setting import SettingError

MAX_GAIN = 45.0
"""Limit on the inverse Jacobian's norm, with lengths in arm lengths. A singularity has no limit."""
START_ANGLE = math.radians(5)
"""How far the tool may be tilted or turned when motion starts."""
RIGHTING_STEP = 5e-4
"""How much of that (rad) one `solve` takes out, so that the first command does not jump."""
_LIMIT_CLEARANCE = 0.02, 0.001  # rad for a turning joint, m for a slide.
_STRIDE = 0.04  # In arm lengths. Newton's method stays on its branch over a step this short.
_TOLERANCE = 1e-6  # m and rad.
_SINGULAR = "the arm is too near a singularity, such as full stretch"


class Arm(Robot):
    """Three to seven joints that keep the tool pointing down.

    An arm that can turn the tool about the vertical keeps its heading, so that parts are not
    twisted. A joint that is spare even then stands still. Each tool position so has one set of
    joint positions whatever the path to it, and the check at start-up holds for the whole run.
    """

    def __init__(self, cell: Cell) -> None:
        settings, description = cell.robot, describe(cell)
        self.base_pose = description.base_pose
        try:
            chain = Chain(
                description.urdf, settings.tool_frame, self.base_pose, settings.tool_length
            )
            if not 3 <= len(chain.names) <= 7:
                raise InputError(
                    f"{len(chain.names)} joints move {settings.tool_frame}, and 3 to 7 must."
                )
        except InputError as error:
            raise SettingError(
                "robot.description", f"is {settings.description!r}, but {error}"
            ) from error
        if description.posture and len(description.posture) != len(chain.names):
            raise SettingError(
                "robot.posture",
                f"is {list(description.posture)}, but must hold one number for each of: "
                f"{', '.join(chain.names)}.",
            )
        self._chain = chain
        self.joint_names, self.lower, self.upper = chain.names, chain.lower, chain.upper
        self.max_velocity = chain.max_velocity * settings.joint_speed_share
        clearance = np.where(chain.slides, _LIMIT_CLEARANCE[1], _LIMIT_CLEARANCE[0])
        self._lowest, self._highest = self.lower + clearance, self.upper - clearance

        standby = (*cell.standby, cell.tool.approach_height)
        self.home = find_home(chain, standby, description.posture)
        self._choose_task()
        self.solve(standby, (0.0, 0.0, 0.0), self.home)

    def _choose_task(self) -> None:
        """Decide whether the heading is held, and which joints move."""
        chain = self._chain
        pose, jacobian = chain.linearise(self.home)
        self._heading = math.atan2(pose[1, 0], pose[0, 0])
        # Lengths are counted in arm lengths, so that one bound suits arms of any size.
        self._rows = np.array([1 / chain.length] * 3 + [1.0] * 3)
        self._units = np.where(chain.slides, chain.length, 1.0)
        slope = self._rows[:, None] * jacobian * self._units
        rank = np.linalg.matrix_rank(slope, 1e-4)
        if np.linalg.matrix_rank(slope[:5], 1e-4) == rank:
            self._rows[5] = 0.0
        if rank < (min(len(self.home), 6) if np.abs(slope[3:5]).max() > 1e-4 else 3):
            raise OutOfReachError(_SINGULAR)
        for _ in range(len(self.home) - rank):
            # Stop the joint that has the largest part in motions that leave the tool still.
            moving = np.flatnonzero(self._units)
            idle_motions = np.linalg.svd(slope[:, moving])[2][rank:]
            self._units[moving[np.linalg.norm(idle_motions, axis=0).round(6).argmax()]] = 0.0
        self._scale = np.outer(self._rows, self._units)
        self._unscale = np.outer(self._units, self._rows)
        self._stopped = np.diag((self._units == 0).astype(float))

    def tool_position(self, joints: Floats) -> Vector:
        x, y, z = self._chain.pose(joints)[:3, 3].tolist()
        return x, y, z

    def solve(self, position: Vector, velocity: Vector, near: Floats) -> tuple[Floats, Floats]:
        joints, rates = self.reach(position, near)
        return joints, rates @ velocity

    def reach(self, position: Vector, near: Floats) -> tuple[Floats, Floats]:
        """The joints after a straight move from `near`, and their (n, 3) speeds per tool speed."""
        pose, jacobian = self._chain.linearise(near)
        error = self._error(pose, position)
        distance, askew = math.hypot(*error[:3]), math.hypot(*error[3:])
        if not math.isfinite(distance + askew):
            raise OutOfReachError("it is not a finite position")
        kept = max(1 - RIGHTING_STEP / askew, 0.0) if askew else 0.0
        strides = math.ceil(distance / (_STRIDE * self._chain.length)) or 1
        joints, inverse = near, self._invert(jacobian)
        for left in reversed(range(strides)):
            remainder = np.array(error) * ([left / strides] * 3 + [kept] * 3)
            for _ in range(6):
                miss = self._error(pose, position) - remainder
                if np.abs(miss).max() < _TOLERANCE:
                    break
                step = inverse @ miss
                if step @ step > 1:
                    raise OutOfReachError(_SINGULAR)
                joints = joints + step
                pose, jacobian = self._chain.linearise(joints)
                inverse = self._invert(jacobian)
            else:
                raise OutOfReachError("the arm cannot point the tool down there")
            self._check_limits(joints)
        return joints, inverse[:, :3]

    def posture_problem(self, joints: Floats) -> str:
        advice = f"Move the joints near {', '.join(self.shown(self.home))}."
        pose = self._chain.pose(joints)
        position = self.tool_position(joints)
        tilt = math.acos(np.clip(-pose[2, 2], -1, 1))
        turn = abs(self._error(pose, position)[5])
        if not tilt <= START_ANGLE:
            return f"The tool is {math.degrees(tilt):.0f}° from pointing down. {advice}"
        if turn > START_ANGLE:
            return f"The tool is turned {math.degrees(turn):.0f}° from its heading. {advice}"
        try:
            self.reach(position, joints)
            offsets = np.abs(joints - self.reach(position, self.home)[0])
        except OutOfReachError as error:
            return f"The tool cannot work from where it is: {error}. {advice}"
        # Another posture differs by a large angle, and a tilt at the tool by a small one.
        strays = np.flatnonzero(offsets > np.where(self._units, 6, 1) * START_ANGLE)
        if strays.size:
            return f"{self.joint_names[strays[0]]} is in another posture. {advice}"
        return ""

    def shown(self, joints: Floats) -> list[str]:
        """Joint positions as a teach pendant shows them."""
        return [
            f"{value * 1000:.0f} mm" if slide else f"{math.degrees(value):.0f}°"
            for value, slide in zip(joints, self._chain.slides, strict=True)
        ]

    def _error(self, pose: Floats, position: Vector) -> list[float]:
        """The small translation and rotation that would put the tool there."""
        (xx, _, zx, x), (xy, _, zy, y), (_, _, _, z), _ = pose.tolist()
        turn = math.remainder(self._heading - math.atan2(xy, xx), math.tau) if self._rows[5] else 0
        return [position[0] - x, position[1] - y, position[2] - z, -zy, zx, turn]

    def _invert(self, jacobian: Floats) -> Floats:
        """The (n, 6) joint speeds for unit tool speeds."""
        slope = jacobian * self._scale
        try:
            inverse = np.linalg.solve(slope.T @ slope + self._stopped, slope.T)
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
