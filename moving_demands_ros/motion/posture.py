"""Finds the joints that an arm works from: at a given point, with the tool pointing down."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from moving_demands_ros.arrays import Floats
from moving_demands_ros.motion.chain import Chain
from moving_demands_ros.motion.robot import OutOfReachError, Vector

_STARTS = 24
_STEPS = 80


def find_home(chain: Chain, point: Vector, posture: Sequence[float]) -> Floats:
    """The solution that `posture` leads to. Without one, that with the highest elbow and wrist."""
    lower, upper = np.nan_to_num([chain.lower, chain.upper], neginf=-math.tau, posinf=math.tau)
    middle = (lower + upper) / 2
    if posture:
        starts = np.array([posture])
    else:
        reach = np.minimum((upper - lower) / 2, math.pi)
        starts = middle + reach * np.random.default_rng(0).uniform(-1, 1, (_STARTS, len(middle)))
    tries = [_settle(chain, point, start, start if posture else middle) for start in starts]
    found = [joints for joints, error in tries if np.abs(error).max() < 1e-8]
    if not found:
        error = min((error for _, error in tries), key=lambda error: float(error @ error))
        gap = np.linalg.norm(error[:3]) * chain.length
        tilt = math.degrees(2 * math.asin(min(float(np.linalg.norm(error[3:])) / 2, 1)))
        raise OutOfReachError(
            f"the tool gets no nearer than {gap * 1000:.0f} mm, and {tilt:.0f}° from pointing down"
        )

    def merit(joints: Floats) -> tuple[float, float]:
        height = round(float(chain.joint_heights(joints).sum()), 2)
        return height, -round(float(np.abs((joints - middle) / (upper - lower)).max()), 6)

    return max(found, key=merit)


def _settle(chain: Chain, point: Vector, joints: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """Damped least squares within the limits, with each angle kept within half a turn of `centre`.

    Returns the joints, and what is left of the error in position (in arm lengths) and tool axis.
    """
    for _ in range(_STEPS):
        pose, jacobian = chain.linearise(joints)
        x, y, z = pose[:3, 2].tolist()
        error = np.array([*(point - pose[:3, 3]) / chain.length, -x, -y, -1 - z])
        if error @ error < 1e-20:
            break
        turn = np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]])
        slope = np.vstack([jacobian[:3] / chain.length, turn @ jacobian[3:]])
        damping = (0.3 * (error @ error) + 1e-9) * np.eye(len(joints))
        joints = joints + np.linalg.solve(slope.T @ slope + damping, slope.T @ error)
        wrapped = centre + (joints - centre + math.pi) % math.tau - math.pi
        joints = np.clip(np.where(chain.slides, joints, wrapped), chain.lower, chain.upper)
    return joints, error
