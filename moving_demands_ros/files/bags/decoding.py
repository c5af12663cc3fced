"""From serialised messages to objects with the fields of their ROS types."""

from __future__ import annotations

from functools import cache
from typing import Any

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.bags.records import BagTopic, Record, optional

# Bags from before Iron carry no definitions, and rosbags knows only ROS's core packages.
_VISION_TYPES = {
    "ObjectHypothesis": "string class_id, float64 score",
    "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis, "
    "geometry_msgs/PoseWithCovariance pose",
    "BoundingBox3D": "geometry_msgs/Pose center, geometry_msgs/Vector3 size",
    "Detection3D": "std_msgs/Header header, ObjectHypothesisWithPose[] results, "
    "BoundingBox3D bbox, string id",
    "Detection3DArray": "std_msgs/Header header, Detection3D[] detections",
    "Point2D": "float64 x, float64 y",
    "Pose2D": "vision_msgs/Point2D position, float64 theta",
    "BoundingBox2D": "vision_msgs/Pose2D center, float64 size_x, float64 size_y",
    "Detection2D": "std_msgs/Header header, ObjectHypothesisWithPose[] results, "
    "BoundingBox2D bbox, string id",
    "Detection2DArray": "std_msgs/Header header, Detection2D[] detections",
}


@cache
def standard_types() -> Any:
    """A rosbags type store of Jazzy's core messages and the detections of `vision_msgs`."""
    typesys = optional("rosbags.typesys")
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    for name, fields in _VISION_TYPES.items():
        text = fields.replace(", ", "\n")
        store.register(typesys.get_types_from_msg(text, f"vision_msgs/msg/{name}"))
    return store


def decode(record: Record) -> Any | None:
    """The message, or None if it is malformed."""
    store = _types_for(record.topic)
    try:
        return store.deserialize_cdr(record.data, record.topic.type)
    except Exception:  # Generated code meets the bytes, and fails in whatever way they lead to.
        return None


@cache
def _types_for(topic: BagTopic) -> Any:
    """The standard types, or the bag's own where another release may have changed them."""
    if not (topic.definition and topic.type.startswith("vision_msgs/")):
        return standard_types()
    typesys = optional("rosbags.typesys")
    store = typesys.get_typestore(typesys.Stores.EMPTY)
    try:
        store.register(typesys.get_types_from_msg(topic.definition, topic.type))
    except typesys.TypesysError:
        raise InputError(
            f"{topic.name}: the bag's definition of {topic.type} is damaged."
        ) from None
    return store
