"""The frames that a bag's `/tf_static` and `/tf` tie to the cell."""

from __future__ import annotations

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.bags.decoding import decode
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.tracking.frames import transform_matrix

_STILL = 1e-3  # m, or rad; a transform that changes by less is taken as fixed.


class Transforms:
    """A `tracking.frames.Lookup` for fixed cameras. It reads no more of the bag than it must."""

    def __init__(self, bag: Bag, cell_frame: str) -> None:
        self._bag, self._cell_frame = bag, cell_frame
        self._unread = ["/tf_static", "/tf"]
        self._links: dict[str, tuple[str, Floats]] = {}  # A frame's parent, and its pose there.
        self._moving: set[str] = set()
        self.poses: dict[str, Floats | None] = {}
        """The answers so far, by frame."""

    def __call__(self, frame: str, time: float) -> Floats | None:
        if frame not in self.poses:
            while (pose := self._pose(frame)) is None and self._unread:
                self._read(self._unread.pop(0))
            self.poses[frame] = pose
        return self.poses[frame]

    def _read(self, name: str) -> None:
        for record in self._bag.records(lambda topic: topic.name.endswith(name)):
            for link in getattr(decode(record), "transforms", ()):
                child, pose = link.child_frame_id.lstrip("/"), transform_matrix(link.transform)
                _, first = self._links.setdefault(child, (link.header.frame_id.lstrip("/"), pose))
                if np.abs(pose - first).max() > _STILL:
                    self._moving.add(child)

    def _pose(self, frame: str) -> Floats | None:
        of_frame, of_cell = self._ancestors(frame), self._ancestors(self._cell_frame)
        common = next((name for name in of_frame if name in of_cell), None)
        if common is None:
            return None
        if moving := sorted(self._moving & (of_frame.keys() ^ of_cell.keys())):
            raise InputError(
                f"The frame {frame!r} of the detections is not fixed in the cell, as the transform "
                f"to {moving[0]!r} changes. Set camera.frame and camera.pose."
            )
        return np.linalg.inv(of_cell[common]) @ of_frame[common]

    def _ancestors(self, frame: str) -> dict[str, Floats]:
        """A frame's pose in itself and in each frame above it, nearest first."""
        poses = {frame: np.eye(4)}
        while frame in self._links and self._links[frame][0] not in poses:
            parent, pose = self._links[frame]
            poses[parent], frame = pose @ poses[frame], parent
        return poses
