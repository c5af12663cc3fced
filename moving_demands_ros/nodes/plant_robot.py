"""One simulated robot's topics, in the plant's node."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import Bool

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.control.gripper import cup_count
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import CellNode
from moving_demands_ros.nodes.convert import trajectory_from_ros
from moving_demands_ros.nodes.records import header
from moving_demands_ros.nodes.topics import Topic
from moving_demands_ros.simulation.plant import Plant

_CROSSING = 0.5  # s within which all nodes see a jump of the clock.
Listen = Callable[[Topic, Callable[[Any], object]], object]


class PlantRobot:
    """Wires a `Plant` to ROS. `listen` subscribes to the cups' commands."""

    def __init__(self, node: CellNode, plant: Plant, listen: Listen) -> None:
        self._node, self._plant, cell = node, plant, plant.cell
        self._shown: list[bool] = []
        self._jumped_at = -math.inf
        self._joints = node.publisher(topics.joint_states(cell).of(cell))
        node.poll(topics.trajectory(cell).of(cell), self._on_trajectory)
        cups = range(cup_count(cell))
        for cup in cups:
            listen(topics.cup(cell, cup).of(cell), partial(self._on_cup, cup))
        if cell.robot.speed_scaling_topic:
            node.poll(topics.speed_scaling(cell).of(cell), self._on_scaling)
        sensed = cups if cell.run.judge == "plant" else ()  # Otherwise it knows of no parts.
        self._holding = [node.publisher(topics.holding(cell, cup).of(cell)) for cup in sensed]

    def publish(self, all_signals: bool) -> None:
        """The joints, and the cups' signals if they have changed or `all_signals` are due."""
        plant = self._plant
        self._joints.publish(
            JointState(
                header=header(plant.time),
                name=plant.robot.joint_names,
                position=plant.joints.tolist(),
                velocity=plant.speeds.tolist(),
            )
        )
        self._publish_holding(all_signals)

    def jump_back(self, jump: float) -> None:
        """The clock has jumped by this many seconds, which is below 0."""
        self._plant.shift_clock(jump)
        self._jumped_at = self._plant.time

    def _publish_holding(self, again: bool = False) -> None:
        holding = self._plant.cups.holding
        if again or holding != self._shown:
            self._shown = holding
            for publisher, value in zip(self._holding, holding, strict=False):
                publisher.publish(Bool(data=value))

    def _on_trajectory(self, message: Any) -> None:
        trajectory, now = trajectory_from_ros(message), self._node.now()
        if now < self._jumped_at + _CROSSING < trajectory.start:
            return  # Sent before the clock jumped back; blending into it would swing far out.
        self._plant.advance(min(trajectory.start or now, now))
        if problem := self._plant.command(trajectory):
            raise InputError(f"The trajectory is refused: {problem}.")

    def _on_cup(self, cup: int, message: Any) -> None:
        self._plant.switch(cup, message.data)
        self._publish_holding()

    def _on_scaling(self, message: Any) -> None:
        if 0 <= message.data <= 100:
            self._plant.servo.scaling = message.data / 100
