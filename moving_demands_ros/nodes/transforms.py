"""Frames from tf2, where that is installed."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node
from rclpy.time import Time

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.tracking.frames import transform_matrix


class TfLookup:
    """A `Lookup` that starts to listen when first asked, since /tf can be a busy topic."""

    def __init__(self, node: Node, cell_frame: str) -> None:
        self._node, self._cell_frame = node, cell_frame
        self._listener: Any = None

    @property
    def listening(self) -> bool:
        """Whether a frame that is unknown now may become known."""
        return self._listener is not None

    def __call__(self, frame: str, time: float) -> Floats | None:
        try:
            import tf2_ros
        except ImportError:
            return None
        if self._listener is None:
            self._listener = tf2_ros.TransformListener(tf2_ros.Buffer(), self._node)
        buffer, stamp = self._listener.buffer, Time(nanoseconds=max(round(time * 1e9), 0))
        try:
            found = buffer.lookup_transform(self._cell_frame, frame, stamp)
        except tf2_ros.TransformException:
            return None
        return transform_matrix(found.transform)
