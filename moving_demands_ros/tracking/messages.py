"""A camera's messages to sightings in the cell's frame."""

from __future__ import annotations

from collections import Counter
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.frames import Lookup, UnknownFrameError, frame_pose
from moving_demands_ros.tracking.layouts import (
    FIELD_TYPES,
    boxes_of,
    cloud_table,
    headings_of,
    in_pixels,
    points_of,
)
from moving_demands_ros.tracking.pixels import PixelReader

__all__ = [
    "FIELD_TYPES",
    "FrameReader",
    "cloud_table",
    "exposure_stamp",
    "frame_from_message",
    "seconds",
]

_NOT_A_NUMBER = "A sighting that is not a number is left out"
_NO_DEPTH = "A point at (0, 0, 0) has no depth, and is left out"
_OFF_PLANE = "A point further than camera.max_height from the belt's plane is left out"
_OUTER_FRAME = "A detection's own frame is unknown, so the frame of its array is taken"
_EMPTY_FRAME = "An empty frame_id is taken as belt.frame; name the frame in camera.default_frame"


def seconds(stamp: Any) -> float:
    """A `builtin_interfaces` time or duration in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def exposure_stamp(message: Any) -> Any:
    """A message's stamp, or if that is zero, its first stamped detection's."""
    stamps = (part.header.stamp for part in (message, *getattr(message, "detections", ())))
    return next((stamp for stamp in stamps if stamp.sec or stamp.nanosec), message.header.stamp)


def frame_from_message(
    message: Any, received: float, cell: Cell, lookup: Lookup | None = None
) -> Frame:
    """One message, as a new `FrameReader` reads it."""
    return FrameReader(cell, lookup).read(message, received)


class FrameReader:
    """Reads one camera's `PoseArray`, `PointCloud2`, `Detection3DArray` or `Detection2DArray`.

    What it leaves out or has to assume is counted in `troubles`, by a sentence without its full
    stop. A `strict` reader refuses an empty `frame_id` or mirrored marks that no setting explains.
    """

    def __init__(
        self,
        cell: Cell,
        lookup: Lookup | None = None,
        troubles: Counter[str] | None = None,
        strict: bool = False,
    ) -> None:
        self.troubles = Counter[str]() if troubles is None else troubles
        self._cell, self._lookup, self._strict = cell, lookup, strict
        self._points = self._near_plane = 0
        self.reads_yaw = cell.turns
        """Whether sightings are given their headings."""
        self.pixels = PixelReader(cell, self.troubles, self._pose, strict)
        """Places boxes, and takes the `CameraInfo` that this may need."""

    def read(self, message: Any, received: float) -> Frame:
        """The sightings in a message that came at `received` (s).

        One without a stamp is taken to be `camera.latency` old.
        """
        time = seconds(exposure_stamp(message)) or received - self._cell.camera.latency
        if in_pixels(message):
            return Frame(time, received, self._from_boxes(message, time))
        positions, frames, names, classes = points_of(message, self._cell)
        if not frames:
            return Frame(time, received, [])
        outer = message.header.frame_id
        poses = {frame: self._own_pose(frame, outer, time) for frame in dict.fromkeys(frames)}
        in_cell = np.empty_like(positions)
        axes = headings_of(message, self._cell) if self.reads_yaw else None
        with np.errstate(invalid="ignore", over="ignore"):
            for frame, pose in poses.items():
                rows = np.array(frames) == frame if len(poses) > 1 else slice(None)
                in_cell[rows] = positions[rows] @ pose[:3, :3].T + pose[:3, 3]
                if axes is not None:
                    axes[rows] = axes[rows] @ pose[:3, :3].T
        sound = self._sound(positions, in_cell).tolist()
        xs, ys, _ = in_cell.T.tolist()
        sightings = map(Sighting, xs, ys, names, classes)
        if axes is not None:
            sightings = map(Sighting.turned, sightings, np.arctan2(axes[:, 1], axes[:, 0]).tolist())
        return Frame(time, received, list(compress(sightings, sound)))

    def _from_boxes(self, message: Any, time: float) -> list[Sighting]:
        boxes, names, classes = boxes_of(message)
        frame = message.header.frame_id or message.detections[0].header.frame_id
        xs, ys = self.pixels.places(boxes, frame, time).T
        sightings = map(Sighting, xs.tolist(), ys.tolist(), names, classes)
        if self.reads_yaw:
            thetas = np.array([found.bbox.center.theta for found in message.detections], float)
            yaws = self.pixels.headings(boxes[:, :2], thetas, frame, time)
            sightings = map(Sighting.turned, sightings, yaws.tolist())
        return list(compress(sightings, np.isfinite(xs)))

    def _own_pose(self, frame: str, outer: str, time: float) -> Floats:
        """A node that transforms an array may leave its detections' own headers as they were."""
        try:
            return self._pose(frame, time)
        except UnknownFrameError:
            if outer in ("", frame):
                raise
        pose = self._pose(outer, time)
        self.troubles[_OUTER_FRAME] += 1
        return pose

    def _pose(self, frame: str, time: float) -> Floats:
        cell, camera = self._cell, self._cell.camera
        frame = frame or camera.default_frame
        if not frame and cell.belt.frame and (camera.frame or not camera.pose):
            if self._strict:
                raise InputError(
                    "Its frame_id is empty. If the detections are in the cell's frame, set "
                    f"camera.default_frame to {cell.belt.frame!r}, and otherwise to their frame."
                )
            self.troubles[_EMPTY_FRAME] += 1
            frame = cell.belt.frame
        return frame_pose(cell, frame, time, self._lookup)

    def _sound(self, positions: Floats, in_cell: Floats) -> NDArray[np.bool_]:
        """Which points have a believable depth."""
        finite = np.isfinite(in_cell).all(axis=1)
        measured = finite & (positions != 0).any(axis=1)
        sound: NDArray[np.bool_] = measured & (
            np.abs(in_cell[:, 2]) <= self._cell.camera.max_height
        )
        self._points += int(measured.sum())
        self._near_plane += int(sound.sum())
        if 5 * self._near_plane < self._points:  # This camera's z is no height above the belt.
            sound = measured
        if not sound.all():
            causes = {
                _NOT_A_NUMBER: ~finite,
                _NO_DEPTH: finite & ~measured,
                _OFF_PLANE: measured & ~sound,
            }
            self.troubles.update({c: int(rows.sum()) for c, rows in causes.items() if rows.any()})
        return sound
