"""Opens the source of a live cell's simulated parts."""

from __future__ import annotations

import math
from pathlib import Path

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.limits import MAX_FRAMES_PER_SECOND, MAX_PARTS_IN_VIEW
from moving_demands_ros.files.detections import read_detections
from moving_demands_ros.files.parts import read_parts
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.feeder import Feeder
from moving_demands_ros.simulation.optics import imitated_projection
from moving_demands_ros.simulation.playback import Playback


def feeder_for(cell: Cell) -> Feeder | Playback:
    """The generator's source of parts: a part list, sightings, or seeded arrivals."""
    arrivals = cell.arrivals
    if cell.camera.in_pixels:
        imitated_projection(cell)  # It refuses a camera that cannot be imitated.
    if arrivals.file:
        return Feeder(cell, read_parts(Path(arrivals.file), cell))
    if arrivals.detections:
        return Playback(cell, read_detections(Path(arrivals.detections), cell))
    _check_rate(cell)
    return Feeder(cell)


def _check_rate(cell: Cell) -> None:
    most = float(MAX_FRAMES_PER_SECOND)
    if math.isfinite(cell.window.end):
        most = min(most, MAX_PARTS_IN_VIEW * cell.belt.speed / cell.window.end)
    if cell.arrivals.rate > most:
        raise InputError(
            f"arrivals.rate is {cell.arrivals.rate:g}, but the nodes take at most {most:.0f} here: "
            f"{MAX_FRAMES_PER_SECOND} frames a second, and {MAX_PARTS_IN_VIEW} parts in view."
        )
