"""The optics of an imitated camera that gives pixels."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.projection import Projection, settled_projection

_SIZE = (1280.0, 720.0)


@lru_cache(maxsize=4)
def imitated_projection(cell: Cell) -> Projection:
    """The camera of the settings. Where only a `CameraInfo` knows the lens, it is a wide one."""
    camera = cell.camera
    if camera.needs_info:
        beyond_marks = [2 * max(camera.marks[axis::4], default=0.0) for axis in (0, 1)]
        centred = [2 * centre for centre in camera.intrinsics[2:]]
        size = camera.image_size or centred or (beyond_marks if camera.marks else _SIZE)
        width, height = (float(max(round(length), 1)) for length in size)
        focus = min(width, height) / 4
        intrinsics = camera.intrinsics or (focus, focus, width / 2, height / 2)
        camera = replace(camera, intrinsics=intrinsics, image_size=(width, height))
    projection = settled_projection(replace(cell, camera=camera))
    if projection is None:
        raise InputError(
            "camera.message is Detection2DArray, but an imitated camera needs camera.marks or "
            "camera.pose to give pixels. Set one, or simulate with camera.message PointCloud2."
        )
    return projection
