"""Where a pixel lies in the cell, by the camera's marks or by its pose."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.poses import pose_matrix
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.lens import Lens, lens_from_settings
from moving_demands_ros.tracking.marks import MarkFit, check_fit, fit_marks, mapped

_HORIZON = 0.1  # Of w. Ten times as far as the nearest mark or the belt, a pixel says too little.


class Projection(NamedTuple):
    """A camera's view of the plane z = 0, in which the tops of the parts lie."""

    lens: Lens
    matrix: Floats
    """(3, 3): from a ray to w × (x, y, 1), where w falls from about 1 to 0 at the horizon."""
    doubts: tuple[str, ...] = ()
    """What may be wrong with it, in sentences without their full stops."""

    def places(self, pixels: Floats) -> Floats:
        """The (n, 2) x and y (m) of (n, 2) pixels; NaN for those that do not show the plane."""
        rays = self.lens.rays(pixels)
        with np.errstate(invalid="ignore"):
            return np.where(rays @ self.matrix[2:].T > _HORIZON, mapped(self.matrix, rays), np.nan)

    def pixels(self, places: Floats) -> Floats:
        """The inverse of `places`; NaN for those that are out of sight."""
        rays = np.column_stack([places, np.ones(len(places))]) @ np.linalg.inv(self.matrix).T
        pixels, bounds = self.lens.pixels(rays), self.lens.bounds
        seen = (np.abs(self.places(pixels) - places) < 1e-6) & (bounds[:2] <= pixels)
        return np.where((seen & (pixels <= bounds[2:])).all(axis=1, keepdims=True), pixels, np.nan)


def through_pose(pose: Floats, lens: Lens) -> Projection:
    """The view of a camera whose optical frame has this 4×4 pose in the cell."""
    x, y, height = pose[:3, 3]
    if height <= 0 or -pose[2, 2] < _HORIZON:
        dip = round(math.degrees(math.asin(np.clip(-pose[2, 2], -1, 1))))
        raise InputError(
            f"The camera does not look down on the belt: it is at z = {height:.3g} m, and its z "
            f"axis points {abs(dip)}° {'down' if dip > 0 else 'up'}. Pixels need the pose of its "
            "optical frame, whose z looks forward. Check camera.pose, or the frame and tf2."
        )
    return Projection(lens, np.array([[height, 0, -x], [0, height, -y], [0, 0, -1]]) @ pose[:3, :3])


def through_marks(cell: Cell, lens: Lens, strict: bool = False) -> Projection:
    """The view that `camera.marks` give. A `strict` caller has mirrored ones refused."""
    camera, marks = cell.camera, np.reshape(cell.camera.marks, (-1, 4))
    names = mark_names(marks)
    try:
        fit = fit_marks(marks, lens, names)
        check_fit(fit, names, cell.tracking.tolerance, "tracking.tolerance")
    except InputError as error:
        raise InputError(f"camera.marks: {error}") from None
    doubts = list(filter(None, [fit.doubt(camera.mirrored)]))
    if doubts and strict:
        raise InputError(f"camera.marks: {doubts[0]}.")
    if (worst := fit.errors.max()) > cell.gripper.tolerance:
        doubts.append(
            f"camera.marks are up to {worst * 1000:.1f} mm from their best fit, which is more than "
            "gripper.tolerance. Check them with the calibrate command"
        )
    if (marks[:, :2] < 0).any():  # These pixels do not count from the image's corner.
        lens = replace(lens, bounds=(-math.inf, -math.inf, *lens.bounds[2:]))
    return Projection(lens, _raised(fit, cell), tuple(doubts))


def settled_projection(cell: Cell, strict: bool = False) -> Projection | None:
    """The view that the settings give with no message's help, if they give one."""
    camera = cell.camera
    if camera.needs_info and not camera.intrinsics:
        return None
    lens = lens_from_settings(camera)
    if camera.marks:
        return through_marks(cell, lens, strict)
    return through_pose(pose_matrix(camera.pose), lens) if camera.pose else None


def mark_names(marks: Floats) -> list[str]:
    """What messages call the marks of the settings."""
    return [f"mark {i} (u = {u:g}, v = {v:g})" for i, (u, v, _, _) in enumerate(marks, start=1)]


def _raised(fit: MarkFit, cell: Cell) -> Floats:
    """The fit for the tops of the parts, which are nearer to the camera than the marks are."""
    rise, pose = cell.camera.part_height, cell.camera.pose
    if not rise:
        return fit.matrix
    x, y, height = pose[:3] if pose else fit.viewpoint - [0, 0, rise]
    if height <= abs(rise):
        raise InputError(
            f"camera.part_height is {rise:g} m, but the camera is only {height:.3g} m above the "
            f"parts. Check it, and {'camera.pose' if pose else 'the lens'}."
        )
    share = rise / (height + rise)
    inward: Floats = np.array([[1 - share, 0, share * x], [0, 1 - share, share * y], [0, 0, 1]])
    return inward @ fit.matrix
