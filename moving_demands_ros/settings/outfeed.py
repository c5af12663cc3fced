"""The outfeed as a belt of its own, so that all that measures or drives a belt serves it too."""

from __future__ import annotations

import dataclasses
import math
import re

from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.sections import BeltSettings, PlannerSettings, TraySettings

_BEFORE_REACH = 0.1  # m
_RIM = 0.03  # m


def as_belt(cell: Cell) -> Cell:
    """A cell whose belt is this one's outfeed. Its travel grows the way that the outfeed runs."""
    trays = cell.trays
    belt = BeltSettings(
        speed=abs(trays.speed),
        source="encoder",
        encoder_joint=trays.encoder_joint,
        encoder_scale=trays.encoder_scale,
        encoder_rollover=trays.encoder_rollover,
        schedule=trays.schedule,
        max_speed=trays.max_speed,
        max_acceleration=trays.max_acceleration,
    )
    return dataclasses.replace(
        cell,
        belt=belt,
        planner=PlannerSettings(pace=trays.pace),
        arrivals=dataclasses.replace(cell.arrivals, detections=""),
        trays=TraySettings(),
    )


def about_outfeed(sentence: str) -> str:
    """A sentence on the belt of `as_belt`, in the outfeed's words."""
    return re.sub(r"belt\.(?=\w)", "trays.", sentence).replace("belt", "outfeed")


def is_counterflow(cell: Cell) -> bool:
    """Whether a `joint` line's planned outfeed runs against its belt, and takes any part anywhere.

    The last robot on the outfeed then has the first choice of parts, so it can finish any tray.
    """
    trays, is_joint = cell.trays, len(cell.robots) > 1 and cell.sharing == "joint"
    return is_joint and trays.speed < 0 and trays.pace == "planned" and not any(trays.classes)


def reach_of(cell: Cell) -> tuple[float, float]:
    """The y (m) at which pockets come into a station's or a line's reach, and leave it."""
    start, end = cell.window.start, cell.window.end
    return (start, end) if cell.trays.speed > 0 else (end, start)


def sensor_y(cell: Cell) -> float:
    """`trays.sensor_y`, or what stands for it while it is unset."""
    trays = cell.trays
    if trays.sensor_y < math.inf:
        return trays.sensor_y
    return reach_of(cell)[0] - trays.direction * (trays.pitch + _BEFORE_REACH)


def outline(cell: Cell) -> tuple[tuple[float, float], tuple[float, float]]:
    """The ends in x and in y (m) of a tray as it is drawn, from its centre."""
    trays = cell.trays
    rim = min(_RIM, 0.45 * (trays.pitch - max(trays.pocket_y) + min(trays.pocket_y)))
    across = min(trays.pocket_x) - rim, max(trays.pocket_x) + rim
    return across, (min(trays.pocket_y) - rim, max(trays.pocket_y) + rim)


def outfeed_ends(cell: Cell) -> tuple[float, float]:
    """The least and the greatest y (m) of the outfeed as it is drawn."""
    step = cell.trays.direction * cell.trays.pitch
    first, last = sensor_y(cell) - 1.5 * step, reach_of(cell)[1] + 1.5 * step
    return min(first, last), max(first, last)
