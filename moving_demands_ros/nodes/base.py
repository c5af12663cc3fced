"""What all nodes share: settings, the clock and diagnostics."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.subscription import Subscription
from std_msgs.msg import Header

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.inbox import Inbox
from moving_demands_ros.nodes.isolation import Isolation
from moving_demands_ros.nodes.parameters import declare_cell
from moving_demands_ros.nodes.records import header, record
from moving_demands_ros.nodes.topics import Topic
from moving_demands_ros.results.folder import WARNING
from moving_demands_ros.tracking.messages import seconds

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_WALL_JUMP = 0.05  # s
_SIM_JUMP = 1.0  # s
_COMPLAINT_SHOWN = 2.0  # s
_FAREWELL = 0.5  # s


class Status(NamedTuple):
    """A node's line on `/diagnostics`."""

    level: bytes
    message: str
    values: Mapping[str, object]


class CellNode(Node):
    """A node that holds the checked `cell` and publishes its `status` on `/diagnostics`."""

    def __init__(self, name: str, for_one_robot: bool = False) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self.cell = declare_cell(self, for_one_robot)
        self.isolation = Isolation(self, self.cell)
        self.inbox = Inbox()
        self.done = False
        """Set to end the process."""
        self.origin: float | None = None
        """The run's start on the ROS clock, once `follow_run` has heard it."""
        self._sim_time = bool(self.get_parameter("use_sim_time").value)
        self._last_reading: tuple[float, float] | None = None
        self._complaint, self._complained_at, self._bad_messages = "", float("-inf"), 0
        self._last_words = ""
        self._diagnostics = self.publisher(topics.DIAGNOSTICS)
        self.create_timer(0.25, self._look_round, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def status(self) -> Status:
        """How the node is doing."""
        return Status(OK, "", {})

    def on_clock_jump(self, jump: float) -> None:
        """The ROS clock has jumped by this many seconds. The run's own time never goes back."""
        if self.origin is not None and jump < 0:
            self.origin += jump

    def on_run_start(self, origin: float) -> None:
        """The run has begun, or is about to."""

    def finish(self) -> None:
        """The process is about to end."""

    def clock(self) -> float:
        """The ROS time in seconds."""
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def now(self) -> float:
        """The ROS time in seconds, after dealing with any jump since the last call."""
        before, now, steady = time.monotonic(), self.clock(), time.monotonic()
        if steady - before > _WALL_JUMP / 4:  # Interrupted between the readings.
            return self.now()
        last, self._last_reading = self._last_reading, (now, steady)
        if last is not None and last[0] > 0:  # Simulated time is 0 until the first tick.
            jump = now - last[0] - (0.0 if self._sim_time else steady - last[1])
            if not 0 <= jump <= _SIM_JUMP if self._sim_time else abs(jump) > _WALL_JUMP:
                self.on_clock_jump(jump)
        return now

    def of_line(self, topic: Topic) -> Topic:
        """A topic of the whole line. For a station's node, it is one namespace up."""
        if not self.cell.name:
            return topic
        return topic._replace(name=f"{self.get_namespace().rpartition('/')[0]}/{topic.name}")

    def publisher(self, topic: Topic) -> Publisher:
        """A publisher on this topic."""
        # The default handler of QoS events would add to the executor's work at every wake-up.
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        self.isolation.announce(topic)
        try:
            publisher = self.create_publisher(
                topic.type, topic.name, topic.offered, event_callbacks=quiet
            )
        except InvalidTopicNameException:
            raise InputError(f"{topic.name!r} is not a valid topic name.") from None
        self.isolation.mark_messages(topic, publisher)
        return publisher

    def poll(self, topic: Topic, callback: Callable[[Any], object]) -> None:
        """Like `subscribe`, but messages wait for `inbox.read`."""
        self.inbox.subscriptions.append(self.subscribe(topic, callback, self.inbox))

    def subscribe(
        self, topic: Topic, callback: Callable[[Any], object], group: Inbox | None = None
    ) -> Subscription:
        """Subscribe. A message for which `callback` raises `InputError` is reported."""
        self.isolation.announce(topic)

        def guarded(message: Any) -> None:
            try:
                if self.isolation.admits(topic, message):
                    callback(message)
            except InputError as error:
                self.complain(f"Dropped a message on {topic.name}. {error}")

        try:
            return self.create_subscription(
                topic.type, topic.name, guarded, topic.wanted, callback_group=group
            )
        except InvalidTopicNameException:
            raise InputError(f"{topic.name!r} is not a valid topic name.") from None

    def complain(self, problem: str) -> None:
        """Report bad input, in the log and for a while on `/diagnostics`."""
        self._complaint, self._complained_at = problem, time.monotonic()
        self._bad_messages += 1
        self.get_logger().error(problem, throttle_duration_sec=5.0)

    def follow_run(self, polled: bool = False) -> None:
        """Listen for the run's start: at once, or if `polled`, when the `inbox` is read."""

        def on_run(message: Header) -> None:
            if self.origin is None:
                self.origin = seconds(message.stamp)
                self.on_run_start(self.origin)

        (self.poll if polled else self.subscribe)(topics.RUN, on_run)

    def publish_status(self) -> None:
        """Publish `status` now."""
        level, message, values = self.status()
        if level != ERROR and time.monotonic() < self._complained_at + _COMPLAINT_SHOWN:
            level, message = ERROR, self._complaint
        if level != ERROR and (intrusion := self.isolation.problem()):
            level, message = ERROR, intrusion
        if self._last_words:
            level, message = ERROR, self._last_words
            values = {**values, "ended": True, f"{WARNING}0": message}
        entry = record(
            self.get_fully_qualified_name(), {**values, "bad_messages": self._bad_messages}
        )
        entry.level, entry.message, entry.hardware_id = level, message, self.get_namespace()
        self._diagnostics.publish(DiagnosticArray(header=header(self.clock()), status=[entry]))

    def announce_end(self, cause: str) -> None:
        """Tell the recorder and the live page why this node cannot go on."""
        where = f" of station {self.cell.name}" if self.cell.name else ""
        self._last_words = f"The {self.get_name()}{where} had to end. {cause}"
        self.publish_status()
        self._diagnostics.wait_for_all_acked(Duration(seconds=_FAREWELL))

    def _look_round(self) -> None:
        self.isolation.watch()
        self.publish_status()
