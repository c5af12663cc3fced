"""Where each kind of message keeps its points, IDs and classes.

Messages are read by attribute alone, so this serves the live nodes and the bag reader alike.
"""

from __future__ import annotations

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.limits import MAX_PARTS_IN_VIEW
from moving_demands_ros.settings.cell import Cell

FIELD_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8"}
"""NumPy's name for each `PointField` datatype."""
_ID_FIELDS = ("id", "track_id", "tracking_id", "object_id", "instance_id")
_LABEL_FIELDS = ("label", "class_id", "class")
_ONE_OBJECT = 0.25  # m; a box's centre and a pose further apart are not both the part's position.
_LEAST_PIXELS = 2.0  # No part is this many metres wide and long, and no box fewer pixels.
_UNSET = (0.0, 0.0, 0.0)

_Point = tuple[float, float, float]


class Points(NamedTuple):
    """A message's detections. The lists have one entry a point, empty where it is not given."""

    positions: Floats
    """Shape (n, 3), in metres, each in its own frame."""
    frames: list[str]
    names: list[str]
    classes: list[str]


def points_of(message: Any, cell: Cell) -> Points:
    """The detections in a `PoseArray`, `PointCloud2` or `Detection3DArray`."""
    if hasattr(message, "detections"):
        return _from_detections(message, cell)
    if hasattr(message, "poses"):
        _check_count(count := len(message.poses))
        positions = np.array([_xyz(pose.position) for pose in message.poses]).reshape(-1, 3)
        return Points(positions, [message.header.frame_id] * count, [""] * count, [""] * count)
    return _from_cloud(message, cell)


def headings_of(message: Any, cell: Cell) -> Floats:
    """For each of `points_of`, the (n, 3) direction of the part's own x axis; NaN if not given."""
    if hasattr(message, "detections"):
        in_results = _is_in_results(message.detections, cell)
        turns = [
            (_best_pose(found) if in_results else found.bbox.center).orientation
            for found in message.detections
        ]
    elif hasattr(message, "poses"):
        turns = [pose.orientation for pose in message.poses]
    else:
        table = _cloud_points(message)
        yaws = table["yaw"] if "yaw" in (table.dtype.names or ()) else np.full(len(table), np.nan)
        with np.errstate(invalid="ignore"):
            return np.column_stack([np.cos(yaws), np.sin(yaws), 0 * yaws]).astype(float)
    x, y, z, w = np.array([(q.x, q.y, q.z, q.w) for q in turns], float).reshape(-1, 4).T
    with np.errstate(invalid="ignore", over="ignore"):
        axes = np.column_stack(
            [w * w + x * x - y * y - z * z, 2 * (x * y + w * z), 2 * (x * z - w * y)]
        )
    return np.where(axes.any(axis=1, keepdims=True), axes, np.nan)


def in_pixels(message: Any) -> bool:
    """Whether a message is a `Detection2DArray` with boxes in it."""
    found: Any = getattr(message, "detections", ())
    return bool(found) and hasattr(found[0].bbox, "size_x")


def boxes_of(message: Any) -> tuple[Floats, list[str], list[str]]:
    """A `Detection2DArray`'s (n, 4) upright boxes of u, v, width and height, IDs and classes."""
    found = message.detections
    _check_count(len(found))
    boxes = (detection.bbox for detection in found)
    u, v, turn, width, height = np.array(
        [
            (b.center.position.x, b.center.position.y, b.center.theta, b.size_x, b.size_y)
            for b in boxes
        ]
    ).T
    with np.errstate(invalid="ignore"):
        cos, sin = np.abs(np.cos(turn)), np.abs(np.sin(turn))
        upright = np.column_stack([u, v, width * cos + height * sin, width * sin + height * cos])
    return upright, *_names_and_classes(found)


def cloud_table(cloud: Any, *needed: str) -> NDArray[np.void]:
    """The points of a `PointCloud2` as a structured array, which has the `needed` fields.

    Names are in lower case. Of a repeated name, or a field of several values, the first is taken.
    """
    if cloud.width * cloud.height == 0:
        return np.empty(0, [(name, "f8") for name in needed])
    fields: dict[str, Any] = {}
    for field in cloud.fields:
        name = field.name.strip(" \0").lower()
        if name.strip("_") and field.datatype in FIELD_TYPES:
            fields.setdefault(name, field)
    if missing := [name for name in needed if name not in fields]:
        raise InputError(
            f"The point cloud has no field {missing[0]!r}; its fields are {[*fields]}."
        )
    order = ">" if cloud.is_bigendian else "<"
    try:
        layout = np.dtype(
            {
                "names": list(fields),
                "formats": [order + FIELD_TYPES[field.datatype] for field in fields.values()],
                "offsets": [field.offset for field in fields.values()],
                "itemsize": cloud.point_step,
            }
        )
        row_step = max(cloud.row_step, cloud.width * cloud.point_step)  # Often left at 0.
        shape, strides = (cloud.height, cloud.width), (row_step, cloud.point_step)
        data = np.frombuffer(bytes(cloud.data), np.uint8)
        if len(data) < cloud.width * cloud.height * cloud.point_step:
            raise ValueError(f"it has only {len(data)} bytes")
        return np.ndarray(shape, layout, data, strides=strides).reshape(-1)
    except (ValueError, TypeError) as error:
        raise InputError(f"The point cloud's layout does not fit its data: {error}.") from None


def _cloud_points(cloud: Any) -> NDArray[np.void]:
    if cloud.height == 1:
        _check_count(cloud.width)
    table = cloud_table(cloud, "x", "y")
    if cloud.height > 1:  # An organised cloud fills its empty places with NaN.
        table = table[np.isfinite(table["x"]) & np.isfinite(table["y"])]
        _check_count(len(table))
    return table


def _from_cloud(cloud: Any, cell: Cell) -> Points:
    table = _cloud_points(cloud)
    count, columns = len(table), table.dtype.names or ()

    def column(names: tuple[str, ...]) -> list[float]:
        found = [name for name in names if name in columns]
        return list(table[found[0]].tolist()) if found else [math.nan] * count

    heights = table["z"] if "z" in columns else np.zeros(count)
    class_of: dict[float, str] = {label: name for name, label in cell.labels.items()}
    return Points(
        np.column_stack([table["x"], table["y"], heights]).astype(float),
        [cloud.header.frame_id] * count,
        _telling([str(int(n)) if float(n).is_integer() else "" for n in column(_ID_FIELDS)]),
        [class_of.get(label, "") for label in column(_LABEL_FIELDS)],
    )


def _from_detections(message: Any, cell: Cell) -> Points:
    found = message.detections
    _check_count(len(found))
    place_of = _pose if _is_in_results(found, cell) else _centre
    return Points(
        np.array([*map(place_of, found)]).reshape(-1, 3),
        [detection.header.frame_id or message.header.frame_id for detection in found],
        *_names_and_classes(found),
    )


def _is_in_results(found: Any, cell: Cell) -> bool:
    if cell.camera.position != "auto":
        return cell.camera.position == "results"
    return any(_box_is_no_position(each, _centre(each), _pose(each)) for each in found)


def _centre(detection: Any) -> _Point:
    return _xyz(detection.bbox.center.position)


def _names_and_classes(found: Any) -> tuple[list[str], list[str]]:
    classes = [str(best.hypothesis.class_id) if best else "" for best in map(_best, found)]
    return _telling([detection.id for detection in found]), classes


def _best(detection: Any) -> Any:
    return max(detection.results, key=lambda result: result.hypothesis.score, default=None)


def _best_pose(detection: Any) -> Any:
    """The best result's, or else the box's. Some detectors fill in only the first result's."""
    results = [_best(detection), *detection.results] if detection.results else []
    poses = (result.pose.pose for result in results)
    return next((pose for pose in poses if _xyz(pose.position) != _UNSET), detection.bbox.center)


def _pose(detection: Any) -> _Point:
    pose = _best_pose(detection)
    return _UNSET if pose is detection.bbox.center else _xyz(pose.position)


def _box_is_no_position(detection: Any, centre: _Point, pose: _Point) -> bool:
    if pose != _UNSET and math.isfinite(sum(pose)):
        return centre == _UNSET or not math.dist(centre, pose) <= _ONE_OBJECT
    size = detection.bbox.size
    flat = centre[2] == 0 and size.z < 1
    return bool(flat and detection.results and min(size.x, size.y) >= _LEAST_PIXELS)


def _telling(names: list[str]) -> list[str]:
    """The IDs, without those that several detections share: some drivers put the class there."""
    if len(set(names)) == len(names):
        return names
    uses = Counter(names)
    return [name if uses[name] == 1 else "" for name in names]


def _xyz(point: Any) -> _Point:
    return float(point.x), float(point.y), float(point.z)


def _check_count(count: int) -> None:
    if count > MAX_PARTS_IN_VIEW:
        raise InputError(
            f"A message holds {count} detections; the limit is {MAX_PARTS_IN_VIEW}. "
            "It should have one point a part, not a raw scan."
        )
