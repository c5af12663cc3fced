"""A node's subscription to the belt's encoder or speed, and to the outfeed's encoder."""

from __future__ import annotations

from typing import Any

from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import CellNode
from moving_demands_ros.settings.outfeed import about_outfeed
from moving_demands_ros.tracking.gauge import BeltGauge
from moving_demands_ros.tracking.messages import seconds
from moving_demands_ros.tracking.readings import joint_reading


def follow_belt(node: CellNode, gauge: BeltGauge) -> None:
    """Feed the gauge from the topic that `belt.source` names."""
    cell, gauge.warn = node.cell, node.complain
    if cell.belt_source == "encoder":
        _follow_joint(node, gauge, topics.encoder(cell), cell.belt.encoder_joint)
    elif cell.belt_source == "speed":
        # It has no stamp, so it is timed as it arrives.
        speed = node.of_line(topics.belt_speed(cell))
        node.subscribe(speed, lambda m: gauge.on_speed(node.now(), m.data))


def follow_outfeed(node: CellNode, gauge: BeltGauge) -> None:
    """Feed the gauge from the outfeed's encoder."""
    gauge.warn = lambda sentence: node.complain(about_outfeed(sentence))
    _follow_joint(node, gauge, topics.outfeed_encoder(node.cell), node.cell.trays.encoder_joint)


def _follow_joint(node: CellNode, gauge: BeltGauge, topic: topics.Topic, joint: str) -> None:
    def on_encoder(message: Any) -> None:
        if (reading := joint_reading(message, joint)) is not None:
            gauge.on_joint(node.now(), seconds(message.header.stamp), *reading)

    node.poll(node.of_line(topic), on_encoder)
