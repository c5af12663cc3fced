"""A first look at the ROS graph, before anything of ours is on it."""

from __future__ import annotations

import time

from rclpy.context import Context
from rclpy.node import Node

SIMULATION_MARKER, HARDWARE_MARKER = "_simulation", "_hardware"
"""Hidden topics without messages. A publisher says which kind of cell uses their namespace."""
_DISCOVERY_TIME = 1.0  # s
_OF_A_CELL = (SIMULATION_MARKER, HARDWARE_MARKER, "route", "progress")
_OF_DEVICES = ("joint_states", "demands", "belt/encoder", "belt/speed")


class Lookout:
    """A hidden node that starts discovery. Nodes made in its context meanwhile share its finds."""

    def __init__(self, context: Context | None = None) -> None:
        self._node = Node(
            "_lookout",
            context=context,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._ready_at = time.monotonic() + _DISCOVERY_TIME

    def __enter__(self) -> Lookout:
        return self

    def __exit__(self, *_: object) -> None:
        self._node.destroy_node()

    def wait(self) -> None:
        """Wait until the nodes that were already running have had time to answer."""
        time.sleep(max(self._ready_at - time.monotonic(), 0.0))

    def finds_cell(self, namespace: str) -> bool:
        """Whether a cell's nodes, of either kind, use this absolute namespace."""
        return self._finds(namespace, _OF_A_CELL)

    def finds_devices(self, namespace: str) -> bool:
        """Whether an arm, a camera or a belt publishes in this absolute namespace."""
        return self._finds(namespace, _OF_DEVICES)

    def _finds(self, namespace: str, names: tuple[str, ...]) -> bool:
        self.wait()
        return any(self._node.count_publishers(f"{namespace.rstrip('/')}/{n}") for n in names)
