"""The controller node's link to the arm's driver."""

from __future__ import annotations

from collections.abc import Callable

from moving_demands_ros.motion.trajectory import Trajectory
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import CellNode
from moving_demands_ros.nodes.convert import trajectory_to_ros
from moving_demands_ros.nodes.graph import is_heard


class Driver:
    """Sends trajectories, and passes the speed scaling to `on_scaling` as time and percent."""

    def __init__(self, node: CellNode, on_scaling: Callable[[float, float], None]) -> None:
        self._node, cell = node, node.cell
        self._commands = node.publisher(topics.trajectory(cell))
        if cell.robot.speed_scaling_topic:
            node.poll(topics.speed_scaling(cell), lambda m: on_scaling(node.now(), m.data))

    def send(self, trajectory: Trajectory) -> None:
        """Replace the trajectory that the arm follows."""
        self._commands.publish(trajectory_to_ros(trajectory))

    def problem(self) -> str:
        """Why the arm would not follow a trajectory sent now, or ""."""
        if intrusion := self._node.isolation.problem():
            return intrusion
        if is_heard(self._node, self._commands):
            return ""
        return f"Nothing listens on {self._commands.topic_name}. Check robot.controller."
