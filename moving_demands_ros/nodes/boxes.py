"""An imitated camera's messages in pixels."""

from __future__ import annotations

from typing import Any

import numpy as np
from sensor_msgs.msg import CameraInfo

from moving_demands_ros.model.parts import Frame
from moving_demands_ros.nodes.records import header
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.optics import imitated_projection


def boxes_to_ros(frame: Frame, cell: Cell) -> Any:
    """The sightings that are in the image, as a `Detection2DArray` of boxes without size."""
    from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

    places = np.array([(s.x, s.y) for s in frame.sightings]).reshape(-1, 2)
    message = Detection2DArray(header=header(frame.time, cell.camera.frame))
    pixels = imitated_projection(cell).pixels(places)
    yaws = np.nan_to_num([sighting.yaw for sighting in frame.sightings])
    ahead = imitated_projection(cell).pixels(
        places + 1e-4 * np.column_stack([np.cos(yaws), np.sin(yaws)])
    )
    for pixel, (du, dv), sighting in zip(pixels, ahead - pixels, frame.sightings, strict=True):
        if np.isfinite(pixel).all():
            guess = ObjectHypothesisWithPose()
            guess.hypothesis.class_id, guess.hypothesis.score = sighting.class_name, 1.0
            detection = Detection2D(header=message.header, id=sighting.name, results=[guess])
            centre = detection.bbox.center.position
            centre.x, centre.y = pixel.tolist()
            if cell.turns:
                detection.bbox.center.theta = float(np.arctan2(dv, du))
            message.detections.append(detection)
    return message


def info_to_ros(time: float, cell: Cell) -> CameraInfo:
    """The lens that `boxes_to_ros` looks through."""
    lens = imitated_projection(cell).lens
    fx, fy, cx, cy = lens.intrinsics
    matrix = np.array([[fx, 0.0, cx, 0.0], [0.0, fy, cy, 0.0], [0.0, 0.0, 1.0, 0.0]])
    return CameraInfo(
        header=header(time, cell.camera.frame),
        width=round(lens.bounds[2]),
        height=round(lens.bounds[3]),
        distortion_model=cell.camera.distortion_model if cell.camera.intrinsics else "plumb_bob",
        d=list(lens.distortion),
        k=matrix[:, :3].ravel(),
        r=list(lens.rectification),
        p=matrix.ravel(),
    )
