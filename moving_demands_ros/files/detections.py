"""Reads a camera's log."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from moving_demands_ros.common.limits import MAX_FRAMES_PER_SECOND, MAX_PARTS_IN_VIEW
from moving_demands_ros.files import columns
from moving_demands_ros.files.table import Table
from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.settings.cell import Cell

_NOTHING = ("", "nan", "-nan", "none", "null", "na", "n/a")

_log = logging.getLogger(__name__)


def read_detections(path: Path, cell: Cell) -> Sequence[Frame]:
    """The frames in a CSV file of `time,x,y` and optional `id` and `class`, in time order.

    Rows with the same time are one frame. It reaches the planner `camera.latency` later.
    """
    table = Table(path, ("time", "x", "y"), ("id", "class"), [kind.name for kind in cell.classes])
    times = columns.times(table)
    if blank := _without_position(table):
        times = [time for row, time in enumerate(times) if row not in blank]
        table.leave_out(blank)
    if not times:
        return []
    xs, ys = columns.across(table, cell, cell.tracking.tolerance), _along(table, cell)
    sightings = list(map(Sighting, xs, ys, table.texts("id"), columns.classes(table, cell)))
    order = sorted(range(len(times)), key=lambda row: (times[row], sightings[row]))
    frames: list[Frame] = []
    for time, group in groupby(order, key=times.__getitem__):
        rows = list(group)
        if len(rows) > MAX_PARTS_IN_VIEW:
            problem = f"as in {len(rows)} rows; the limit is {MAX_PARTS_IN_VIEW} parts in view."
            raise table.error(rows[0], "time", problem)
        if len(frames) > MAX_FRAMES_PER_SECOND and time - frames[~MAX_FRAMES_PER_SECOND].time < 1:
            problem = f"which passes the limit of {MAX_FRAMES_PER_SECOND} frames a second."
            raise table.error(rows[0], "time", problem)
        frames.append(Frame(time, time + cell.camera.latency, [sightings[row] for row in rows]))
    return frames


def _without_position(table: Table) -> set[int]:
    """The rows that stand for an empty frame, or for a detection whose depth was missing."""
    points = enumerate(zip(table.texts("x"), table.texts("y"), strict=True))
    blank = {row for row, (x, y) in points if x.casefold() in _NOTHING and y.casefold() in _NOTHING}
    if unknown := [row for row in blank if table.texts("x")[row]]:
        problem = f"so the row is left out, as are all {len(unknown):,} without a position."
        _log.warning("warning: %s", table.error(min(unknown), "x", problem))
    return blank


def _along(table: Table, cell: Cell) -> list[float]:
    """The column y (m). No camera looks as far from the window as millimetres would put it."""
    ys = columns.lengths(table, "y")
    for row, y in enumerate(ys):
        if abs(y) > cell.window.end + 20 * max(cell.belt.width, 1.0):
            problem = f"which is far from the window, as that ends at {cell.window.end:g} m."
            hint = "" if table.unit("y") else columns.in_millimetres("y")
            raise table.error(row, "y", problem + hint)
    return ys
