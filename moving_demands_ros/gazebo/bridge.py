"""The topics and services between Gazebo and ROS, named once for the world, bridge and plant."""

from __future__ import annotations

WORLD = "cell"
BELT_JOINT, COUNTER_JOINT = "belt", "counter"

# ROS names, relative to the cell's namespace. `in_gazebo` gives the name on the other side.
JOINT_STATES = "gazebo/joint_states"
PART_POSES = "gazebo/part_poses"
DRIVES = "gazebo/drives"
BELT_SPEED = "gazebo/belt_speed"
SET_POSE = "gazebo/set_pose"
CONTROL = "gazebo/control"

SERVICES = {
    SET_POSE: (f"/world/{WORLD}/set_pose", "ros_gz_interfaces/srv/SetEntityPose"),
    CONTROL: (f"/world/{WORLD}/control", "ros_gz_interfaces/srv/ControlWorld"),
}
"""Gazebo's name and the ROS type of each. Older bridges take services only as arguments."""


def joint_name(index: int) -> str:
    """The name in Gazebo of one of the joints of the robot's `Mechanism`."""
    return f"joint_{index}"


def part_name(body: int) -> str:
    """The model name of a pooled part."""
    return f"part_{body}"


def target_topic(index: int) -> str:
    """Shows a driven joint's wanted position, counted from home. It is not bridged."""
    return f"gazebo/{joint_name(index)}/target"


def grip_topic(body: int, attach: bool) -> str:
    """Fastens a pooled part to the tool, or frees it."""
    return f"gazebo/{part_name(body)}/{'attach' if attach else 'detach'}"


def in_gazebo(topic: str) -> str:
    """Gazebo's name for one of the ROS topics above."""
    return topic.replace("gazebo", f"/{WORLD}", 1)


def bridged_topics(bodies: int) -> list[dict[str, object]]:
    """The contents of `parameter_bridge`'s `config_file`."""
    grips = [grip_topic(body, attach) for body in range(bodies) for attach in (True, False)]
    # Unlike a PoseStamped, a TransformStamped keeps the model's name, so one topic serves all.
    poses = [f"/model/{part_name(body)}/pose" for body in range(bodies)]
    return [
        _entry("clock", "rosgraph_msgs/msg/Clock", "Clock", f"/world/{WORLD}/clock"),
        _entry(JOINT_STATES, "sensor_msgs/msg/JointState", "Model", in_gazebo(JOINT_STATES)),
        *(_entry(PART_POSES, "geometry_msgs/msg/TransformStamped", "Pose", gz) for gz in poses),
        _entry(DRIVES, "trajectory_msgs/msg/JointTrajectory", "JointTrajectory"),
        _entry(BELT_SPEED, "std_msgs/msg/Float64", "Double"),
        *(_entry(topic, "std_msgs/msg/Empty", "Empty") for topic in grips),
    ]


def _entry(topic: str, ros_type: str, gz_type: str, source: str = "") -> dict[str, object]:
    """A topic that comes from `source` in Gazebo, or else goes to Gazebo."""
    return {
        "ros_topic_name": topic,
        "gz_topic_name": source or in_gazebo(topic),
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gz_type}",
        "direction": "GZ_TO_ROS" if source else "ROS_TO_GZ",
    }
