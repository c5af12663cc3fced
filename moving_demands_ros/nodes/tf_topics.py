"""The topics from which RViz and Foxglove draw a robot."""

from __future__ import annotations

from moving_demands_ros.settings.cell import Cell

DESCRIPTION, TF, TF_STATIC = OUTPUTS = "robot_description", "/tf", "/tf_static"
"""What `robot_state_publisher` publishes."""
JOINTS = "cell_joint_states"
"""What it reads: every joint of the URDF, with the passive ones."""
CUE = "Nothing else publishes: "
"""On hardware, the frames node prints this and then those of `OUTPUTS` that are missing."""


def tf_remappings(cell: Cell, namespace: str = "") -> list[tuple[str, str]]:
    """A simulation has all these under `simulated/`, where they cannot disturb a real cell's.

    A station's nodes, in their `namespace`, put their frames on the line's tf.
    """
    names = (*OUTPUTS, JOINTS) if cell.simulated else ()
    rules = {name: f"simulated/{name.lstrip('/')}" for name in names}
    if cell.name and cell.simulated:
        rules |= {name: f"{namespace.rpartition('/')[0]}/{rules[name]}" for name in (TF, TF_STATIC)}
    elif cell.name:
        rules[DESCRIPTION] = "cell_robot_description"  # The usual name may be the driver's.
    return [*rules.items()]


def frame_prefix(cell: Cell) -> str:
    """What a station's frames begin with, as a line's robots may have the same links."""
    return f"station_{cell.name}/" if cell.name else ""
