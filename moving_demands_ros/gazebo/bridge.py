"""The topics and services between Gazebo and ROS, named once for the world, bridge and plant."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

WORLD = "cell"
BELT_JOINT, OUTFEED_JOINT = "belt", "outfeed"

# ROS names, relative to the cell's namespace. `in_gazebo` gives the name on the other side.
JOINT_STATES = "gazebo/joint_states"
PART_POSES = "gazebo/part_poses"
BELT_SPEED = "gazebo/belt_speed"
OUTFEED_SPEED = "gazebo/outfeed_speed"
SET_POSE = "gazebo/set_pose"
CONTROL = "gazebo/control"

SERVICES = {
    SET_POSE: (f"/world/{WORLD}/set_pose", "ros_gz_interfaces/srv/SetEntityPose"),
    CONTROL: (f"/world/{WORLD}/control", "ros_gz_interfaces/srv/ControlWorld"),
}
"""Gazebo's name and the ROS type of each. Older bridges take services only as arguments."""


def named(name: str, station: str) -> str:
    """The name in Gazebo of one robot's link, joint or frame. All robots are in one model."""
    return f"{station}_{name}" if station else name


def joint_name(index: int, station: str = "") -> str:
    """The name in Gazebo of one of the joints of the robot's `Mechanism`."""
    return named(f"joint_{index}", station)


def driven_joints(count: int, station: str = "") -> list[str]:
    """The names of a mechanism's `count` joints, and last that of its counter."""
    return [*(joint_name(index, station) for index in range(count)), named("counter", station)]


def part_name(body: int) -> str:
    """The model name of a pooled part."""
    return f"part_{body}"


def tray_name(body: int) -> str:
    """The model name of a pooled tray."""
    return f"tray_{body}"


def speed_topics(packs: bool) -> list[str]:
    """Take the speeds of the belt and, if there are trays, the outfeed."""
    return [BELT_SPEED, OUTFEED_SPEED] if packs else [BELT_SPEED]


def drives_topic(station: str = "") -> str:
    """Takes the forces of the `driven_joints`."""
    return _topic("drives", station)


def target_topic(index: int, station: str = "") -> str:
    """Shows a driven joint's wanted position, counted from home. It is not bridged."""
    return _topic(f"{joint_name(index)}/target", station)


def grip_topic(body: int, attach: bool, station: str = "") -> str:
    """Fastens a pooled part to the tool, or frees it."""
    return _topic(f"{part_name(body)}/{'attach' if attach else 'detach'}", station)


def in_gazebo(topic: str) -> str:
    """Gazebo's name for one of the ROS topics above."""
    station, _, name = topic.rpartition("gazebo/")
    return f"/{WORLD}/{station}{name}"


def bridged_topics(
    bodies: int, stations: Sequence[str] = ("",), packs: bool = False
) -> list[dict[str, object]]:
    """The contents of `parameter_bridge`'s `config_file`."""
    drives = map(drives_topic, stations)
    grips = [grip_topic(*grip) for grip in product(range(bodies), (True, False), stations)]
    # Unlike a PoseStamped, a TransformStamped keeps the model's name, so one topic serves all.
    poses = [f"/model/{part_name(body)}/pose" for body in range(bodies)]
    return [
        _entry("clock", "rosgraph_msgs/msg/Clock", "Clock", f"/world/{WORLD}/clock"),
        _entry(JOINT_STATES, "sensor_msgs/msg/JointState", "Model", in_gazebo(JOINT_STATES)),
        *(_entry(PART_POSES, "geometry_msgs/msg/TransformStamped", "Pose", gz) for gz in poses),
        *(_entry(to, "trajectory_msgs/msg/JointTrajectory", "JointTrajectory") for to in drives),
        *(_entry(speed, "std_msgs/msg/Float64", "Double") for speed in speed_topics(packs)),
        *(_entry(topic, "std_msgs/msg/Empty", "Empty") for topic in grips),
    ]


def _topic(name: str, station: str) -> str:
    return f"{station}/gazebo/{name}".lstrip("/")


def _entry(topic: str, ros_type: str, gz_type: str, source: str = "") -> dict[str, object]:
    """A topic that comes from `source` in Gazebo, or else goes to Gazebo."""
    return {
        "ros_topic_name": topic,
        "gz_topic_name": source or in_gazebo(topic),
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gz_type}",
        "direction": "GZ_TO_ROS" if source else "ROS_TO_GZ",
    }
