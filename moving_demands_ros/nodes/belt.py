"""A node's subscription to the belt's encoder or speed."""

from __future__ import annotations

from typing import Any

from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import CellNode
from moving_demands_ros.tracking.gauge import BeltGauge
from moving_demands_ros.tracking.messages import seconds
from moving_demands_ros.tracking.readings import joint_reading


def follow_belt(node: CellNode, gauge: BeltGauge) -> None:
    """Feed the gauge from the topic that `belt.source` names."""
    cell, gauge.warn = node.cell, node.complain

    def on_encoder(message: Any) -> None:
        if (reading := joint_reading(message, cell.belt.encoder_joint)) is not None:
            gauge.on_joint(node.now(), seconds(message.header.stamp), *reading)

    if cell.belt_source == "encoder":
        node.poll(node.of_line(topics.encoder(cell)), on_encoder)
    elif cell.belt_source == "speed":
        # It has no stamp, so it is timed as it arrives.
        speed = node.of_line(topics.belt_speed(cell))
        node.subscribe(speed, lambda m: gauge.on_speed(node.now(), m.data))
