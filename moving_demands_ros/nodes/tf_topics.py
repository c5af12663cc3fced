"""The topics from which RViz and Foxglove draw a robot."""

from __future__ import annotations

from moving_demands_ros.settings.cell import Cell

DESCRIPTION, TF, TF_STATIC = OUTPUTS = "robot_description", "/tf", "/tf_static"
"""What `robot_state_publisher` publishes."""
JOINTS = "cell_joint_states"
"""What it reads: every joint of the URDF, with the passive ones."""
CUE = "Nothing else publishes: "
"""On hardware, the frames node prints this and then those of `OUTPUTS` that are missing."""


def tf_remappings(cell: Cell) -> list[tuple[str, str]]:
    """A simulation has all these under `simulated/`, where they cannot disturb a real cell's."""
    names = (*OUTPUTS, JOINTS) if cell.simulated else ()
    return [(name, f"simulated/{name.lstrip('/')}") for name in names]
