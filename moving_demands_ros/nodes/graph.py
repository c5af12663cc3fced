"""Who else is on the ROS graph."""

from __future__ import annotations

import time
from typing import NamedTuple
from weakref import WeakKeyDictionary

from rclpy.node import Node, NodeNameNonExistentError
from rclpy.publisher import Publisher
from rclpy.qos import QoSCompatibility, qos_check_compatible

# Hidden nodes, with _ first, are those of `ros2 topic` and those whose names are not yet known.
_ONLOOKERS = ("_", "bag_recorder", "rosbag2_", "rviz", "rqt_", "plotjuggler", "foxglove_bridge")
_NO_ROS_NODE = "_CREATED_BY_BARE_DDS_APP_"
_OF_A_RECORDER = "rosbag2_interfaces/msg/WriteSplitEvent"
_ANSWER_KEPT = 0.25  # s


class _Answer(NamedTuple):
    heard: bool
    subscribers: int
    time: float


_answers: WeakKeyDictionary[Publisher, _Answer] = WeakKeyDictionary()


def is_heard(node: Node, publisher: Publisher) -> bool:
    """Whether more than recorders and viewers get what the node publishes here.

    The graph is searched only now and then, and whenever the number of subscribers changes.
    """
    subscribers, now = publisher.get_subscription_count(), time.monotonic()
    if not subscribers:
        return False
    last = _answers.get(publisher)
    if last is None or last.subscribers != subscribers or now > last.time + _ANSWER_KEPT:
        last = _answers[publisher] = _Answer(_has_listener(node, publisher), subscribers, now)
    return last.heard


def _has_listener(node: Node, publisher: Publisher) -> bool:
    # Only the graph's copy of our QoS has its defaults filled in, as the check needs them.
    offers = node.get_publishers_info_by_topic(publisher.topic_name)
    ours = [offer.qos_profile for offer in offers if offer.node_name == node.get_name()]
    return any(
        all(qos_check_compatible(q, other.qos_profile)[0] != QoSCompatibility.ERROR for q in ours)
        and not _only_looks_on(node, other.node_name, other.node_namespace)
        for other in node.get_subscriptions_info_by_topic(publisher.topic_name)
    )


def _only_looks_on(node: Node, name: str, namespace: str) -> bool:
    """`ros2 bag record` can take any name, so it is known by what it publishes too."""
    if name.startswith(_ONLOOKERS):
        return name != _NO_ROS_NODE
    try:
        published = node.get_publisher_names_and_types_by_node(name, namespace)
    except NodeNameNonExistentError:  # It has just left.
        return True
    return any(_OF_A_RECORDER in types for _, types in published)
