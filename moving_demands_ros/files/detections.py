"""Reads a camera's log."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from itertools import groupby, pairwise
from pathlib import Path
from statistics import median

from moving_demands_ros.common.limits import MAX_FRAMES_PER_SECOND, MAX_PARTS_IN_VIEW
from moving_demands_ros.files import columns
from moving_demands_ros.files.table import Table
from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.settings.cell import Cell

_NOTHING = ("", "nan", "-nan", "none", "null", "na", "n/a")
_STREAK = 4  # Sightings in one lane of one frame.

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
    _warn_of_coarse_times(path, frames, cell.tracking.tolerance)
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
            if not table.unit("y"):
                problem += columns.unit_advice("y", max(map(abs, ys)), cell.window.end)
            raise table.error(row, "y", problem)
    return ys


def _warn_of_coarse_times(path: Path, frames: Sequence[Frame], tolerance: float) -> None:
    """Rounded times put several exposures into one frame, in which each part leaves a streak."""
    filled = [frame for frame in frames if len(frame.sightings) >= _STREAK]
    streaks = [length for frame in filled if (length := _streak(frame, tolerance)) > tolerance]
    if 2 * len(streaks) > len(filled):
        _log.warning(
            "warning: %s: rows with the same time show one part at places up to %.0f mm apart, so "
            "it is counted many times. Give the column time more decimals.",
            path,
            1000 * max(streaks),
        )


def _streak(frame: Frame, tolerance: float) -> float:
    """The longest row (m) of sightings that share IDs, or are too close to be several parts."""
    lanes: dict[int, list[Sighting]] = {}
    for sighting in frame.sightings:
        lanes.setdefault(round(sighting.x / (2 * tolerance)), []).append(sighting)
    longest = 0.0
    for lane in (lane for lane in lanes.values() if len(lane) >= _STREAK):
        ys, names = sorted(seen.y for seen in lane), {seen.name for seen in lane}
        dense = tolerance / 10 < median(b - a for a, b in pairwise(ys)) < tolerance
        if dense or (all(names) and _STREAK * len(names) <= len(lane)):
            longest = max(longest, ys[-1] - ys[0])
    return longest
