"""The processes of a launch that only show the cell. The cell runs on if one of them ends."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ament_index_python import get_packages_with_prefixes
from launch.actions import LogInfo, RegisterEventHandler
from launch.event_handlers import OnProcessIO
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from moving_demands_ros.bringup.rviz import rviz_layout
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.nodes.tf_topics import CUE, JOINTS, OUTPUTS, frame_prefix, tf_remappings
from moving_demands_ros.robots.appearance import dressed
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.settings.cell import Cell

_PUBLISHER = "robot_state_publisher"
_MOST_RATE = 60.0  # Hz; above that of its input, so that none of that is dropped.


def robot_frames(cell: Cell, frames: Any, options: Mapping[str, Any]) -> list[Any]:
    """The node `frames`, and `robot_state_publisher` for what no driver publishes.

    `options` are those of a `Node`, with its `parameters` and `remappings`.
    """
    if _PUBLISHER not in get_packages_with_prefixes():
        news = f"{_PUBLISHER} is not installed, so RViz shows the robot only if a driver does."
        return [LogInfo(msg=news), *([] if cell.simulated else [frames])]
    try:
        urdf = ParameterValue(dressed(cell, fit_robot(cell).robot).urdf, value_type=str)
    except InputError as error:  # Such as two packages that both claim its meshes.
        return [LogInfo(msg=f"The robot is not published on tf. {error}")]

    def publisher(unwanted: list[str]) -> Any:
        renamed = dict(tf_remappings(cell, options["namespace"]))
        renamed |= {name: f"~/_unused/{name.lstrip('/')}" for name in unwanted}
        renamed["joint_states"] = renamed.pop(JOINTS, JOINTS)
        own = {"robot_description": urdf, "publish_frequency": _MOST_RATE}
        own["frame_prefix"] = ParameterValue(frame_prefix(cell), value_type=str)
        return Node(
            package=_PUBLISHER,
            executable=_PUBLISHER,
            exec_name=_PUBLISHER,
            name="cell_state_publisher",  # The usual name may be the driver's.
            ros_arguments=["--log-level", "warn"],
            **_extended(options, [own], [*renamed.items()]),
        )

    def on_output(event: Any) -> Any:
        _, cue, wanted = event.text.decode(errors="replace").partition(CUE)
        return publisher([name for name in OUTPUTS if name not in wanted.split()]) if cue else None

    if cell.simulated or cell.name:
        return [frames, publisher([])]
    return [RegisterEventHandler(OnProcessIO(target_action=frames, on_stdout=on_output)), frames]


def rviz(cell: Cell, folder: Path, options: Mapping[str, Any]) -> Any:
    """RViz with the cell's markers and its robots. A line's layout is written into `folder`."""
    return Node(
        package="rviz2",
        executable="rviz2",
        exec_name="rviz2",
        arguments=["-d", str(rviz_layout(cell, folder)), "-f", cell.belt.frame],
        **_extended(options, [], tf_remappings(cell)),
    )


def _extended(
    options: Mapping[str, Any], parameters: list[Any], remappings: list[tuple[str, str]]
) -> dict[str, Any]:
    """Of two remappings of one name, the first holds."""
    return {
        **options,
        "parameters": [*options["parameters"], *parameters],
        "remappings": [*remappings, *options["remappings"]],
    }
