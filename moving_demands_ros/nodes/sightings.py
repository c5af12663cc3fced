"""A node's reading of the camera's messages."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from rclpy.qos import DurabilityPolicy

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.limits import MAX_FRAMES_PER_SECOND
from moving_demands_ros.model.parts import Frame
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import CellNode
from moving_demands_ros.nodes.transforms import TfLookup
from moving_demands_ros.tracking.frames import UnknownFrameError
from moving_demands_ros.tracking.messages import FrameReader
from moving_demands_ros.tracking.pixels import NoLensError

_PATIENCE = 2.0  # s


class FrameQueue:
    """Messages in, frames out, in the same order. One may wait for tf2 or a `CameraInfo`."""

    def __init__(self, node: CellNode) -> None:
        cell = node.cell
        self._node, self.lookup = node, TfLookup(node, cell.belt.frame)
        self._reader = FrameReader(cell, self.lookup, strict=not cell.simulated)
        self._waiting: deque[tuple[Any, float, float]] = deque()
        self._second = self._this_second = 0
        self._info, self._latched = topics.camera_info(cell), False
        if cell.camera.in_pixels and cell.camera.needs_info:
            node.poll(self._info, self._reader.pixels.describe)
        if cell.camera.marks and not cell.camera.in_pixels:
            node.get_logger().warning(
                f"camera.marks is not used on demands, as camera.message is {cell.camera.message}."
            )

    @property
    def warnings(self) -> list[str]:
        """Sentences on what has been left out of messages, or assumed about them."""
        return [
            f"{trouble} ({count:,} so far)." for trouble, count in self._reader.troubles.items()
        ]

    def put(self, message: Any, received: float) -> None:
        """Take a message that came at `received` (s, on the ROS clock)."""
        steady = time.monotonic()
        if self._second != int(steady):
            self._second, self._this_second = int(steady), 0
        self._this_second += 1
        if self._this_second > MAX_FRAMES_PER_SECOND:
            raise InputError(f"The limit is {MAX_FRAMES_PER_SECOND} messages a second.")
        self._waiting.append((message, received, steady + _PATIENCE))

    def clear(self) -> None:
        """Drop the waiting messages."""
        self._waiting.clear()

    def ready(self) -> Iterator[Frame]:
        """Take out the frames that can be placed by now. The node complains of those that fail."""
        while self._waiting:
            message, received, deadline = waiting = self._waiting.popleft()
            try:
                frame = self._reader.read(message, received)
            except InputError as error:
                may_come = isinstance(error, UnknownFrameError) and self.lookup.listening
                if no_lens := isinstance(error, NoLensError):
                    self._ask_for_latched_info()
                if (may_come or no_lens) and time.monotonic() < deadline:
                    self._waiting.appendleft(waiting)
                    return
                name = topics.demands(self._node.cell).name
                where = f" It is awaited on {self._node.resolve_topic_name(self._info.name)}."
                self._node.complain(f"Dropped a message on {name}. {error}{where * no_lens}")
            else:
                yield frame

    def _ask_for_latched_info(self) -> None:
        """A driver may have sent its lens only once. Asking any other for old messages fails."""
        node, latched = self._node, topics.RUN.wanted
        sources = node.get_publishers_info_by_topic(node.resolve_topic_name(self._info.name))
        kept = any(s.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL for s in sources)
        if kept and not self._latched:
            self._latched = True
            node.poll(self._info._replace(wanted=latched), self._reader.pixels.describe)
