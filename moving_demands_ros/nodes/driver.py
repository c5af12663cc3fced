"""The controller node's link to the arm's driver."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from moving_demands_ros.model.trajectory import Trajectory
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import CellNode
from moving_demands_ros.nodes.convert import trajectory_to_ros
from moving_demands_ros.nodes.graph import is_heard
from moving_demands_ros.nodes.namespaces import claim_arm
from moving_demands_ros.nodes.trajectory_controller import OnReference, TrajectoryController


class Driver:
    """Sends trajectories, and passes the speed scaling to `on_scaling` as time and percent.

    The scaling is the lower of the trajectory controller's own and `robot.speed_scaling_topic`.
    With that topic set, the time is always that of its last message, so its silence shows.
    """

    def __init__(
        self, node: CellNode, on_scaling: Callable[[float, float], None], on_reference: OnReference
    ) -> None:
        self._node, self._on_scaling, cell = node, on_scaling, node.cell
        if not cell.simulated:
            self._claim = claim_arm(node.resolve_topic_name(topics.trajectory(cell).name))
        self._commands = node.publisher(topics.trajectory(cell))
        self._controller = (
            None if cell.simulated else TrajectoryController(node, self._on_own, on_reference)
        )
        self._own_percent = self._topic_percent = math.inf
        self._topic_time = -math.inf
        if cell.robot.speed_scaling_topic:
            node.poll(topics.speed_scaling(cell), self._on_topic)

    def send(self, trajectory: Trajectory) -> None:
        """Replace the trajectory that the arm follows."""
        self._commands.publish(trajectory_to_ros(trajectory))

    def problem(self) -> str:
        """Why no trajectory may be sent now, or why the arm would not follow it, or ""."""
        if intrusion := self._node.isolation.problem():
            return intrusion
        if is_heard(self._node, self._commands):
            return self._controller.problem() if self._controller else ""
        if self._controller:
            self._controller.forget()
        return f"Nothing listens on {self._commands.topic_name}. Check robot.controller."

    def _on_own(self, percent: float) -> None:
        if math.isfinite(percent):
            self._own_percent = percent
            has_topic = self._node.cell.robot.speed_scaling_topic
            self._report(self._topic_time if has_topic else self._node.now())

    def _on_topic(self, message: Any) -> None:
        if math.isfinite(message.data):
            self._topic_percent, self._topic_time = message.data, self._node.now()
            self._report(self._topic_time)

    def _report(self, time: float) -> None:
        self._on_scaling(time, min(self._own_percent, self._topic_percent))
