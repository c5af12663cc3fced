"""A camera's lens: from pixels to rays and back, as `sensor_msgs/CameraInfo` defines them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.settings.sections import DISTORTION_MODELS, CameraSettings, Numbers

_IDENTITY = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
_STEPS, _NUDGE, _CLOSE = 30, 1e-7, 1e-9  # Of Newton's method, in focal lengths.

_Plane = NDArray[np.complex128]  # Points x + iy of the plane z = 1.


@dataclass(frozen=True)
class Lens:
    """The optics behind a detector's pixels. The default one leaves pixels as they are.

    Rays are in the optical frame: x to the image's right, y down, and z forward.
    """

    intrinsics: Numbers = (1.0, 1.0, 0.0, 0.0)
    """fx, fy, cx and cy, in pixels."""
    distortion: Numbers = ()
    fisheye: bool = False
    rectification: Numbers = _IDENTITY
    """The turn from the optical frame to the image's, row by row."""
    bounds: Numbers = (0.0, 0.0, math.inf, math.inf)
    """The image's least u and v, and its greatest."""

    def rays(self, pixels: Floats) -> Floats:
        """The (n, 3) directions of (n, 2) pixels; NaN where the distortion has no inverse."""
        fx, fy, cx, cy = self.intrinsics
        with np.errstate(all="ignore"):
            points = (pixels[:, 0] - cx) / fx + 1j * ((pixels[:, 1] - cy) / fy)
            if self.fisheye or any(self.distortion):
                points = self._undistorted(points)
            rays = np.column_stack([points.real, points.imag, np.ones(len(points))])
            turned: Floats = rays @ np.reshape(self.rectification, (3, 3))
        return turned

    def pixels(self, rays: Floats) -> Floats:
        """The (n, 2) pixels of (n, 3) directions ahead of the camera."""
        fx, fy, cx, cy = self.intrinsics
        x, y, z = np.reshape(self.rectification, (3, 3)) @ rays.T
        with np.errstate(all="ignore"):
            points = self._distorted((x + 1j * y) / z)
        return np.column_stack([fx * points.real + cx, fy * points.imag + cy])

    def _distorted(self, points: _Plane) -> _Plane:
        terms = (*self.distortion, *[0.0] * 8)
        radius, bent = np.abs(points), points
        if self.fisheye:
            angle = np.arctan(radius)
            stretch = np.polyval([*terms[3::-1], 1.0], angle**2)
            bent = points * stretch * np.where(radius > 0, angle / radius, 1.0)
        elif any(terms):
            k1, k2, p1, p2, k3, k4, k5, k6 = terms[:8]
            r2, slant = radius**2, complex(p2, p1)
            stretch = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
            bent = points * stretch + 2 * slant * r2 + slant.conjugate() * points**2
        return bent

    def _undistorted(self, seen: _Plane) -> _Plane:
        points = seen
        for _ in range(_STEPS):
            bent, *nudged = self._distorted(points + np.array([[0], [_NUDGE], [1j * _NUDGE]]))
            by_x, by_y = (nudged - bent) / _NUDGE
            error, area = seen - bent, (by_x.conj() * by_y).imag
            if not (np.abs(error) > _CLOSE).any():
                break
            points = points + ((error.conj() * by_y).imag + 1j * (by_x.conj() * error).imag) / area
        # Far out, the polynomial folds back, and a solution there is no ray of the real lens.
        found = (np.abs(error) <= _CLOSE) & (area > 0) & (by_x.real + by_y.imag > 0)
        return np.where(found, points, complex(math.nan, math.nan))


def lens_from_settings(camera: CameraSettings) -> Lens:
    """The lens of `camera.intrinsics`, or without them the default one."""
    bounds = (0.0, 0.0, *(camera.image_size or (math.inf, math.inf)))
    if not camera.intrinsics:
        return Lens(bounds=bounds)
    if camera.rectified:
        return Lens(camera.intrinsics, bounds=bounds)
    fisheye = camera.distortion_model == "equidistant"
    return Lens(camera.intrinsics, camera.distortion, fisheye, bounds=bounds)


def lens_from_info(info: Any, camera: CameraSettings) -> Lens:
    """The lens of a `CameraInfo`, for the image that the settings say the detector is given."""
    name, matrix = ("p", info.p) if camera.rectified else ("k", info.k)
    (fx, _, cx), (_, fy, cy), _ = np.reshape(matrix, (3, -1))[:, :3].tolist()
    if not (fx > 0 and fy > 0 and np.isfinite([*matrix, *info.d, *info.r]).all()):
        raise InputError(
            f"The CameraInfo is of an uncalibrated camera: its {name} has the focal length {fx:g}, "
            "or a value is not a number. Calibrate the camera, or use camera.marks alone."
        )
    roi, binning = info.roi, np.array([info.binning_x or 1, info.binning_y or 1])
    size = np.array([roi.width or info.width, roi.height or info.height]) / binning
    scale, shift, bounds = _resizing(size, camera)
    focus = np.array([fx, fy]) / binning * scale
    centre = np.array([cx - roi.x_offset, cy - roi.y_offset]) / binning * scale + shift
    intrinsics = (*focus.tolist(), *centre.tolist())
    if camera.rectified:
        turn = tuple(map(float, info.r)) if any(info.r) else _IDENTITY
        return Lens(intrinsics, rectification=turn, bounds=bounds)
    return Lens(intrinsics, *_distortion(info), bounds=bounds)


def _distortion(info: Any) -> tuple[Numbers, bool]:
    model, terms = info.distortion_model, tuple(map(float, info.d))
    fisheye = model in ("equidistant", "fisheye")
    known = 4 if fisheye else 8 if model in DISTORTION_MODELS else 0
    if any(terms[known:]):
        raise InputError(
            f"The CameraInfo's distortion, {model!r} with {len(terms)} terms, is unknown. Known "
            f"are {', '.join(DISTORTION_MODELS)}, with up to 8. Detect in the rectified image, and "
            "set camera.rectified."
        )
    return terms[:known], fisheye


def _resizing(size: Floats, camera: CameraSettings) -> tuple[Floats, Floats, Numbers]:
    """The scale and shift from the camera's image to the detector's, and its bounds there."""
    if not camera.image_size:
        return np.ones(2), np.zeros(2), (0.0, 0.0, *np.where(size, size, math.inf).tolist())
    if not size.all():
        raise InputError("The CameraInfo has no width or height to compare camera.image_size with.")
    wanted = np.array(camera.image_size)
    scale = wanted / size
    if camera.resizing != "stretch":
        scale[:] = scale.min() if camera.resizing == "pad" else scale.max()
    shift = (wanted - scale * size) / 2
    border = np.maximum(shift, 0.0)
    return scale, shift, (*border.tolist(), *(wanted - border).tolist())
