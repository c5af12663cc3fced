"""A node's process under the stepped clock: the package's own `main`, spinning only on its turn."""

import faulthandler
import gc
import itertools
import multiprocessing
import os
import select
import subprocess
import sys
import time
from collections import Counter
from concurrent import futures
from functools import partial, partialmethod
from pathlib import Path
from types import SimpleNamespace

from rosgraph_msgs.msg import Clock

from moving_demands_ros.nodes import executor, main
from moving_demands_ros.nodes.lookout import Lookout

PATIENCE = 120.0
"""Real seconds after which a process is taken to hang, however busy the machine is."""
GRACE = 30.0
"""Real seconds that a node gets to end, as `processes.stop` gives it a shorter time."""
RECEIPTS = "/clock/receipts"
_NUMBERS = itertools.count()
_PROFILE = str(Path(__file__).with_name("loopback.xml"))
_LOOPBACK = {
    "FASTRTPS_DEFAULT_PROFILES_FILE": _PROFILE,  # Fast DDS 2, in Jazzy.
    "FASTDDS_DEFAULT_PROFILES_FILE": _PROFILE,  # Fast DDS 3, from Kilted on.
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",  # LOCALHOST would add shared memory.
}
# Imports are most of a node's start, so the nodes are forked from a process that has made them.
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    ["rclpy.executors", "rosgraph_msgs.msg"]
    + [f"{main.__package__}.{entry.partition(':')[0]}" for entry in main.NODES.values()]
)


def take(subscription):
    """The subscription's next message, waiting for it if need be."""
    deadline = time.monotonic() + PATIENCE
    with subscription.handle:
        while (taken := subscription.handle.take_message(subscription.msg_type, False)) is None:
            assert time.monotonic() < deadline, f"Nothing came on {subscription.topic_name}."
            time.sleep(0.0002)
    return taken[0]


def _can_read(line, timeout):
    return bool(select.select([line], [], [], timeout)[0])  # Far cheaper than `line.poll`.


def _participant_of(endpoint):
    return bytes(endpoint.endpoint_gid[:12])  # So DDS lays out an ID.


class Member:
    """A node that follows the stepped clock. The clock asks it by these methods."""

    def __init__(self, node, executor, private_topic):
        """No other node subscribes to `private_topic`."""
        self._node, self._executor = node, executor
        clock = node.resolve_topic_name("/clock")
        (self._ticks,) = (s for s in node.subscriptions if s.topic_name == clock)
        (own,) = node.get_subscriptions_info_by_topic(private_topic)
        self._participant = _participant_of(own)

    def endpoints(self):
        """A value that changes when the node makes or destroys an endpoint."""
        node = self._node
        return [*map(id, (*node.publishers, *node.subscriptions, *node.clients, *node.services))]

    def discovered(self):
        """This node's participant, and how many endpoints it knows of each participant."""
        node, known = self._node, Counter()
        for topic, _ in node.get_topic_names_and_types(no_demangle=True):
            # Fast DDS 3 can miss the end of an endpoint as short-lived as a `Lookout`'s.
            if topic == "rt/parameter_events" or "/_lookout/" in topic:
                continue
            for find in (node.get_publishers_info_by_topic, node.get_subscriptions_info_by_topic):
                known.update(map(_participant_of, find(topic, no_mangle=True)))
        return self._participant, known

    def turn(self, now):
        """Wait for the tick of `now` (ns), and run all that is ready then."""
        while self._node.get_clock().now().nanoseconds != now:
            self._ticks.callback(take(self._ticks))
        while self._executor.run_ready(0.0):
            pass


class _Remote(Member):
    """A member in a process of its own."""

    def __init__(self, node, executor):
        super().__init__(node, executor, node.resolve_topic_name("/clock"))
        self._receipts = node.create_publisher(Clock, RECEIPTS, 1)
        self._result_waits = False
        for pool in (v for v in vars(node).values() if isinstance(v, futures.ThreadPoolExecutor)):
            pool.submit = partial(self._work_now, pool.submit)
        # What a node times on the steady clock, such as its diagnostics, is stepped too.
        self._steady = self._began = time.monotonic()
        stepped = SimpleNamespace(**vars(time) | {"monotonic": lambda: self._steady})
        for name, module in list(sys.modules.items()):
            if name.startswith(main.__package__) and vars(module).get("time") is time:
                module.time = stepped
        for timer in [t for t in node.timers if t.clock is not node.get_clock()]:
            node.create_timer(timer.timer_period_ns / 1e9, timer.callback, timer.callback_group)
            node.destroy_timer(timer)

    def answer_tick(self, now, age, with_receipt):
        """Take a turn, `age` s after the start. Returns its next time (ns) and `endpoints`."""
        self._steady, self._result_waits = self._began + age, False
        self.turn(now)
        if with_receipt:
            self._receipts.publish(Clock())
        waits = [timer.time_until_next_call() for timer in self._node.timers]
        wait = 0 if self._result_waits else min(wait for wait in waits if wait is not None)
        return now + wait, self.endpoints()

    def _work_now(self, submit, *job):
        """Work in a thread, like the planner's search, is done within the turn."""
        futures.wait([future := submit(*job)])
        self._result_waits = True
        return future


class _Executor(executor.NodeExecutor):
    """Does what the clock asks for over `line`."""

    def __init__(self, line):
        super().__init__()
        self._line, self._member = line, None

    def add_node(self, node):
        if added := super().add_node(node):
            self._member = _Remote(node, self)
        return added

    def spin_once(self, timeout_sec=None):
        if _can_read(self._line, 0.05):  # `main` looks for signals between two calls.
            try:
                method, *arguments = self._line.recv()
            except (EOFError, ConnectionError):  # The test's process has gone.
                sys.exit(1)
            self._line.send(getattr(self._member, method)(*arguments))

    def shutdown(self, timeout_sec=None):
        # The node's work is saved by now. Should the middleware hang, log where, and end.
        faulthandler.dump_traceback_later(GRACE, exit=True, file=2)
        return super().shutdown(timeout_sec)


def _await_peers(lookout, count):
    """A node's first look round lasts until it knows all that these running nodes publish."""
    deadline = time.monotonic() + PATIENCE
    while lookout._node.count_publishers(RECEIPTS) < count:  # Each announces this one last.
        assert time.monotonic() < deadline, "The running nodes are not found."
        time.sleep(0.02)


def _run(arguments, environment, log, line, peers):
    gc.freeze()  # Or the collector would copy every page that came with the fork.
    os.setsid()
    os.environ.clear()
    os.environ.update(environment | _LOOPBACK)
    with open(log, "ab") as output:
        for stream in (1, 2):
            os.dup2(output.fileno(), stream)
    sys.argv[1:] = arguments
    executor.NodeExecutor = partial(_Executor, line)
    Lookout.wait = partialmethod(_await_peers, peers)
    sys.exit(main.run(arguments[0]))


class SteppedProcess:
    """Runs `main` with these arguments. It is used like a `subprocess.Popen`.

    `peers` is the number of such processes that are up already.
    """

    def __init__(self, arguments, environment, log, peers):
        self.clock_topic = f"/clock/node_{next(_NUMBERS)}"
        self.args = [*arguments, "-p", "use_sim_time:=true", "-r", f"/clock:={self.clock_topic}"]
        self._line, theirs = _FORKS.Pipe()
        self._process = _FORKS.Process(
            target=_run, args=(self.args, environment, log, theirs, peers), daemon=True
        )
        self._process.start()
        theirs.close()
        self.pid = self._process.pid
        self.kill, self.terminate = self._process.kill, self._process.terminate

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def ask(self, method, *arguments):
        """What this method of its `Member` returns, or None if the process has ended."""
        try:
            self._line.send((method, *arguments))
            assert _can_read(self._line, PATIENCE), f"{self.args[0]} hangs."
            return self._line.recv()
        except (EOFError, ConnectionError):
            self.wait(PATIENCE)
            return None

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode
