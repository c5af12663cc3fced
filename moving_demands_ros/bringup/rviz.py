"""RViz's layout for a cell or a line."""

from __future__ import annotations

from pathlib import Path

import yaml

from moving_demands_ros.common.paths import share
from moving_demands_ros.nodes.tf_topics import DESCRIPTION, frame_prefix, tf_remappings
from moving_demands_ros.settings.cell import Cell

LINE_LAYOUT = "line.rviz"


def rviz_layout(cell: Cell, folder: Path) -> Path:
    """The shipped layout, or for a line a copy in `folder` that shows each robot."""
    shipped = share("config", "cell.rviz")
    if not cell.stations:
        return shipped
    layout = yaml.safe_load(shipped.read_text(encoding="utf-8"))
    manager = layout["Visualization Manager"]
    model = manager["Displays"].pop()
    for station in cell.stations:
        name = f"{station.name}/{dict(tf_remappings(station))[DESCRIPTION]}"
        own = {"Name": station.name, "TF Prefix": frame_prefix(station).rstrip("/")}
        own["Description Topic"] = model["Description Topic"] | {"Value": name}
        manager["Displays"].append(model | own)
    view = manager["Views"]["Current"]
    view["Focal Point"]["Y"], view["Distance"] = cell.window.end / 2, 1.0 + 1.2 * cell.window.end
    (folder / LINE_LAYOUT).write_text(yaml.safe_dump(layout), encoding="utf-8")
    return folder / LINE_LAYOUT
