"""Real nodes in real processes, and a node to watch and prod them with."""

import json
import random
import socket
import time
from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_srvs.srv import Trigger

from moving_demands_ros import live, processes
from moving_demands_ros.cli.cell import NODES
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.records import values_of
from moving_demands_ros.results.events import read_events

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
    """Spins only while a test waits. It keeps the latest diagnostics of every node."""

    def __init__(self):
        context = rclpy.Context()
        context.init()
        super().__init__("probe", context=context, start_parameter_services=False)
        self._spinner = SingleThreadedExecutor(context=context)
        self._spinner.add_node(self)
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
        """A list that fills with the topic's messages."""
        messages = []
        self.listen(topic, messages.append, name)
        return messages

    def publisher(self, topic, name=None):
        return self.create_publisher(topic.type, name or topic.name, topic.offered)

    def wait_for(self, condition, timeout=30.0):
        """Spin until `condition` gives something true, and return that."""
        deadline, check_at = time.monotonic() + timeout, 0.0
        while True:
            if time.monotonic() >= check_at:
                if value := condition():
                    return value
                check_at = time.monotonic() + 0.005
            assert time.monotonic() < deadline, f"Timed out. The nodes say: {self.statuses}"
            self._spinner.spin_once(timeout_sec=0.02)

    def call(self, name, kind=Trigger, request=None):
        client = self.create_client(kind, name)
        self.wait_for(client.service_is_ready)
        while True:  # An answer is lost if the server has yet to discover the client.
            future, sent = client.call_async(request or kind.Request()), time.monotonic()
            self.wait_for(lambda: future.done() or time.monotonic() > sent + 3)  # noqa: B023
            if future.done():
                self.destroy_client(client)
                return future.result()
            assert client.service_is_ready(), f"{name} has gone."

    def _on_diagnostics(self, message):
        for status in message.status:
            self.statuses[status.name] = {"message": status.message, **values_of(status)}


class LiveCell:
    """A cell whose nodes a test starts and kills one by one."""

    def __init__(self, cell, folder, probe, mode=live.SIMULATED, namespace="", ros_args=None):
        self.cell, self.folder, self.probe = cell.with_values(mode), folder, probe
        self.settings = live.prepare(self.cell, folder)
        self.nodes = {}
        self._namespace, self._ros_args = namespace, ros_args or {}
        self._log = (folder / "nodes.log").open("ab")

    def start(self, *names, prefix=(), environment=None):
        """Start these nodes, or all. `prefix` goes before each command."""
        for name in names or ALL_NODES:
            extra = [*self._ros_args.get(name, ()), *self._ros_args.get("all", ())]
            command = processes.node_command(
                name, self.settings, "-r", f"__ns:=/{self._namespace}", *extra
            )
            env = processes.local_environment() | (environment or {})
            self.nodes[name] = processes.start([*prefix, *command], env, self._log)
        return self

    def kill(self, name):
        process = self.nodes.pop(name)
        process.kill()
        process.wait()

    def name(self, relative):
        return f"/{self._namespace}/{relative}".replace("//", "/")

    def status(self, node, key="message"):
        return self.probe.statuses.get(self.name(node), {}).get(key, "")

    def wait_for_state(self, state):
        self.probe.wait_for(lambda: self.status("controller", "state") == state)

    def count(self, what):
        return int(self.status("recorder", what) or 0)

    def wait_for_picks(self, more):
        wanted = self.count("picked") + more
        self.probe.wait_for(lambda: self.count("picked") >= wanted)

    def enable(self):
        self.probe.wait_for(lambda: self.probe.call(self.name("controller/enable")).success)
        self.wait_for_state("running")

    def finish(self, timeout=90.0):
        """Wait for the run to end by itself, and return its summary."""
        self.probe.wait_for(lambda: self.nodes["recorder"].poll() is not None, timeout)
        return self.stop()

    def stop(self):
        processes.stop(list(self.nodes.values()))
        return json.loads((self.folder / "summary.json").read_text())

    def events(self):
        return list(read_events(self.folder / "events.csv"))

    def log(self):
        return (self.folder / "nodes.log").read_text()

    def close(self):
        processes.stop(list(self.nodes.values()))
        self._log.close()
        print(self.log())
        assert "Traceback" not in self.log()
