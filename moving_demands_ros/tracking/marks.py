"""Fits the map from an image to the belt through marks, and finds the marks that are wrong."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.tracking.lens import Lens

MIRRORED = (
    "The marks are a mirror image of what a camera above the belt sees. Looking downstream, x must "
    "grow from the left edge; in the image, u grows to the right and v downward. If the image is "
    "flipped, set camera.mirrored"
)
NOT_MIRRORED = "camera.mirrored is set, but the marks show an image that is not flipped"
_LEAST_SPREAD = 0.02  # Of `_spread`: a square has 0.36, and a strip 20 times as long as wide 0.02.
_DISTORTED = "If the lens distorts, describe it in camera.intrinsics and camera.distortion."


class MarkFit(NamedTuple):
    """The homography that fits some marks best."""

    matrix: Floats
    """(3, 3): from a ray to w × (x, y, 1) in the marks' plane. w is 1 at the nearest mark."""
    rays: Floats
    """(n, 3): each mark's direction from the camera."""
    places: Floats
    """(n, 2): each mark's measured x and y (m)."""

    @property
    def residuals(self) -> Floats:
        """(n, 2): where each mark's pixel is put, less where it was measured (m)."""
        return mapped(self.matrix, self.rays) - self.places

    @property
    def errors(self) -> Floats:
        """The residuals' lengths (m)."""
        return np.hypot(self.residuals[:, 0], self.residuals[:, 1])

    @property
    def mirrored(self) -> bool:
        """Whether the image is flipped. Seen from above, u and v turn the other way to x and y."""
        return bool(np.linalg.det(self.matrix) > 0)

    @property
    def viewpoint(self) -> Floats:
        """The camera's x, y and height over the marks (m), if the rays came from a real lens."""
        along_x, along_y, origin = np.linalg.inv(self.matrix).T
        normal = np.cross(along_x, along_y)
        axes = np.column_stack([along_x, along_y, normal / np.sqrt(np.linalg.norm(normal))])
        x, y, z = np.linalg.solve(axes, -origin)
        return np.array([x, y, abs(z)])

    def doubt(self, mirrored: bool) -> str:
        """Why the marks cannot be of an image that is, or is not, `mirrored`; or ""."""
        return "" if self.mirrored == mirrored else MIRRORED if self.mirrored else NOT_MIRRORED

    def gain(self, points: Floats) -> float:
        """How many times the marks' random error the worst of these (n, 2) points gets."""
        influence = _equations(_lifted(points), points) @ np.linalg.pinv(
            _equations(_lifted(self.places), self.places), rcond=1e-9
        )
        return float(np.linalg.norm(influence, axis=1).max())


def mapped(matrix: Floats, rays: Floats) -> Floats:
    """The (n, 2) points that a homography takes (n, 3) rays to."""
    points = rays @ matrix.T
    with np.errstate(all="ignore"):
        return points[:, :2] / points[:, 2:]


def fit_marks(marks: Floats, lens: Lens, names: Sequence[str]) -> MarkFit:
    """The fit to (n, 4) marks of u, v, x and y, which errors call by their `names`."""
    if len(marks) < 4:
        raise InputError(f"there are {len(marks)} marks, and at least 4 are needed.")
    rays, places = lens.rays(marks[:, :2]), marks[:, 2:]
    if not (known := np.isfinite(rays).all(axis=1)).all():
        raise InputError(
            f"{names[int(known.argmin())]} lies beyond the part of the image that the lens's "
            "distortion describes. Check its u and v, and camera.image_size."
        )
    for points, columns in ((places, "x and y"), (marks[:, :2], "u and v")):
        # One that is mistyped far away makes the rest seem a line. `check_fit` will name it.
        farthest = np.abs(points - np.median(points, axis=0)).sum(axis=1).argmax()
        rest = np.delete(points, farthest, axis=0) if len(points) > 5 else points
        if max(_spread(points), _spread(rest)) < _LEAST_SPREAD:
            raise InputError(
                f"by their {columns}, all the marks or all but one lie almost on one line. "
                "Put them near the corners of the view, and check for one that is repeated."
            )
    return _fit(rays, places)


def check_fit(fit: MarkFit, names: Sequence[str], tolerance: float, limit: str) -> None:
    """Refuse marks that no camera sees so, within the `tolerance` (m) that `limit` names."""
    if _within(fit, tolerance):
        return
    count, culprits = len(names), []
    for index in range(count) if count > 5 else ():  # Any four marks fit each other.
        rays, places = (np.delete(rows, index, axis=0) for rows in (fit.rays, fit.places))
        if _spread(places) >= _LEAST_SPREAD and _within(rest := _fit(rays, places), tolerance):
            culprits.append((rest.errors.max(), index, mapped(rest.matrix, fit.rays)[index]))
    culprits.sort(key=lambda culprit: culprit[0])
    if len(culprits) == 1 or (culprits and 3 * culprits[0][0] < culprits[1][0]):
        _, index, place = culprits[0]
        raise InputError(
            f"{names[index]} is {np.linalg.norm(place - fit.places[index]) * 1000:.1f} mm from "
            f"where the other marks put its pixel, at x = {place[0]:.4f} and y = {place[1]:.4f} m. "
            f"Check its four numbers. {_DISTORTED}"
        )
    if not _ahead(fit):
        raise InputError(
            "no camera can see the marks in this order. Two may be swapped, or one mistyped."
        )
    raise InputError(
        f"the marks are up to {fit.errors.max() * 1000:.1f} mm from the best fit, and {limit} is "
        f"{tolerance * 1000:g} mm. Check them for mistakes; with more marks, a single wrong one "
        f"can be named. {_DISTORTED}"
    )


def _within(fit: MarkFit, tolerance: float) -> bool:
    return _ahead(fit) and bool(fit.errors.max() <= tolerance)


def _ahead(fit: MarkFit) -> bool:
    """Whether all the marks are well on the camera's side of the horizon."""
    return bool((fit.rays @ fit.matrix[2]).min() > 0.1)


def _fit(rays: Floats, places: Floats) -> MarkFit:
    """The direct linear transform, on points that are first brought to a common size."""
    flat = rays[:, :2] / rays[:, 2:]
    from_image, from_belt = _normaliser(flat), _normaliser(places)
    equations = _equations(_lifted(flat) @ from_image.T, mapped(from_belt, _lifted(places)))
    solution = np.linalg.eigh(equations.T @ equations)[1][:, 0].reshape(3, 3)
    matrix = np.linalg.inv(from_belt) @ solution @ from_image
    return MarkFit(matrix / max(rays @ matrix[2], key=abs), rays, places)


def _spread(points: Floats) -> float:
    """How firmly points fix a homography: 0 unless some four have no three on a line."""
    lifted = _lifted(points) @ _normaliser(points).T
    sizes = np.linalg.svd(_equations(lifted, lifted[:, :2]), compute_uv=False)
    return float(sizes[7] / sizes[0])


def _equations(rays: Floats, places: Floats) -> Floats:
    """The (2n, 9) matrix that takes a homography which fits these pairs to zero."""
    none = np.zeros_like(rays)
    return np.block([[rays, none, -places[:, :1] * rays], [none, rays, -places[:, 1:] * rays]])


def _normaliser(points: Floats) -> Floats:
    x, y = centre = points.mean(axis=0)
    size = float((points - centre).std()) or 1.0
    return np.array([[1 / size, 0, -x / size], [0, 1 / size, -y / size], [0, 0, 1]])


def _lifted(points: Floats) -> Floats:
    return np.column_stack([points, np.ones(len(points))])
