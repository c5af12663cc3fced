"""Refuses a route that this cell could not carry out."""

from __future__ import annotations

import math

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.progress import RouteUpdate
from moving_demands_ros.model.steps import ANY_CUP, Kind, Step
from moving_demands_ros.robots.workspace import Workspace
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.packing_checks import TURN_SLACK


def check_route(route: RouteUpdate, cell: Cell, workspace: Workspace) -> None:
    """Raise an `InputError` for the first wild step."""
    for step in route.steps:
        if step.on_outfeed and not (cell.packs and step.follow == cell.trays.direction):
            raise InputError("The route has a pocket on an outfeed that this cell lacks.")
        # A point on a belt may still be upstream; it is checked when its turn comes.
        riding = (0 < step.follow < 2 or step.on_outfeed) and math.isfinite(step.y)
        if not workspace.holds((step.x, cell.window.start if riding else step.y, 0.0)):
            raise InputError(f"The route's stop ({step.x}, {step.y}) is outside the workspace.")
        if step.kind in (Kind.PICK, Kind.UNLOAD, Kind.PLACE):
            _check_bin(step, cell)
        if not ANY_CUP <= step.cup < len(cell.cup_offsets):
            raise InputError(f"The route names cup {step.cup}, which this gripper lacks.")
        most = cell.tool.turn_range + 2 * TURN_SLACK if cell.turns else 0.0
        if not abs(step.yaw) <= most:
            raise InputError(f"The route turns the tool to {step.yaw:g}, which it cannot do.")


def _check_bin(step: Step, cell: Cell) -> None:
    if not 0 <= step.bin < len(cell.bins):
        raise InputError(f"The route names bin {step.bin}, which this cell lacks.")
    if step.kind is Kind.UNLOAD and cell.destinations[step.bin].in_trays:
        raise InputError("The route unloads at a fixed point, but those parts belong in trays.")
