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


def quaternion_of(pose: Floats) -> list[float]:
    """The x, y, z and w of a 4×4 transform's rotation."""
    turn = pose[:3, :3]
    # This is 4 q qᵀ, so its largest row is the most exact multiple of q.
    products = np.full((4, 4), 1 + np.trace(turn))
    products[:3, :3] = turn + turn.T + (1 - np.trace(turn)) * np.eye(3)
    products[3, :3] = products[:3, 3] = (turn - turn.T)[(2, 0, 1), (1, 2, 0)]
    row = products[products.diagonal().argmax()]
    return [*(row / np.linalg.norm(row)).tolist()]
