"""The bag recorder node, which writes a rosbag2 to `bag/` in the run's folder.

Subscribes: every topic of the cell, `/tf` and `/tf_static`.
"""

from __future__ import annotations

import errno
import importlib
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from operator import itemgetter
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_path
from rclpy.clock import Clock, ClockType
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.subscription import Subscription

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.control.gripper import cup_count
from moving_demands_ros.files.bags.records import BagTopic
from moving_demands_ros.files.bags.writer import BagWriter
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import ERROR, OK, CellNode, Status
from moving_demands_ros.nodes.receipts import Receipts
from moving_demands_ros.results.folder import BAG
from moving_demands_ros.settings.cell import Cell

_POLL_PERIOD = 0.1  # s
_FLUSH_PERIOD = 1.0  # s; the most that a crash loses.
_DEPTH = 1000  # Messages that may wait on each topic.
_RESERVE = 64 * 2**20  # Bytes of the disk that are left for the run's log.


class BagRecorderNode(CellNode):
    """Stores messages undecoded. If the disk fills, the bag ends there and the cell runs on."""

    def __init__(self) -> None:
        super().__init__("bag_recorder")
        if not self.cell.run.token:
            raise InputError("It belongs to a run. Start it with cell --record or record:=true.")
        self._folder = Path(self.cell.run.out, BAG)
        self._writer: BagWriter | None = None
        self._problem, self._messages = "", 0
        self._channels: dict[str, int] = {}
        self._polled_at = time.time_ns(), self.get_clock().now().nanoseconds
        self._receipts = Receipts(time.time_ns())
        try:
            self._writer = BagWriter(self._folder)
        except OSError as error:
            self._give_up(error)
            return
        # Remapping can make two of the topics one.
        wanted = {self.resolve_topic_name(topic.name): topic for topic in _topics(self.cell)}
        self._sources = [self._listen(topic) for topic in wanted.values()]
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_POLL_PERIOD, self._poll, clock=steady)
        self.create_timer(_FLUSH_PERIOD, self._flush, clock=steady)

    def status(self) -> Status:
        """The run starts once this is `ready`, so that the bag has its first parts."""
        needed = [topics.demands(self.cell)] + [
            topic.of(robot)
            for robot in self.cell.robots
            for topic in (topics.ROUTE, topics.PROGRESS, topics.joint_states(robot))
        ]
        found = all(self.count_publishers(self.resolve_topic_name(t.name)) for t in needed)
        values = {"messages": self._messages, "ready": found or self.cell.run.judge != "plant"}
        return Status(ERROR if self._problem else OK, self._problem or "running", values)

    def finish(self) -> None:
        self._poll()
        self._flush()
        self._close()

    def _listen(self, topic: topics.Topic) -> Subscription:
        wanted = topic.wanted
        qos = QoSProfile(depth=_DEPTH, reliability=wanted.reliability, durability=wanted.durability)
        return self.create_subscription(
            topic.type, topic.name, lambda _: None, qos, callback_group=self.inbox, raw=True
        )

    def _poll(self) -> None:
        if self._writer is None:
            return
        self._receipts.begin_poll(time.time_ns())
        taken = [
            (self._receipts.time_of(source.topic_name, info), source, data)
            for source in self._sources
            for data, info in _waiting_on(source)
        ]
        wall, ros = self._polled_at
        self._polled_at = wall_now, ros_now = time.time_ns(), self.get_clock().now().nanoseconds
        ros = ros or ros_now  # Simulated time is 0 until the first tick.
        for received, source, data in sorted(taken, key=itemgetter(0)):
            # The middleware notes wall times, and the bag needs the ROS clock's.
            share = min(max((received - wall) / max(wall_now - wall, 1), 0.0), 1.0)
            self._writer.add(self._channel(source), ros + int(share * (ros_now - ros)), data)
        self._messages += len(taken)

    def _channel(self, source: Subscription) -> int:
        assert self._writer is not None
        name = source.topic_name
        if name not in self._channels:
            kind = source.msg_type
            package = kind.__module__.partition(".")[0]
            topic = BagTopic(
                name, f"{package}/msg/{kind.__name__}", definition(package, kind.__name__)
            )
            latched = source.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            self._channels[name] = self._writer.add_topic(topic, latched)
        return self._channels[name]

    def _flush(self) -> None:
        if self._writer is None:
            return
        try:
            self._writer.flush()
            if shutil.disk_usage(self._folder).free < _RESERVE:
                raise OSError(errno.ENOSPC, "The disk is nearly full")
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        self._problem = f"Recording to {self._folder} has stopped: {error.strerror}."
        self.get_logger().error(self._problem)
        self._close()

    def _close(self) -> None:
        writer, self._writer = self._writer, None
        if writer is not None:
            with suppress(OSError):
                writer.close()


def definition(package: str, name: str) -> str:
    """A type's `.msg` text and then that of each type it holds, as rosbag2 stores them."""
    texts: list[str] = []
    types = [(package, name)]
    for package, name in types:
        module = importlib.import_module(f"{package}.msg")
        # The ROS wheels set up no ament index, but have share/ above their modules.
        paths = (top / "share" / package / "msg" for top in Path(str(module.__file__)).parents)
        folder = next(filter(Path.is_dir, paths), None) or get_package_share_path(package) / "msg"
        text = (folder / f"{name}.msg").read_text("utf-8")
        texts.append(f"{'=' * 80}\nMSG: {package}/{name}\n{text}" if texts else text)
        kind = getattr(module, name)
        held = re.findall(r"(\w+)/(\w+)", " ".join(kind.get_fields_and_field_types().values()))
        types += [other for other in dict.fromkeys(held) if other not in types]
    return "\n".join(texts)


def _waiting_on(source: Subscription) -> Iterator[tuple[bytes, dict[str, int]]]:
    """The queued messages, each with the middleware's info about it."""
    with source.handle:
        for _ in range(_DEPTH):
            taken: Any = source.handle.take_message(source.msg_type, True)
            if taken is None:
                return
            yield taken


def _robot_topics(cell: Cell) -> Iterator[topics.Topic]:
    yield from (topics.ROUTE, topics.PROGRESS, topics.trajectory(cell), topics.joint_states(cell))
    for cup in range(cup_count(cell)):
        yield from (topics.cup(cell, cup), topics.holding(cell, cup))
    if cell.robot.speed_scaling_topic:
        yield topics.speed_scaling(cell)


def _topics(cell: Cell) -> Iterator[topics.Topic]:
    yield from (
        topics.RUN,
        topics.PARTS,
        topics.demands(cell),
        topics.encoder(cell),
        topics.belt_speed(cell),
    )
    for robot in cell.robots:
        yield from (topic.of(robot) for topic in _robot_topics(robot))
    yield from (topics.EVENTS, topics.MARKERS, topics.DIAGNOSTICS)
    if cell.camera.in_pixels:
        yield topics.camera_info(cell)
    if cell.paced:
        yield topics.speed_command(cell)
    if cell.packs:
        yield from (topics.outfeed_encoder(cell), topics.outfeed_command(cell), topics.trays(cell))
    with suppress(ImportError):
        from tf2_msgs.msg import TFMessage

        yield topics.joint_states(cell)._replace(name="/tf", type=TFMessage)
        yield topics.RUN._replace(name="/tf_static", type=TFMessage)
