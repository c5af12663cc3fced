"""A detector's boxes, in pixels, to places in the cell."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from moving_demands_ros.common.arrays import Bools, Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.lens import lens_from_info, lens_from_settings
from moving_demands_ros.tracking.projection import Projection, through_marks, through_pose

_NOT_A_NUMBER = "A box that is not a number is left out"
_OUTSIDE = "A pixel outside the image is left out; check camera.image_size"
_NO_PLACE = "A pixel near or above the belt's horizon, or beyond the lens's model, is left out"
_CUT_AT_SIDE = "A box is cut off by the image's edge beside the belt, so it is misplaced"
_ALL_CUT = "Nearly all boxes are cut off by the image's edge, and left out; widen the view"
_OTHER_CAMERA = "The CameraInfo names another frame than the boxes, so it may be another camera's"
_STEREO = "The CameraInfo is a stereo pair's second; its frame is taken to be that camera's own"
_EDGE = 0.002  # Of the image's size; a box this near to an edge may go on beyond it.


class NoLensError(InputError):
    """No `CameraInfo` has come yet."""


class PixelReader:
    """Places one camera's boxes. What it leaves out or doubts is counted in `troubles`.

    `pose_of` gives a frame's 4×4 pose in the cell at a time, and is not needed with marks.
    """

    def __init__(
        self,
        cell: Cell,
        troubles: Counter[str],
        pose_of: Callable[[str, float], Floats],
        strict: bool = False,
    ) -> None:
        self._cell, self._troubles, self._pose_of, self._strict = cell, troubles, pose_of, strict
        self.lens = None if cell.camera.needs_info else lens_from_settings(cell.camera)
        self._marked: Projection | None = None
        self._info_frame, self._stereo = "", False
        self._whole = self._cut = 0

    def describe(self, info: Any) -> None:
        """Take the camera's newest `CameraInfo`."""
        lens = lens_from_info(info, self._cell.camera)
        if lens != self.lens:
            self.lens, self._marked = lens, None
        self._info_frame, self._stereo = info.header.frame_id.lstrip("/"), any(info.p[3::4])

    def places(self, boxes: Floats, frame: str, time: float) -> Floats:
        """The (n, 2) x and y (m) of (n, 4) boxes of u, v, width and height; NaN if left out."""
        projection = self._projection(frame.lstrip("/"), time)
        self._troubles.update(projection.doubts)
        low, high = np.reshape(projection.lens.bounds, (2, 2))
        marked = np.reshape(self._cell.camera.marks, (-1, 4))[:, :2]
        known = [*high[np.isfinite(high)], *np.abs(marked).ravel()]
        size = max(known or [2 * max(projection.lens.intrinsics[2:])])
        if size > 10 and ((boxes >= 0) & (boxes <= 1)).all() and boxes[:, :2].all():
            raise InputError(
                "The boxes seem to be fractions of the image, not pixels. Give camera.marks or "
                "camera.intrinsics likewise, or with CameraInfo, set camera.image_size to [1, 1]."
            )
        finite = np.isfinite(boxes.sum(axis=1))
        boxes, margin = np.where(finite[:, None], boxes, np.nan), _EDGE * size
        centres, halves = boxes[:, :2], boxes[:, 2:] / 2
        inside = ((low - margin <= centres) & (centres <= high + margin)).all(axis=1)
        places = projection.places(centres)
        placed = inside & np.isfinite(places).all(axis=1)
        cut = (centres - halves <= low + margin) | (centres + halves >= high - margin)
        cut &= (halves > 0) & placed[:, None]
        passing = self._passing(projection, centres, cut, margin)
        causes = {
            _NOT_A_NUMBER: ~finite,
            _OUTSIDE: finite & ~inside,
            _NO_PLACE: inside & ~placed,
            _CUT_AT_SIDE: cut.any(axis=1) & ~passing,
            _ALL_CUT: passing & (self._cut > 10 * self._whole + 100),
        }
        self._troubles.update({c: int(rows.sum()) for c, rows in causes.items() if rows.any()})
        self._cut += int(passing.sum())
        self._whole += int((placed & ~passing).sum())
        return np.where((placed & ~passing)[:, None], places, np.nan)

    def headings(self, centres: Floats, thetas: Floats, frame: str, time: float) -> Floats:
        """The (n,) headings (rad) in the cell, of boxes that are turned from u toward v."""
        projection = self._projection(frame.lstrip("/"), time)
        with np.errstate(invalid="ignore"):
            ahead = centres + 1e-3 * np.column_stack([np.cos(thetas), np.sin(thetas)])
            across, along = (projection.places(ahead) - projection.places(centres)).T
        headings: Floats = np.arctan2(along, across)
        return headings

    def _projection(self, frame: str, time: float) -> Projection:
        camera = self._cell.camera
        if self.lens is None:
            raise NoLensError(
                "Its boxes are in pixels, and there is no CameraInfo to place them with. "
                + ("Publish one, or " if camera.marks else "Publish one, set camera.marks, or ")
                + "give the lens in camera.intrinsics, with camera.lens at auto."
            )
        if frame and self._info_frame not in ("", frame):
            self._troubles[_OTHER_CAMERA] += 1
        if camera.marks:
            self._marked = self._marked or through_marks(self._cell, self.lens, self._strict)
            return self._marked
        # Isaac ROS's decoders name no frame, and pixels cannot be in the cell's.
        frame = frame or camera.default_frame or self._info_frame or camera.frame
        projection = through_pose(self._pose_of(frame, time), self.lens)
        return projection._replace(doubts=(_STEREO,) * self._stereo)

    @staticmethod
    def _passing(projection: Projection, centres: Floats, cut: Bools, step: float) -> Bools:
        """Which boxes are of parts on their way into or out of the image, and whole elsewhere."""
        passing = np.zeros(len(centres), bool)
        for axis in np.flatnonzero(cut.any(axis=0)):
            moved = projection.places(centres + step * np.eye(2)[axis]) - projection.places(centres)
            passing |= cut[:, axis] & (np.abs(moved[:, 1]) > np.abs(moved[:, 0]) / 2)
        return passing
