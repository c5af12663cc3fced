"""Sensor messages to sightings.

These read messages by attribute alone, so they serve the live nodes and the bag reader alike.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from moving_demands_ros.arrays import Floats
from moving_demands_ros.cell import Cell
from moving_demands_ros.errors import InputError
from moving_demands_ros.limits import MAX_PARTS_IN_VIEW
from moving_demands_ros.parts import Frame, Sighting
from moving_demands_ros.tracking.frames import Lookup, frame_pose

FIELD_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8"}
"""NumPy's name for each `PointField` datatype."""


def seconds(stamp: Any) -> float:
    """A `builtin_interfaces` time or duration in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def cloud_table(cloud: Any, *needed: str) -> NDArray[np.void]:
    """The points of a `PointCloud2` as a structured array, which has the `needed` fields."""
    fields = [field for field in cloud.fields if field.datatype in FIELD_TYPES]
    names = [field.name for field in fields]
    order = ">" if cloud.is_bigendian else "<"
    if cloud.width * cloud.height == 0:
        return np.empty(0, [(name, "f8") for name in needed])
    if missing := [name for name in needed if name not in names]:
        raise InputError(f"The point cloud has no field {missing[0]!r}; its fields are {names}.")
    try:
        layout = np.dtype(
            {
                "names": names,
                "formats": [order + FIELD_TYPES[field.datatype] for field in fields],
                "offsets": [field.offset for field in fields],
                "itemsize": cloud.point_step,
            }
        )
        shape, strides = (cloud.height, cloud.width), (cloud.row_step, cloud.point_step)
        return np.ndarray(shape, layout, bytes(cloud.data), strides=strides).reshape(-1)
    except (ValueError, TypeError) as error:
        raise InputError(f"The point cloud's layout does not fit its data: {error}.") from None


def frame_from_message(
    message: Any, received: float, cell: Cell, lookup: Lookup | None = None
) -> Frame:
    """The sightings in a `PoseArray`, `PointCloud2` or `Detection3DArray`, in the cell's frame.

    A message without a stamp is taken to be `camera.latency` old.
    """
    time = seconds(message.header.stamp) or received - cell.camera.latency
    points, names, classes = _detections(message, cell)
    if not len(points):
        return Frame(time, received, [])
    pose = frame_pose(cell, message.header.frame_id, time, lookup)
    with np.errstate(invalid="ignore", over="ignore"):
        xs, ys = (points @ pose[:2, :3].T + pose[:2, 3]).T.tolist()
    blank = [""] * len(xs)
    return Frame(time, received, list(map(Sighting, xs, ys, names or blank, classes or blank)))


def _detections(message: Any, cell: Cell) -> tuple[Floats, list[str], list[str]]:
    """The (n, 3) positions, and the IDs and classes where the message has them."""
    if hasattr(message, "poses"):
        _check_count(len(message.poses))
        return _points([pose.position for pose in message.poses]), [], []
    if hasattr(message, "detections"):
        found = message.detections
        _check_count(len(found))
        classes = [_likeliest_class(detection) for detection in found]
        return _points([d.bbox.center.position for d in found]), [d.id for d in found], classes
    _check_count(message.width * message.height)
    table = cloud_table(message, "x", "y")
    columns = table.dtype.names or ()
    heights = table["z"] if "z" in columns else np.zeros(len(table))
    names = [_id_text(value) for value in table["id"].tolist()] if "id" in columns else []
    class_of = {label: name for name, label in cell.labels.items()}
    classes = [class_of.get(n, "") for n in table["label"].tolist()] if "label" in columns else []
    return np.column_stack([table["x"], table["y"], heights]).astype(float), names, classes


def _points(points: list[Any]) -> Floats:
    return np.array([(point.x, point.y, point.z) for point in points], dtype=float)


def _id_text(value: float) -> str:
    return str(int(value)) if float(value).is_integer() else ""


def _likeliest_class(detection: Any) -> str:
    guesses = [result.hypothesis for result in detection.results]
    return str(max(guesses, key=lambda guess: guess.score).class_id) if guesses else ""


def _check_count(count: int) -> None:
    if count > MAX_PARTS_IN_VIEW:
        raise InputError(
            f"A message holds {count} detections; the limit is {MAX_PARTS_IN_VIEW}. "
            "It should have one point a part, not a raw scan."
        )
