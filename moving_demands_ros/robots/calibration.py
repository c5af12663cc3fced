"""Fits the belt's frame to marks that the robot has touched. docs/robots.md has the procedure."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError

MIN_SPREAD = 0.02
"""The marks' least standard deviation (m) in any direction along the belt's surface."""


class Calibration(NamedTuple):
    """The result of a fit."""

    transform: Floats
    """(4, 4): from the frame that the touches were measured in, to the cell."""
    encoder_scale: float | None
    """Belt travel (m) for one encoder unit."""
    residuals: Floats
    """(n, 3): each touch less its mark, in the cell's frame (m)."""


def calibrate(touches: Floats, marks: Floats, counts: Floats | None, up: Floats) -> Calibration:
    """The rigid motion that best takes (n, 3) `touches` to their (n, 3) `marks` in the cell.

    `counts` is how far the encoder had moved, at each touch, since its mark was measured.
    `up` points roughly upward in the touches' frame. Points in a plane fit their mirror image
    perfectly from the other side, and only `up` tells the two apart.
    """
    if len(touches) < 3:
        raise InputError(f"there are {len(touches)} touches, and at least 3 are needed.")
    scale = None
    if counts is not None:
        scale = _encoder_scale(touches, marks, counts)
        marks = marks + np.outer(scale * counts, [0, 1, 0])
    _check_spread(touches, marks)

    # Kabsch's method.
    left, _, right = np.linalg.svd(_centred(marks).T @ _centred(touches))
    rotation = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    if (upright := rotation[2] @ up) < -0.5:
        raise InputError(
            "the marks are a mirror image of the touches. Looking downstream from above, belt_x "
            "must grow from the left edge to the right. If the robot hangs, say so with --up=-z."
        )
    if upright < 0.5:
        raise InputError(
            f"the belt is tilted {math.degrees(math.acos(upright)):.0f}° in the robot's frame. "
            "Check the columns, or name the axis that points up with --up."
        )
    transform = np.eye(4)
    transform[:3, :3] = rotation
    transform[:3, 3] = marks.mean(axis=0) - rotation @ touches.mean(axis=0)
    return Calibration(transform, scale, touches @ rotation.T + transform[:3, 3] - marks)


def pose_of(transform: Floats) -> list[float]:
    """A (4, 4) transform as x, y, z (m) and URDF's roll, pitch, yaw (rad)."""
    (xx, yx, _, x), (xy, yy, _, y), (xz, yz, zz, z), _ = transform.tolist()
    level = math.hypot(xx, xy)
    if level < 1e-9:  # On a wall, roll and yaw turn about the same axis.
        return [x, y, z, 0.0, math.atan2(-xz, level), math.atan2(-yx, yy)]
    return [x, y, z, math.atan2(yz, zz), math.atan2(-xz, level), math.atan2(xy, xx)]


def _centred(values: Floats) -> Floats:
    centred: Floats = values - values.mean(axis=0)
    return centred


def _encoder_scale(touches: Floats, marks: Floats, counts: Floats) -> float:
    """The robot is the ruler: this is how far it saw a mark move for each count."""
    if counts.min() < 0 < counts.max():
        raise InputError(
            "the encoder readings lie on both sides of --encoder-start. Run the belt forward only, "
            "and add the encoder's span to readings after a rollover."
        )
    # Only a mark that is touched twice tells the belt's motion from errors in measuring marks.
    mark_of = np.unique(marks, axis=0, return_inverse=True)[1].ravel()
    groups = [mark_of == mark for mark in range(mark_of.max() + 1)]
    steps = np.concatenate([_centred(counts[group]) for group in groups])
    moves = np.concatenate([_centred(touches[group]) for group in groups])
    scale = float(np.linalg.norm(steps @ moves) / (steps @ steps)) if steps.any() else 0.0
    if scale * np.ptp(steps) < 5 * MIN_SPREAD:
        raise InputError(
            "no mark is touched twice with enough belt travel in between to find the encoder's "
            f"scale. Run the belt at least {5 * MIN_SPREAD:g} m, and touch the marks again."
        )
    return math.copysign(scale, counts.sum())


def _check_spread(touches: Floats, marks: Floats) -> None:
    touched, marked = (
        np.linalg.svd(_centred(points), compute_uv=False) / math.sqrt(len(points))
        for points in (touches, marks)
    )
    for columns, large, small in (("x", touched, marked), ("belt_x", marked, touched)):
        if large[0] > 100 * small[0] > 0 and large[0] > 10:
            raise InputError(
                f"the values of {columns} and its neighbours are far too large. If they are "
                f"millimetres, head the columns like '{columns} [mm]'."
            )
    if min(touched[1], marked[1]) < MIN_SPREAD:
        raise InputError(
            "the points lie almost on one line, which leaves the belt's tilt unknown. "
            "Touch marks near both edges, and at both ends of the window."
        )
