"""The planner and the controllers, for your own trajectory controller, camera, encoder and gripper.

A controller starts disabled. docs/hardware.md has the steps to the first pick.
"""

from launch import Action, LaunchDescription

from moving_demands_ros.bringup import launching
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.settings import modes

TOPICS = {
    "demands": "The camera's detections.",
    "camera_info": "The camera's CameraInfo, for detections in pixels.",
    "belt/encoder": "The JointState that holds the belt's encoder.",
    "belt/speed": "The belt's speed as a Float64.",
    "belt/speed_command": "Where the belt's drive takes its speed, with planner.pace.",
    "outfeed/encoder": "The JointState that holds the outfeed's encoder, with trays.",
    "outfeed/speed_command": "Where the outfeed's drive takes its speed, with trays.pace.",
    "outfeed/tray_sensor": "A Header for each tray that passes, with trays.source sensor.",
    "outfeed/trays": "A PoseArray of the trays in view, with trays.source camera.",
    "joint_states": "The arm's joint states. In a line, each arm's are NAME/joint_states.",
}


def argument(topic: str) -> str:
    return topic.removeprefix("belt/").replace("/", "_") + "_topic"


def actions(launched: launching.LaunchedCell) -> list[Action]:
    remappings = [(topic, launched.arguments[argument(topic)]) for topic in TOPICS]
    cell = launched.cell(modes.HARDWARE)
    modes.check_not_simulated(cell)
    if cell.stations and launched.arguments["joint_states_topic"] != "joint_states":
        raise InputError(
            "joint_states_topic is for one arm. In a line, start each arm's driver in its "
            "station's namespace, so that it publishes NAME/joint_states."
        )
    return launched.nodes(cell, ["controller", "planner"], remappings=remappings)


def generate_launch_description() -> LaunchDescription:
    return launching.describe(
        actions,
        {
            "params_file": (None, "Your cell's settings; config/ur5e.yaml is an example."),
            **{argument(topic): (topic, purpose) for topic, purpose in TOPICS.items()},
        },
    )
