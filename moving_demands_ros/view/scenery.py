"""What stays the same throughout a run: the belt, the bins and the robots' shapes."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from moving_demands_ros.common.optional import optional
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import outfeed_ends, outline
from moving_demands_ros.view.figure import Figure

_ENDLESS = 4  # Belt widths that are drawn of an endless window.


class Scenery:
    """A single cell is shown as a line of one station, which has no name."""

    def __init__(self, cell: Cell, namespace: str) -> None:
        optional("xacro", "view")
        self.cell, self.namespace, meshes = cell, namespace, dict[str, bytes]()
        self.figures = [Figure(robot, meshes) for robot in cell.robots]
        self.meshes = [*meshes.values()]

    def described(self) -> dict[str, Any]:
        """All but the meshes, for the page."""
        cell = self.cell
        return {
            "namespace": self.namespace,
            "simulated": cell.simulated,
            "policy": cell.planner.label,
            "sharing": cell.sharing if cell.stations else None,
            "pace": f"pace: {cell.planner.pace}" if cell.paced else None,
            "width": cell.belt.width,
            "outfeed": _outfeed(cell) if cell.packs else None,
            "stations": [*map(_station, self.figures)],
            "notes": [
                f"Station {figure.cell.name}: {note}" if cell.stations else note
                for figure in self.figures
                for note in figure.notes
            ],
        }


def _outfeed(cell: Cell) -> dict[str, Any]:
    return {
        "x": cell.trays.x,
        "ends": outfeed_ends(cell),
        "outline": outline(cell),
        "release": min(robot.release_height for robot in cell.robots),
    }


def _station(figure: Figure) -> dict[str, Any]:
    cell, window = figure.cell, figure.cell.window
    endless = math.isinf(window.end)
    end = window.start + _ENDLESS * cell.belt.width if endless else window.end
    return {
        "name": cell.name,
        "description": Path(cell.robot.description).name,
        "window": {"start": window.start, "end": end, "endless": endless},
        "capacity": cell.gripper.capacity,
        "release": cell.lowest_z,
        "bins": [
            {"at": spot, "classes": [kind.name for kind in cell.classes if kind.place == spot]}
            for spot in cell.place_points
        ],
        "robot": figure.described,
    }
