"""Finds the joints that an arm works from: at a given point, with the tool pointing down."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from moving_demands_ros.common.arrays import Floats, Vector
from moving_demands_ros.robots.chain import Chain
from moving_demands_ros.robots.robot import OutOfReachError

MAX_TILT = math.radians(1)
"""How far from straight down the tool may point, on an arm that has no joints to right it."""
TILT_WEIGHT = 0.01
"""On such an arm the tool's axis counts for so little that its position comes out exact."""
_STARTS = 24
_STEPS = 80


class TiltError(OutOfReachError):
    """The tool gets there, but not pointing down."""

    def __init__(self, tilt: float) -> None:
        super().__init__(
            f"the tool is tilted {math.degrees(tilt):.2f}° there, which the joints cannot take "
            f"out, and {math.degrees(MAX_TILT):g}° is allowed"
        )


def tilt_of(pose: Floats) -> float:
    """The angle (rad) between a (4, 4) transform's z axis and straight down."""
    return math.atan2(math.hypot(pose[0, 2], pose[1, 2]), -pose[2, 2])


def find_home(chain: Chain, point: Vector, posture: Sequence[float]) -> Floats:
    """The solution that `posture` leads to. Without one, that with the highest elbow and wrist."""
    return max(_solutions(chain, point, posture), key=lambda joints: _merit(chain, joints))


def other_homes(chain: Chain, point: Vector) -> list[Floats]:
    """A solution for each posture, highest first, with spare joints in the middle of their range.

    Those that hold a joint below the parts, where the highest solution does not, are left out.
    """
    solutions = _solutions(chain, point, ())
    highest = max(solutions, key=lambda joints: _merit(chain, joints))
    floor = np.minimum(chain.joint_heights(highest), 0.0) - 0.01
    homes: list[Floats] = []
    for solution in solutions:
        for home in _whole_turns(chain, _centred(chain, point, solution)):
            known = any(np.abs(home - other).max() < 0.2 for other in homes)
            if not known and (chain.joint_heights(home) >= floor).all():
                homes.append(home)
    return sorted(homes, key=lambda joints: _merit(chain, joints), reverse=True)


def _ranges(chain: Chain) -> tuple[Floats, Floats]:
    """The middle and the width of each joint's range."""
    lower, upper = np.nan_to_num([chain.lower, chain.upper], neginf=-math.tau, posinf=math.tau)
    return (lower + upper) / 2, upper - lower


def _merit(chain: Chain, joints: Floats) -> tuple[float, float]:
    middle, width = _ranges(chain)
    height = round(float(chain.joint_heights(joints).sum()), 2)
    return height, -round(float(np.abs((joints - middle) / width).max()), 6)


def _solutions(chain: Chain, point: Vector, posture: Sequence[float]) -> list[Floats]:
    """What `posture` leads to, or else many starts. Raises `OutOfReachError` if there is none."""
    middle, width = _ranges(chain)
    if posture:
        starts = np.array([posture], dtype=float)
    else:
        spread = np.random.default_rng(0).uniform(-1, 1, (_STARTS, len(middle)))
        starts = middle + np.minimum(width / 2, math.pi) * spread
    centre = starts[0] if posture else middle
    tries = [_settle(chain, point, start, centre) for start in starts]
    if len(middle) >= 6 and (exact := [q for q, error in tries if np.abs(error).max() < 1e-8]):
        return exact
    # Fewer joints cannot make up for a base that is not quite level.
    leaning = [
        (joints, error)
        if np.abs(error).max() < 1e-8
        else _settle(chain, point, joints, centre, TILT_WEIGHT)
        for joints, error in tries
    ]
    there = [q for q, error in leaning if np.abs(error[:3]).max() < 1e-4]
    tilts = [tilt_of(chain.pose(joints)) for joints in there]
    if there and min(tilts) <= MAX_TILT:
        most = MAX_TILT if min(tilts) > 1e-7 else 1e-7
        return [joints for joints, tilt in zip(there, tilts, strict=True) if tilt <= most]
    if there and len(middle) < 6:
        raise TiltError(min(tilts))
    joints, error = min(tries, key=lambda found: float(found[1] @ found[1]))
    gap, tilt = np.linalg.norm(error[:3]) * chain.length, tilt_of(chain.pose(joints))
    raise OutOfReachError(
        f"the tool gets no nearer than {gap * 1000:.0f} mm, "
        f"and {math.degrees(tilt):.0f}° from pointing down"
    )


def _linearised(chain: Chain, point: Vector, joints: Floats) -> tuple[Floats, Floats]:
    """The error in position (in arm lengths) and tool axis, and how each joint takes from it."""
    pose, jacobian = chain.linearise(joints)
    x, y, z = pose[:3, 2].tolist()
    error = np.array([*(point - pose[:3, 3]) / chain.length, -x, -y, -1 - z])
    turn = np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]])
    return error, np.vstack([jacobian[:3] / chain.length, turn @ jacobian[3:]])


def _settle(
    chain: Chain, point: Vector, joints: Floats, centre: Floats, axis_weight: float = 1.0
) -> tuple[Floats, Floats]:
    """Damped least squares within the limits, with each angle kept within half a turn of `centre`.

    Returns the joints, and what is left of the weighted error.
    """
    weights = np.repeat([1.0, axis_weight], 3)
    for _ in range(_STEPS):
        error, slope = _linearised(chain, point, joints)
        error, slope = weights * error, weights[:, None] * slope
        if error @ error < 1e-20:
            break
        damping = (0.3 * (error @ error) + 1e-9) * np.eye(len(joints))
        before = joints
        joints = joints + np.linalg.solve(slope.T @ slope + damping, slope.T @ error)
        wrapped = centre + (joints - centre + math.pi) % math.tau - math.pi
        joints = np.clip(np.where(chain.slides, joints, wrapped), chain.lower, chain.upper)
        if np.abs(joints - before).max() < 1e-11:
            break
    return joints, error


def _centred(chain: Chain, point: Vector, joints: Floats) -> Floats:
    """The solution moved toward the middle of the joints' ranges, while the tool stays as it is."""
    middle, start = _ranges(chain)[0], joints
    ease = np.where(chain.slides, chain.length**2, 1.0)
    if not chain.slides[0]:
        ease[0] = 100.0  # The base should face the work, so that the arm need not twist to it.
    for _ in range(_STEPS):
        error, slope = _linearised(chain, point, joints)
        pull = (middle - joints) / 2
        stiffness = (slope * ease) @ slope.T + 1e-3 * np.eye(6)
        step = pull + ease * (slope.T @ np.linalg.solve(stiffness, error - slope @ pull))
        size = np.abs(step).max()
        if size < 1e-3:
            break
        joints = np.clip(joints + step * min(0.3 / size, 1.0), chain.lower, chain.upper)
    try:
        return _solutions(chain, point, joints.tolist())[0]
    except OutOfReachError:
        return start


def _whole_turns(chain: Chain, joints: Floats) -> Iterator[Floats]:
    """The solution, and the same with a joint that is near its limit turned the other way round."""
    yield joints
    pose = chain.pose(joints)
    room = np.minimum(joints - chain.lower, chain.upper - joints)
    for index in np.flatnonzero(~chain.slides & (room < 2)):
        for turn in (-math.tau, math.tau):
            turned = joints + turn * np.eye(len(joints))[index]
            inside = chain.lower[index] < turned[index] < chain.upper[index]
            if inside and np.allclose(chain.pose(turned), pose):
                yield turned
