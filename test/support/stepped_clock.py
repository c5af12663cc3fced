"""A ROS clock that moves on only when every node has dealt with the last step.

A busy machine then makes a test slower and changes nothing else, and a cell needs one core.
A step goes like this:

1. If a node has started or made an endpoint, time stands until all have discovered all.
2. The nodes that have a timer due take turns, in the order in which they were started. Each gets
   the tick on a topic of its own, runs its callbacks, and says so over a pipe.
3. The last one publishes a receipt, and then the test's own node gets the tick on `/clock`.

Fast DDS gets all of a process's topics through one socket, in order. So a node that has its tick,
or the test that has the receipt, also has every message that was sent before.
"""

import time
from dataclasses import dataclass

from rclpy.event_handler import PublisherEventCallbacks
from rclpy.parameter import Parameter
from rclpy.publisher import Publisher
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from support.stepped_node import PATIENCE, RECEIPTS, Member, SteppedProcess, take

from moving_demands_ros.nodes.inbox import Inbox

STEP = 0.01
"""Seconds from tick to tick: the period of the plant, which is the quickest node."""
_START = 1_000_000_000 * 10**9  # ns; seconds are as coarse in a float here as on a real clock.


def _tick_publisher(node, topic):
    quiet = PublisherEventCallbacks(use_default_callbacks=False)  # They would cost at every step.
    return node.create_publisher(Clock, topic, 1, event_callbacks=quiet)


@dataclass
class _Seat:
    ticks: Publisher
    age: float = 0.0
    due: int = 0
    endpoints: list | None = None


class SteppedClock:
    """Puts the test's `node` on the stepped clock, and the processes that it starts."""

    def __init__(self, node, executor):
        node.set_parameters([Parameter("use_sim_time", value=True)])
        self._node, self._ticks = node, _tick_publisher(node, "/clock")
        self._receipts = node.create_subscription(
            Clock, RECEIPTS, lambda _: None, 1, callback_group=Inbox()
        )
        self._own, self._own_endpoints = Member(node, executor, RECEIPTS), None
        self._seats, self._changed, self._now = {}, True, _START
        self.held_up = set()
        """Processes that get no turn, as if the machine had stalled them."""
        node.get_clock().set_ros_time_override(Time(nanoseconds=self._now))

    def start(self, arguments, environment, log):
        """A new `SteppedProcess`. Time stands until it is up, and it is dropped when it ends."""
        peers = sum(bool(s.endpoints) and p.poll() is None for p, s in self._seats.items())
        process = SteppedProcess(arguments, environment, log, peers)
        self._seats[process] = _Seat(_tick_publisher(self._node, process.clock_topic))
        return process

    def jump(self, seconds):
        """Make the next step longer by this much, or go back."""
        self._now += round(seconds * 1e9)
        for seat in self._seats.values():
            seat.due = 0

    def step(self):
        """Let `STEP` pass."""
        self.await_discovery()
        self._now += round(STEP * 1e9)
        tick = Clock(clock=Time(nanoseconds=self._now).to_msg())
        for seat in self._seats.values():
            seat.age += STEP
        due = [p for p, s in self._seats.items() if s.due <= self._now and p not in self.held_up]
        for process in due:
            seat, is_last = self._seats[process], process is due[-1]
            seat.ticks.publish(tick)
            if answer := self._ask(process, "answer_tick", self._now, seat.age, is_last):
                self._changed |= answer[1] != seat.endpoints
                seat.due, seat.endpoints = answer
                if is_last:
                    take(self._receipts)
        self._ticks.publish(tick)
        self._own.turn(self._now)
        if not self._seats:
            time.sleep(STEP)  # Whatever the test waits for, it happens in real time.

    def await_discovery(self):
        """Return once each node, the test's too, knows every endpoint of the others."""
        deadline = time.monotonic() + PATIENCE
        before, self._own_endpoints = self._own_endpoints, self._own.endpoints()
        self._changed |= before != self._own_endpoints
        while self._changed:
            answers = [self._ask(process, "discovered") for process in list(self._seats)]
            views = [*filter(None, answers), self._own.discovered()]
            if all(known[who] == own[who] for who, own in views for _, known in views):
                self._changed = False
            else:
                assert time.monotonic() < deadline, f"The nodes do not find each other: {views}"
                time.sleep(0.03)

    def _ask(self, process, *request):
        if (answer := process.ask(*request)) is None:
            del self._seats[process]
        return answer
