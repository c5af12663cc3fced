"""Who else is on the ROS graph."""

from __future__ import annotations

from rclpy.node import Node
from rclpy.publisher import Publisher


def is_heard(node: Node, publisher: Publisher) -> bool:
    """Whether something subscribes to what the node publishes here."""
    return bool(publisher.get_subscription_count())
