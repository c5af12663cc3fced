"""Keeps a simulation and a hardware cell apart on the topics whose names they share.

Neither the discovery range nor QoS is relied on, since some middlewares ignore both. A simulation
marks its messages, and each node puts a marker of its kind on the graph before it uses a shared
topic. Hardware refuses what is simulated, and a simulation that meets hardware ends.
"""

from __future__ import annotations

import math
import time
from socket import socket
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Empty, Header

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.nodes import namespaces, topics
from moving_demands_ros.nodes.lookout import HARDWARE_MARKER, SIMULATION_MARKER
from moving_demands_ros.nodes.topics import Topic
from moving_demands_ros.settings.cell import Cell

MARK = "simulated"
_HOLD_OFF = 2.0  # s after the last sign of a simulation, whose messages may still be on their way.
_PLAYER = "rosbag2_player"
_SIGHTINGS = "demands"


def mark(message: Any) -> None:
    """Mark a message as simulated, if its type has room for that."""
    if isinstance(message, PointCloud2):
        if not is_marked(message):
            # The field lies over the first one, so the points keep their layout.
            field = PointField(name=MARK, offset=0, datatype=PointField.UINT8, count=1)
            message.fields = [*message.fields, field]
    elif isinstance(message, DiagnosticArray):
        message.header.frame_id = MARK
    elif isinstance(message, Header):
        message.frame_id = MARK


def is_marked(message: Any) -> bool:
    """Whether a message has the `mark`."""
    if isinstance(message, PointCloud2):
        return any(field.name == MARK for field in message.fields)
    return bool(getattr(message, "header", message).frame_id == MARK)


def _make_way(namespace: str) -> InputError:
    return InputError(
        f"A hardware cell is running in the namespace {namespace}, so this simulation ends. "
        "Start it again in another namespace."
    )


class Isolation:
    """One node's part in this. A node that uses no shared topic has none."""

    def __init__(self, node: Node, cell: Cell) -> None:
        self._node, self._simulated = node, cell.simulated
        self._namespaces: list[str] = []  # Without the last slash.
        self._signs: list[socket] = []
        self._playable = [node.resolve_topic_name(n) for n in (_SIGHTINGS, topics.ROUTE.name)]
        self._intrusion, self._intruded_at = "", -math.inf

    def announce(self, topic: Topic) -> None:
        """Call this before making an endpoint. It refuses a simulation beside hardware."""
        if self._namespaces or not topic.is_shared:
            return
        node = self._node
        # Remapping can put a topic in another namespace than the node's own.
        homes = {node.resolve_topic_name(name).rpartition("/")[0] for name in topics.SHARED}
        self._namespaces = sorted(homes | {node.get_namespace().rstrip("/")})
        for namespace in (name or "/" for name in self._namespaces):
            if not self._simulated:
                self._signs.append(namespaces.sign_in_hardware(namespace))
            elif namespaces.has_hardware(namespace):
                raise _make_way(namespace)
        self.watch()
        marker = SIMULATION_MARKER if self._simulated else HARDWARE_MARKER
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        for namespace in self._namespaces:
            node.create_publisher(Empty, f"{namespace}/{marker}", 1, event_callbacks=quiet)

    def mark_messages(self, topic: Topic, publisher: Publisher) -> None:
        """In a simulation, make the publisher mark all that a hardware node might receive."""
        if self._simulated and (topic.is_shared or topic is topics.DIAGNOSTICS):
            publish = publisher.publish

            def publish_marked(message: Any) -> None:
                mark(message)
                publish(message)

            publisher.publish = publish_marked

    def admits(self, topic: Topic, message: Any) -> bool:
        """Whether the node may act on a message. Hardware takes nothing simulated."""
        if self._simulated:
            return True
        if not topic.is_shared:
            # Simulations in other namespaces report on `/diagnostics` too, and do no harm.
            return not (topic is topics.DIAGNOSTICS and is_marked(message))
        if is_marked(message):
            self._note(f"A simulation publishes on {self._node.resolve_topic_name(topic.name)}.")
            return False
        if topic.name == _SIGHTINGS:  # Not all their types have room for the mark.
            self.watch()
            return not self._recent_intrusion()
        return True

    def problem(self) -> str:
        """Why a hardware cell must not move now, or ""."""
        if not self._simulated and (namespace := self._marked_namespace(SIMULATION_MARKER)):
            self._note(f"A simulation is running in the namespace {namespace}.")
        return self._recent_intrusion()

    def watch(self) -> None:
        """Look at the graph. Raises `InputError` in a simulation that has to make way."""
        if self._simulated:
            if namespace := self._marked_namespace(HARDWARE_MARKER):
                raise _make_way(namespace)
        elif self._namespaces:
            for name in self._playable:
                sources = self._node.get_publishers_info_by_topic(name)
                if any(source.node_name == _PLAYER for source in sources):
                    self._note(f"A bag is being replayed on {name}.")
            self.problem()

    def _marked_namespace(self, marker: str) -> str:
        for namespace in self._namespaces:
            if self._node.count_publishers(f"{namespace}/{marker}"):
                return namespace or "/"
        return ""

    def _note(self, cause: str) -> None:
        is_news = not self._recent_intrusion()
        self._intrusion = f"{cause} Hardware takes no simulated input, and waits for it to end."
        self._intruded_at = time.monotonic()
        if is_news:
            self._node.get_logger().error(self._intrusion)

    def _recent_intrusion(self) -> str:
        return self._intrusion if time.monotonic() < self._intruded_at + _HOLD_OFF else ""
