"""A first look at the ROS graph, before anything of ours is on it."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from rclpy.context import Context
from rclpy.node import Node

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.nodes import namespaces

SIMULATION_MARKER, HARDWARE_MARKER = "_simulation", "_hardware"
"""Hidden topics without messages. A publisher says which kind of cell uses their namespace."""
_ANOTHER_CELL, _A_DEVICE = "Another cell", "A device"
_DISCOVERY_TIME = 1.0  # s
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

    def occupant(self, namespace: str) -> str:
        """What uses this absolute namespace, in words that start a sentence, or ""."""
        self.wait()
        if namespaces.has_hardware(namespace) or self._finds(namespace, HARDWARE_MARKER):
            return "A hardware cell"
        if self._finds(namespace, SIMULATION_MARKER):
            return _ANOTHER_CELL
        return _A_DEVICE if self._finds(namespace, *_OF_DEVICES) else ""

    def _finds(self, namespace: str, *names: str) -> bool:
        return any(self._node.count_publishers(f"{namespace.rstrip('/')}/{n}") for n in names)


@contextmanager
def simulation_namespace(wanted: str | None) -> Iterator[tuple[str, str]]:
    """Reserve a namespace for a simulation: `wanted`, or else the first that nothing uses.

    Gives that, and what to tell the user if it is not the expected one.
    """
    with ExitStack() as reservation:
        with _local_lookout() as lookout:
            occupant = lookout.occupant(wanted or "/")
            if wanted is None:
                free = namespaces.reserved_namespace(None, lookout.occupant)
            elif occupant in ("", _A_DEVICE):
                free = namespaces.reserved_namespace(wanted)
            else:
                raise InputError(
                    f"{occupant} is running in the namespace {wanted}. Choose another one."
                )
            namespace = reservation.enter_context(free)
        news = f"{occupant or _ANOTHER_CELL} is running, so this simulation uses the namespace"
        yield namespace, "" if namespace == (wanted or "/") else f"{news} {namespace}."


@contextmanager
def _local_lookout() -> Iterator[Lookout]:
    """A lookout that sees what a simulation's nodes will see, in a process that is no node."""
    with namespaces.local_discovery():
        context = Context()
        context.init(args=[], initialize_logging=False)
        try:
            with Lookout(context) as lookout:
                yield lookout
        finally:
            context.shutdown()
