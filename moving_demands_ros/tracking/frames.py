"""Where a camera's frame lies in the cell."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.poses import pose_matrix
from moving_demands_ros.settings.cell import Cell

Lookup = Callable[[str, float], Floats | None]
"""From a frame's name and a time to that frame's 4×4 pose in the cell, if it is known."""


class UnknownFrameError(InputError):
    """Neither the settings nor the lookup know a frame. A lookup may yet learn of it."""


def transform_matrix(transform: Any) -> Floats:
    """The 4×4 form of a `geometry_msgs/Transform`."""
    shift, turn = transform.translation, transform.rotation
    quaternion = np.array([turn.x, turn.y, turn.z, turn.w])
    x, y, z, w = quaternion / (np.linalg.norm(quaternion) or 1.0)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3] += 2 * w * cross + 2 * cross @ cross
    matrix[:3, 3] = shift.x, shift.y, shift.z
    return matrix


def frame_pose(cell: Cell, frame: str, time: float, lookup: Lookup | None = None) -> Floats:
    """The 4×4 pose in the cell of a message's frame: from the settings, or else from `lookup`."""
    frame = frame.lstrip("/")
    if frame == cell.belt.frame:
        return np.eye(4)
    if frame == cell.camera.frame and cell.camera.pose:
        return pose_matrix(cell.camera.pose)
    if frame and lookup is not None and (pose := lookup(frame, time)) is not None:
        return pose
    raise UnknownFrameError(
        f"The frame {frame!r} of the detections is unknown. Publish them in {cell.belt.frame!r} "
        f"(belt.frame), set camera.frame and camera.pose, or give tf2 a transform between the two."
    )
