"""Real nodes in real processes, and a node to watch and prod them with."""

import json
import random
import socket
import subprocess
import time
import warnings
from contextlib import contextmanager

import rclpy
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy
from std_srvs.srv import Trigger
from support.stepped_clock import STEP, SteppedClock
from support.stepped_node import GRACE

from moving_demands_ros.bringup import live, processes
from moving_demands_ros.cli.cell import NODES
from moving_demands_ros.nodes import namespaces, topics
from moving_demands_ros.nodes.executor import NodeExecutor
from moving_demands_ros.nodes.names import node_names
from moving_demands_ros.nodes.records import values_of
from moving_demands_ros.results.events import read_events
from moving_demands_ros.settings import modes

ALL_NODES = NODES
QUICK = {"window.start": 0.05, "window.end": 0.85, "place.y": 0.45, "gripper.max_hold": 0.5}
"""A window that parts reach in half a second, so that tests need not wait for them."""


@contextmanager
def private_domain():
    # In random order, so that a domain is unlikely to hold traces of a killed node.
    for number in random.SystemRandom().sample(range(20, 100), 80):
        with socket.socket(socket.AF_UNIX) as lock:
            try:
                lock.bind(f"\0moving-demands test domain {number}")
            except OSError:
                continue
            yield number
            return
    raise RuntimeError("No ROS domain is free.")


class Probe(Node):
    """Spins only while a test waits. It keeps the latest diagnostics of every node.

    From the first stepped `LiveCell` on, `now` and the timers follow the stepped clock, and
    time passes only while the test waits.
    """

    def __init__(self):
        context = rclpy.Context()
        context.init()
        super().__init__("probe", context=context, start_parameter_services=False)
        self._spinner = NodeExecutor(context=context)
        self._spinner.add_node(self)
        self._stepped, self._callers = None, {}
        self.statuses = {}
        self.listen(topics.DIAGNOSTICS, self._on_diagnostics)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._spinner.shutdown()
        self.destroy_node()
        self.context.shutdown()

    def now(self):
        return self.get_clock().now().nanoseconds * 1e-9

    def listen(self, topic, callback, name=None):
        return self.create_subscription(topic.type, name or topic.name, callback, topic.wanted)

    def collect(self, topic, name=None):
        """A list that fills with the topic's messages, with no gap if this process stalls."""
        messages = []
        if topic.wanted.reliability == ReliabilityPolicy.BEST_EFFORT:
            topic = topics.sensor(topic.name, topic.type, 2000)
        self.listen(topic, messages.append, name)
        return messages

    def publisher(self, topic, name=None):
        return self.create_publisher(topic.type, name or topic.name, topic.offered)

    def stepped_clock(self):
        """The stepped clock, which this node follows from now on."""
        self._stepped = self._stepped or SteppedClock(self, self._spinner)
        return self._stepped

    def wait_for(self, condition, timeout=60.0):
        """Spin until `condition` gives something true, and return that.

        It fails when `timeout` seconds have passed, both in real time and on the stepped clock.
        """
        deadline, passed = time.monotonic() + timeout, 0.0
        while not (value := condition()):
            in_time = passed < timeout or time.monotonic() < deadline
            assert in_time, f"Timed out. The nodes say: {self.statuses}"
            passed += self._spin()
        return value

    def run_for(self, seconds):
        """Let this much time pass."""
        end = self.now() + seconds
        self.wait_for(lambda: self.now() >= end - 1e-6, seconds + 1)

    def call(self, name, kind=Trigger, request=None):
        """Send one request, and return its answer."""
        if name not in self._callers:
            self._callers[name] = self.create_client(kind, name)
        self.wait_for(self._callers[name].service_is_ready)
        if self._stepped:  # An answer is lost if the server has yet to discover the client.
            self._stepped.await_discovery()
        future = self._callers[name].call_async(request or kind.Request())
        self.wait_for(future.done)
        return future.result()

    def _spin(self):
        """Spin for a moment, and return its length in seconds."""
        if self._stepped:
            self._stepped.step()
            return STEP
        began = time.monotonic()
        while time.monotonic() < began + 0.005:
            self._spinner.spin_once(timeout_sec=0.02)
        return time.monotonic() - began

    def _on_diagnostics(self, message):
        for status in message.status:
            self.statuses[status.name] = {"message": status.message, **values_of(status)}


class LiveCell:
    """A cell whose nodes a test starts and kills one by one.

    They run on the stepped clock. With `real_time` they run exactly as a user starts them, and
    the test must then assert only what holds on a machine that stalls.
    """

    def __init__(
        self,
        cell,
        folder,
        probe,
        mode=modes.SIMULATED,
        namespace="",
        ros_args=None,
        real_time=False,
    ):
        self.cell, self.folder, self.probe = cell.everywhere(mode), folder, probe
        self.settings = live.prepare(self.cell, folder)
        self.nodes = {}
        self.clock = None if real_time else probe.stepped_clock()
        self._namespace, self._ros_args = namespace, ros_args or {}
        self._log = (folder / "nodes.log").open("ab")

    def start(self, *names, prefix=(), environment=None):
        """Start these nodes, or all. `prefix` goes before each command, and needs `real_time`."""
        assert not (prefix and self.clock)
        for name in names or node_names(ALL_NODES, self.cell):
            extra = [*self._ros_args.get(name, ()), *self._ros_args.get("all", ())]
            command = processes.named_node_command(
                name, self.settings, f"/{self._namespace}", *extra
            )
            env = namespaces.local_environment() | (environment or {})
            if self.clock:
                assert not any("/clock:=" in a for a in extra), "Another clock needs real_time."
                arguments = command[command.index(name.rpartition("/")[2]) :]
                self.nodes[name] = self.clock.start(arguments, env, self._log.name)
            else:
                self.nodes[name] = processes.start([*prefix, *command], env, self._log)
        return self

    def kill(self, name):
        process = self.nodes.pop(name)
        process.kill()
        process.wait()

    def hold_up(self, name, seconds):
        """Let time pass in which this node does nothing at all."""
        self.clock.held_up.add(self.nodes[name])
        self.probe.run_for(seconds)
        self.clock.held_up.remove(self.nodes[name])

    def name(self, relative):
        return f"/{self._namespace}/{relative}".replace("//", "/")

    def status(self, node, key="message"):
        return self.probe.statuses.get(self.name(node), {}).get(key, "")

    def wait_for_state(self, state, node="controller"):
        self.probe.wait_for(lambda: self.status(node, "state") == state)

    def count(self, what):
        return int(self.status("recorder", what) or 0)

    def wait_for_picks(self, more):
        wanted = self.count("picked") + more
        self.probe.wait_for(lambda: self.count("picked") >= wanted)

    def enable(self, node="controller"):
        self.probe.wait_for(lambda: self.probe.call(self.name(f"{node}/enable")).success)
        self.wait_for_state("running", node)

    def finish(self, timeout=90.0):
        """Wait for the run to end by itself, and return its summary."""
        self.probe.wait_for(lambda: self.nodes["recorder"].poll() is not None, timeout)
        return self.stop()

    def stop(self):
        self._end_nodes()
        return self.summary()

    def summary(self):
        """What the recorder has saved so far."""
        path = self.folder / "summary.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def events(self):
        return list(read_events(self.folder / "events.csv"))

    def log(self):
        return (self.folder / "nodes.log").read_text()

    def close(self):
        self._end_nodes()
        self._log.close()
        print(self.log())
        assert "Traceback" not in self.log()

    def _end_nodes(self):
        """Like `processes.stop`, but with time for a slow machine to write the results.

        They end one by one. With ten leaving the graph at once, one has been seen to hang.
        """
        for name, process in self.nodes.items():
            process.terminate()
            try:
                process.wait(GRACE)
            except subprocess.TimeoutExpired:
                warnings.warn(f"{name} did not end when asked to, and was killed.", stacklevel=1)
                process.kill()
                process.wait()
