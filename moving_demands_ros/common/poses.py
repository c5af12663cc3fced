"""Poses as URDF writes them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from moving_demands_ros.common.arrays import Floats


def pose_matrix(pose: Sequence[float]) -> Floats:
    """The 4×4 transform of x, y, z, roll, pitch and yaw, as URDF composes them."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(angle), math.sin(angle)) for angle in pose[3:])
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr, pose[0]],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr, pose[1]],
            [-sp, cp * sr, cp * cr, pose[2]],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )
