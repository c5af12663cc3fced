"""A `/clock` that moves on only when every node has dealt with the last step.

A busy machine then makes a test slower and changes nothing else. A step goes like this:

1. If a node has started or made an endpoint, time stands until all have discovered all.
2. The tick is published, and each node that has a timer due is given its turn over a pipe.
3. Each waits for the tick, runs its callbacks, and publishes a receipt.
4. With all receipts in, the test's own node has its turn.

A process gets all its topics through one socket, in order. So a node that has a tick has all
that was sent in the steps before, and the test has all that was sent before a receipt.
"""

import time
from dataclasses import dataclass

from rclpy.parameter import Parameter
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from support.stepped_node import PATIENCE, RECEIPTS, Member, take

from moving_demands_ros.nodes.inbox import Inbox

STEP = 0.01
"""Seconds from tick to tick: the period of the plant, which is the quickest node."""
_START = 1_000_000_000 * 10**9  # ns; seconds are as coarse in a float here as on a real clock.


@dataclass
class _Seat:
    due: int = 0
    endpoints: object = None


class SteppedClock:
    """Puts the test's `node` on the stepped clock, and the processes that are added."""

    def __init__(self, node, executor):
        node.set_parameters([Parameter("use_sim_time", value=True)])
        self._own, self._own_endpoints = Member(node, executor), None
        self._ticks = node.create_publisher(Clock, "/clock", 1)
        self._receipts = node.create_subscription(
            Clock, RECEIPTS, lambda _: None, 100, callback_group=Inbox()
        )
        self._seats, self._changed, self._now = {}, True, _START
        self.held_up = set()
        """Processes that get no turn, as if the machine had stalled them."""
        node.get_clock().set_ros_time_override(Time(nanoseconds=self._now))

    def add(self, process):
        """Time stands until this `SteppedProcess` is up. It is dropped when it ends."""
        self._seats[process], self._changed = _Seat(), True

    def jump(self, seconds):
        """Make the next step longer by this much, or go back."""
        self._now += round(seconds * 1e9)
        for seat in self._seats.values():
            seat.due = 0

    def step(self):
        self.await_discovery()
        self._now += round(STEP * 1e9)
        self._ticks.publish(Clock(clock=Time(nanoseconds=self._now).to_msg()))
        due = [p for p, seat in self._seats.items() if seat.due <= self._now]
        answers = self._ask([p for p in due if p not in self.held_up], "turn", self._now)
        for process, answer in answers.items():
            take(self._receipts)
            self._changed |= answer[1] != self._seats[process].endpoints
            self._seats[process] = _Seat(*answer)
        self._own.turn(self._now)
        if not self._seats:
            time.sleep(STEP)  # Whatever the test waits for, it happens in real time.

    def await_discovery(self):
        """Return once each node, the test's too, knows every endpoint of the others."""
        deadline = time.monotonic() + PATIENCE
        self._changed |= self._own.endpoints() != self._own_endpoints
        self._own_endpoints = self._own.endpoints()
        while self._changed:
            views = [*self._ask(list(self._seats), "discovered").values(), self._own.discovered()]
            if all(known[who] == own[who] for who, own in views for _, known in views):
                self._changed = False
            else:
                assert time.monotonic() < deadline, f"The nodes do not find each other: {views}"
                time.sleep(0.03)

    def _ask(self, processes, *request):
        """The answer of each process that is still there."""
        answers = {}
        for process in processes:
            try:
                process.line.send(request)
            except ConnectionError:
                continue
        for process in processes:
            assert process.line.poll(PATIENCE), f"{process.args[0]} hangs."
            try:
                answers[process] = process.line.recv()
            except (EOFError, ConnectionError):
                process.wait(PATIENCE)
                del self._seats[process]
        return answers
