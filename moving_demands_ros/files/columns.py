"""The columns that part lists and detections share, in SI units and checked against the cell."""

from __future__ import annotations

import logging
import re
from decimal import Decimal
from statistics import median
from typing import TypeVar

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import suggest
from moving_demands_ros.common.numbers import parse_date
from moving_demands_ros.files.table import ANGLE_UNITS, LENGTH_UNITS, PIXEL_UNITS, TIME_UNITS, Table
from moving_demands_ros.model.parts import Arrival, Sighting
from moving_demands_ros.settings.cell import Cell

# Epoch times of the years 1973 to 2286. Their size alone tells seconds from ms, µs and ns.
_FIRST_EPOCH, _LAST_EPOCH = 10**8, 10**10
_LIKE_A_DATE = re.compile(r".*\d:\d.*|\d+([-/])\w+\1\d+|\d\d?\.\d\d?\.(\d\d){1,2}")
_USE_ISO = "Give seconds, or a date and time in ISO form, such as 2025-01-31T14:05:09.250."

_WIDEST_YAW = 6.3  # rad

_Row = TypeVar("_Row", Arrival, Sighting)
_log = logging.getLogger(__name__)


def times(table: Table) -> list[float]:
    """Times (s). Plain ones are kept; epoch times and dates count from the earliest."""
    if _LIKE_A_DATE.fullmatch(first := table.texts("time")[0]) or parse_date(first):
        return _from_earliest(_dates(table))
    seconds = table.numbers("time", TIME_UNITS)
    earliest, latest = min(seconds), max(seconds)
    if earliest < 0:
        raise table.error(seconds.index(earliest), "time", "but a run starts at 0.")
    if latest < _FIRST_EPOCH:
        return [abs(float(time)) for time in seconds]  # Which makes -0 plain 0.
    for per_second in (1,) if table.unit("time") else (1, 10**3, 10**6, 10**9):
        if _FIRST_EPOCH <= latest / per_second < _LAST_EPOCH:
            if earliest / per_second < _FIRST_EPOCH:
                other = table.lines[seconds.index(latest)]
                problem = f"but line {other} has an epoch time. Use one kind throughout."
                raise table.error(seconds.index(earliest), "time", problem)
            return _from_earliest([time / per_second for time in seconds])
    problem = "which is too large. If it is not in seconds, name its unit, as in 'time [ms]'."
    raise table.error(seconds.index(latest), "time", problem)


def across(table: Table, cell: Cell, margin: float = 0.0) -> list[float]:
    """The column x (m), which must be on the belt, or within `margin` of it."""
    width, unit = cell.belt.width, table.unit("x")
    xs = lengths(table, "x")
    for row, x in enumerate(xs):
        if not -margin <= x <= width + margin:
            problem = f"which is off the belt: x runs from 0 to belt.width ({width:g} m)."
            if not unit and width < median(xs) and max(xs) <= 1000 * (width + margin):
                problem += unit_advice("x", max(xs), width + margin)
            if not unit and cell.camera.marks and table.has("time") and table.has("y"):
                problem += " If they are pixels, head the columns 'u' and 'v'."
            raise table.error(row, "x", problem)
    if LENGTH_UNITS.get(unit) == LENGTH_UNITS["mm"] and len(xs) > 2 and 0 < max(xs) < width / 1000:
        problem = f"and no x is more than {width:g} mm. If these are metres, head the column 'x'."
        raise table.error(xs.index(max(xs)), "x", problem)
    return xs


def along(table: Table, cell: Cell) -> list[float]:
    """The column y (m). No camera looks as far from the window as millimetres would put it."""
    ys = lengths(table, "y")
    for row, y in enumerate(ys):
        if abs(y) > cell.window.end + 20 * max(cell.belt.width, 1.0):
            problem = f"which is far from the window, as that ends at {cell.window.end:g} m."
            if not table.unit("y"):
                problem += unit_advice("y", max(map(abs, ys)), cell.window.end)
            raise table.error(row, "y", problem)
    return ys


def turned(table: Table, rows: list[_Row]) -> list[_Row]:
    """The rows' parts or sightings with the column yaw, if it was asked for and is there."""
    if not table.has("yaw"):
        return rows
    yaws = [float(yaw) for yaw in table.numbers("yaw", ANGLE_UNITS)]
    widest = max(yaws, key=abs)
    if not table.unit("yaw") and abs(widest) > _WIDEST_YAW:
        problem = "which is more than a turn. If these are degrees, head the column 'yaw [deg]'."
        raise table.error(yaws.index(widest), "yaw", problem)
    return [row.turned(yaw) for row, yaw in zip(rows, yaws, strict=True)]


def pixels(table: Table) -> Floats:
    """The columns u and v, in the shape (n, 2)."""
    return np.array([table.numbers(column, PIXEL_UNITS) for column in "uv"], float).T


def lengths(table: Table, column: str) -> list[float]:
    """A column of lengths (m)."""
    return [float(length) for length in table.numbers(column, LENGTH_UNITS)]


def likely_unit(largest: float, limit: float) -> tuple[str, str]:
    """The name and symbol of the unit of lengths up to `largest` that cannot pass `limit` (m)."""
    return ("centimetres", "cm") if largest <= 100 * limit else ("millimetres", "mm")


def unit_advice(column: str, largest: float, limit: float) -> str:
    """The advice for a column of such lengths."""
    name, symbol = likely_unit(largest, limit)
    return f" If these are {name}, head the column '{column} [{symbol}]'."


def classes(table: Table, cell: Cell) -> list[str]:
    """Class names, spelled as in the settings where those have them."""
    names = table.texts("class")
    spelling = {name: cell.part_class(name).name for name in dict.fromkeys(names)}
    if cell.classes and not any(spelling.values()):
        _warn_of_unread_classes(table)
    for name in [name for name, known in spelling.items() if name and not known][:100]:
        hint = suggest(name, [kind.name.lower() for kind in cell.classes])
        if hint.startswith("Did"):
            problem = f"which the settings lack, so it counts as an ordinary part. {hint}"
            _log.warning("warning: %s", table.error(names.index(name), "class", problem))
    return [spelling[name] or name for name in names]


def _warn_of_unread_classes(table: Table) -> None:
    suspects = table.unread_with_expected or ([] if table.has("class") else table.unread)
    if suspects:
        _log.warning(
            "warning: %s: the settings have classes, but no row is of one, so all count as "
            "ordinary parts. Not read: %s. If that gives the class, head it 'class'.",
            table.path,
            ", ".join(repr(heading[:60]) for heading in suspects[:10]),
        )


def _dates(table: Table) -> list[Decimal]:
    seconds, zoned = [], set()
    for row, text in enumerate(table.texts("time")):
        date = parse_date(text)
        if date is None:
            raise table.error(row, "time", f"which is ambiguous or incomplete. {_USE_ISO}")
        seconds.append(date[0])
        zoned.add(date[1])
        if len(zoned) > 1:
            raise table.error(row, "time", "but either every row or none must name a time zone.")
    return seconds


def _from_earliest(seconds: list[Decimal]) -> list[float]:
    earliest = min(seconds)
    return [float(time - earliest) for time in seconds]
