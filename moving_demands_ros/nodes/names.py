"""The names of a cell's nodes. In a line, those for one robot are under its station's name."""

from __future__ import annotations

from collections.abc import Iterable

from moving_demands_ros.common.executables import NODES
from moving_demands_ros.settings.cell import Cell

FOR_ONE_ROBOT = ("controller", "frames")


def node_names(executables: Iterable[str], cell: Cell) -> list[str]:
    """The nodes that these executables give, such as `planner` and `first/controller`."""
    return [
        f"{robot.name}/{name}".lstrip("/")
        for name in executables
        for robot in (cell.robots if name in FOR_ONE_ROBOT else [cell])
    ]


def located(name: str, namespace: str) -> tuple[str, str]:
    """The absolute namespace and the executable of one of the `node_names`."""
    own, _, executable = f"{namespace.rstrip('/')}/{name}".rpartition("/")
    return own or "/", executable


def name_in_cell(full_name: str, namespace: str, cell: Cell) -> str:
    """Which of the `node_names` a node of this full name is, or "" if it is not the cell's."""
    name = full_name.removeprefix(f"{namespace.rstrip('/')}/")
    executable = name.rpartition("/")[2]
    is_ours = name != full_name and executable in NODES and name in node_names([executable], cell)
    return name if is_ours else ""
