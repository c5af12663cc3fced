"""A tilted camera with a wide lens, written apart from the package's own model of one."""

import numpy as np
from scipy.spatial.transform import Rotation

# 0.8 m above the parts, beside the belt's middle, and tilted 26° and turned 6° from straight down.
POSE = [0.43, -0.2, 0.8, -2.7, 0.08, 0.1]
SIZE, INTRINSICS = [1280, 720], [900.0, 905.0, 633.0, 371.0]
BARREL = [-0.25, 0.08, 0.001, -0.0005, 0.0]
GRID = [(x, y) for y in (0.0, 0.17, 0.35) for x in (0.02, 0.4, 0.78)]
CORNERS = [GRID[i] for i in (0, 2, 8, 6)]
LENS = {"camera.intrinsics": INTRINSICS, "camera.distortion": BARREL}
POSED = {"camera.message": "Detection2DArray", "camera.pose": POSE}
_TO_CAMERA = Rotation.from_euler("xyz", POSE[3:]).as_matrix().T


def pixel(x, y, z=0.0, distortion=()):
    """The u and v of a point of the cell."""
    right, down, ahead = _TO_CAMERA @ (np.array([x, y, z]) - POSE[:3])
    a, b = right / ahead, down / ahead
    k1, k2, p1, p2, k3 = distortion or [0] * 5
    r2 = a * a + b * b
    radial = 1 + k1 * r2 + k2 * r2**2 + k3 * r2**3
    fx, fy, cx, cy = INTRINSICS
    return (
        float(cx + fx * (a * radial + 2 * p1 * a * b + p2 * (r2 + 2 * a * a))),
        float(cy + fy * (b * radial + p1 * (r2 + 2 * b * b) + 2 * p2 * a * b)),
    )


def marks(places=GRID, z=0.0, distortion=()):
    """`camera.marks` as a person reads them off the image: in whole pixels."""
    return [v for x, y in places for v in (*map(round, pixel(x, y, z, distortion)), x, y)]


def box(x, y, luck, distortion=()):
    """A detector's u, v, width and height of a 30 mm part: its edges are noisy whole pixels."""
    corners = [pixel(x + a, y + b, 0, distortion) for a in (-0.015, 0.015) for b in (-0.015, 0.015)]
    edges = luck.normal([np.min(corners, axis=0), np.max(corners, axis=0)], 0.7)
    low, high = np.clip(np.round(edges), 0, SIZE)
    return (*((low + high) / 2).tolist(), *(high - low).tolist())


def info_fields(distortion=BARREL):
    """The fields of its `CameraInfo`."""
    fx, fy, cx, cy = INTRINSICS
    projection = np.array([[fx, 0, cx, 0], [0, fy, cy, 0], [0, 0, 1, 0]])
    return {
        "width": SIZE[0],
        "height": SIZE[1],
        "distortion_model": "plumb_bob",
        "d": np.array(distortion, float),
        "k": projection[:, :3].ravel(),
        "r": np.eye(3).ravel(),
        "p": projection.ravel(),
    }
