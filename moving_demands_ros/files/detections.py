"""Reads a camera's log."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise
from pathlib import Path
from statistics import median

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.limits import MAX_FRAMES_PER_SECOND, MAX_PARTS_IN_VIEW
from moving_demands_ros.common.poses import pose_matrix
from moving_demands_ros.files import columns
from moving_demands_ros.files.table import PIXEL_UNITS, Table
from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.pixels import PixelReader
from moving_demands_ros.tracking.projection import settled_projection

_NOTHING = ("", "nan", "-nan", "none", "null", "na", "n/a")
_NO_CAMERA = "Set camera.marks, or both camera.intrinsics and camera.pose."
_STREAK = 4  # Sightings in one lane of one frame.

_log = logging.getLogger(__name__)


def read_detections(path: Path, cell: Cell) -> Sequence[Frame]:
    """The frames in a CSV file of `time,x,y` or `time,u,v`, with optional `id`, `class`, `yaw`.

    Rows with the same time are one frame. It reaches the planner `camera.latency` later. The frames
    are in time order.
    """
    first, second = ("uv", "xy") if cell.camera.in_pixels or cell.camera.marks else ("xy", "uv")
    classes = [kind.name for kind in cell.classes]
    optional = ("id", "class", "yaw") if cell.turns else ("id", "class")
    table = Table(path, ("time", *first), optional, classes, instead=("time", *second))
    times = columns.times(table)
    if blank := _without_position(table):
        times = [time for row, time in enumerate(times) if row not in blank]
        table.leave_out(blank)
    if not times:
        return []
    if table.has("x") and table.unit("x") in PIXEL_UNITS:
        raise InputError(f"{path}: x is in pixels. {_NO_CAMERA}")
    if table.has("u"):
        xs, ys = _through_camera(table, cell).T.tolist()
    else:
        xs, ys = columns.across(table, cell, cell.tracking.tolerance), columns.along(table, cell)
    sightings = list(map(Sighting, xs, ys, table.texts("id"), columns.classes(table, cell)))
    sightings = columns.turned(table, sightings)
    placed = (row for row, x in enumerate(xs) if not math.isnan(x))
    order = sorted(placed, key=lambda row: (times[row], sightings[row]))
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
    first, second = "uv" if table.has("u") else "xy"
    points = enumerate(zip(table.texts(first), table.texts(second), strict=True))
    blank = {row for row, (x, y) in points if x.casefold() in _NOTHING and y.casefold() in _NOTHING}
    if unknown := [row for row in blank if table.texts(first)[row]]:
        problem = f"so the row is left out, as are all {len(unknown):,} without a position."
        _log.warning("warning: %s", table.error(min(unknown), first, problem))
    return blank


def _through_camera(table: Table, cell: Cell) -> Floats:
    """The (n, 2) places of the columns u and v; NaN for those that are not on the belt."""
    camera, troubles = cell.camera, Counter[str]()
    if settled_projection(cell) is None:
        raise InputError(
            f"{table.path}: the columns u and v are pixels, and a table has no CameraInfo. "
            + _NO_CAMERA
            + " Beside marks, camera.lens needs camera.intrinsics too." * bool(camera.marks)
        )
    reader = PixelReader(
        cell.with_values({"camera.lens": "auto"}), troubles, lambda *_: pose_matrix(camera.pose)
    )
    pixels, edge = columns.pixels(table), cell.tracking.tolerance
    try:
        places = reader.places(np.hstack([pixels, np.zeros_like(pixels)]), "", 0.0)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    # Unlike a table in metres, an image shows what is beside the belt too.
    beside = (places[:, 0] < -edge) | (places[:, 0] > cell.belt.width + edge)
    places[beside] = np.nan
    for trouble in [*troubles, *["A pixel beside the belt is left out"] * int(beside.any())]:
        _log.warning("warning: %s: %s.", table.path, trouble)
    if (lost := np.isnan(places[:, 0])).any():
        problem = f"which is not on the belt, like {lost.sum():,} of the {len(lost):,} pixels."
        advice = f"Check belt.width and camera.{'marks' if camera.marks else 'pose'}."
        if lost.mean() > 0.9:
            raise table.error(int(lost.argmax()), "u", f"{problem} {advice}")
        _log.warning("warning: %s", table.error(int(lost.argmax()), "u", problem))
    return places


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
