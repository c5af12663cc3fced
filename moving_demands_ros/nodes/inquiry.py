"""Finds a running cell, and asks it for its settings."""

from __future__ import annotations

import time
from typing import Any

from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.parameters import given_settings
from moving_demands_ros.settings.cell import Cell

_PATIENCE = 5.0  # s; an answer is lost if the node has yet to discover who asked.


def running_cells(node: Node) -> dict[str, set[bytes]]:
    """The namespace of each planner, with a mark that changes when it starts again."""
    cells = {}
    for name, namespace in node.get_node_names_and_namespaces():
        if name == "planner":
            markers = f"{namespace.rstrip('/')}/{topics.MARKERS.name}"
            found = node.get_publishers_info_by_topic(markers)
            if marks := {bytes(each.endpoint_gid) for each in found if each.node_name == name}:
                cells[namespace] = marks
    return cells


class Inquiry:
    """One reading of a cell's parameters. The controller, which has no time, is never asked."""

    def __init__(self, node: Node, namespace: str) -> None:
        self._node, self._deadline = node, time.monotonic() + _PATIENCE
        has_recorder = ("recorder", namespace) in node.get_node_names_and_namespaces()
        self.asked = f"{namespace.rstrip('/')}/{'recorder' if has_recorder else 'planner'}"
        self._lister = node.create_client(ListParameters, f"{self.asked}/list_parameters")
        self._getter = node.create_client(GetParameters, f"{self.asked}/get_parameters")
        self._names: Any = None
        self._values: Any = None

    @property
    def overdue(self) -> bool:
        """Whether no answer is to be expected any more."""
        return time.monotonic() > self._deadline

    def advance(self) -> Cell | None:
        """Take the next step without waiting. Raises `InputError` for settings that are unknown."""
        if self._names is None:
            if self._lister.service_is_ready() and self._getter.service_is_ready():
                self._names = self._lister.call_async(ListParameters.Request())
        elif self._names.done():
            names = self._names.result().result.names
            if self._values is None:
                self._values = self._getter.call_async(GetParameters.Request(names=names))
            elif self._values.done():
                values = map(parameter_value_to_python, self._values.result().values)
                return Cell.from_values(given_settings(dict(zip(names, values, strict=False))))
        return None

    def close(self) -> None:
        """Take the clients off the graph."""
        self._node.destroy_client(self._lister)
        self._node.destroy_client(self._getter)
