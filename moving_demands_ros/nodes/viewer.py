"""The viewer, which feeds the live page.

Subscribes: the joint states, `progress`, `route`, `markers`, `/diagnostics`.
Publishes and serves nothing.

It is no `CellNode`: it may outlast a cell, and must not show a kind of its own to `Isolation`.
Its name makes it a hidden node, which `is_heard` does not count.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import rclpy
from rclpy.node import Node, NodeNameNonExistentError
from rclpy.signals import SignalHandlerOptions

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import OK, WARN
from moving_demands_ros.nodes.convert import route_from_ros
from moving_demands_ros.nodes.executor import NodeExecutor
from moving_demands_ros.nodes.inbox import Inbox
from moving_demands_ros.nodes.inquiry import Inquiry, running_cells
from moving_demands_ros.nodes.isolation import is_marked
from moving_demands_ros.nodes.markers import parts_in, spots_in
from moving_demands_ros.nodes.names import name_in_cell
from moving_demands_ros.nodes.records import progress_from_ros, values_of
from moving_demands_ros.tracking.messages import seconds
from moving_demands_ros.view.scenery import Scenery
from moving_demands_ros.view.server import PageServer
from moving_demands_ros.view.snapshot import NodeReport, RobotSnapshot, Snapshot

_PERIOD = 1 / 30  # s
_SEARCH_PERIOD = 0.2  # s
_NICENESS = 10
_ON_OUTFEED = ("trays", "pockets", "packed", "packed_headings")  # The names of their markers.
_LEVELS = {OK: "ok", WARN: "warning"}


class ViewerNode(Node):
    """Shows the cell in the namespace `wanted`, or else the first found, and each later run."""

    def __init__(self, server: PageServer, wanted: str | None) -> None:
        super().__init__(
            f"_viewer_{os.getpid()}", enable_rosout=False, start_parameter_services=False
        )
        self._server, self._wanted, self._inbox = server, wanted, Inbox()
        self._run: tuple[str, set[bytes]] = "/", set()
        self._inquiry: Inquiry | None = None
        self._snapshot: Snapshot | None = None
        place = f" in the namespace {wanted}" if wanted else ""
        self._waiting = f"Waiting for a cell{place} on ROS domain {self.context.get_domain_id()}."
        self.create_timer(_SEARCH_PERIOD, self._search)
        self.create_timer(_PERIOD, self._refresh)

    def _refresh(self) -> None:
        self._inbox.read()
        if self._snapshot is None:
            self._server.show({"waiting": self._waiting})
        else:
            self._server.show(self._snapshot.described(time.monotonic()))

    def _search(self) -> None:
        cells = running_cells(self)
        namespace = self._wanted or (self._run[0] if self._run[0] in cells else min(cells or "/"))
        if namespace in cells and (
            (namespace, cells[namespace]) != self._run or (self._inquiry and self._inquiry.overdue)
        ):
            self._end_inquiry()
            self._run, self._inquiry = (namespace, cells[namespace]), Inquiry(self, namespace)
        if self._inquiry:
            self._inquire(self._inquiry)
        for robot in self._snapshot.robots if self._snapshot else ():
            self._follow_joints(robot)

    def _inquire(self, inquiry: Inquiry) -> None:
        try:
            cell = inquiry.advance()
        except InputError as error:
            self._end_inquiry()
            self._detach()
            self._waiting = f"The settings of {inquiry.asked} are not understood. {error}"
            return
        if cell is not None:
            self._end_inquiry()
            self._attach(Scenery(cell, self._run[0]))

    def _end_inquiry(self) -> None:
        if self._inquiry:
            self._inquiry.close()
        self._inquiry = None

    def _detach(self) -> None:
        self._snapshot = None
        while self._inbox.subscriptions:
            self.destroy_subscription(self._inbox.subscriptions.pop())

    def _attach(self, scenery: Scenery) -> None:
        self._detach()
        snapshot = self._snapshot = Snapshot(scenery)
        self._server.set_scene(scenery.described(), scenery.meshes)

        def is_ours(message: Any) -> bool:
            return is_marked(message) == scenery.cell.simulated

        def on_progress(robot: RobotSnapshot, message: Any) -> None:
            if is_ours(message):
                robot.progress = progress_from_ros(message)

        def on_route(robot: RobotSnapshot, message: Any) -> None:
            if is_ours(message):
                robot.route = route_from_ros(message)

        def on_markers(message: Any) -> None:
            trays = {name: spots_in(message, name) for name in _ON_OUTFEED if scenery.cell.packs}
            snapshot.on_parts(*parts_in(message), trays, spots_in(message, "headings"))

        def on_diagnostics(message: Any) -> None:
            stamp, now = seconds(message.header.stamp), time.monotonic()
            for status in message.status if is_ours(message) else ():
                if name := name_in_cell(status.name, scenery.namespace, scenery.cell):
                    level = _LEVELS.get(status.level, "error")
                    report = NodeReport(level, status.message, values_of(status), stamp, now)
                    snapshot.on_report(name, report)

        for robot in snapshot.robots:
            self._listen(topics.PROGRESS.of(robot.figure.cell), partial(on_progress, robot))
            self._listen(topics.ROUTE.of(robot.figure.cell), partial(on_route, robot))
        self._listen(topics.MARKERS, on_markers)
        self._listen(topics.DIAGNOSTICS, on_diagnostics, depth=100)

    def _follow_joints(self, robot: RobotSnapshot) -> None:
        """Read them where the controller does, which may have been remapped."""
        cell = robot.figure.cell
        usual, namespace = topics.joint_states(cell).of(cell), self._absolute(cell.name).rstrip("/")
        names = [self._absolute(usual.name)]
        with suppress(NodeNameNonExistentError):
            read = self.get_subscriber_names_and_types_by_node("controller", namespace or "/")
            names += [name for name, types in read if "sensor_msgs/msg/JointState" in types]
        for name in {*names} - {known.topic_name for known in self._inbox.subscriptions}:
            # Several drivers may share the topic, so the newest message alone would not do.
            topic = usual._replace(name=name)
            self._listen(topic, lambda m: robot.on_joints(m.name, m.position), depth=4)

    def _listen(self, topic: topics.Topic, callback: Callable[[Any], None], depth: int = 1) -> None:
        """Always as best effort: a publisher neither waits for such a reader nor sends again."""

        def guarded(message: Any) -> None:
            with suppress(InputError):  # The node that it is meant for reports it.
                callback(message)

        name, kind, _, qos, _ = topics.sensor(self._absolute(topic.name), topic.type, depth)
        self._inbox.subscriptions.append(
            self.create_subscription(kind, name, guarded, qos, callback_group=self._inbox)
        )

    def _absolute(self, name: str) -> str:
        assert self._snapshot is not None
        namespace = self._snapshot.scenery.namespace.rstrip("/")
        return name if name.startswith("/") else f"{namespace}/{name}"


def serve(port: int, namespace: str | None, signals: list[int]) -> None:
    """Serve the live page until there is something in `signals`."""
    server = PageServer(port)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node, executor = ViewerNode(server, namespace), NodeExecutor()
        executor.add_node(node)
        # This holds for this thread and the server's. The middleware's own are running already, and
        # keep their priority, as they share locks with the cell's nodes.
        os.nice(_NICENESS)
        with server:
            print(f"The live page is at {server.url}", flush=True)
            while not signals:
                executor.spin_once()
        executor.shutdown()
        node.destroy_node()
    finally:
        rclpy.try_shutdown()
