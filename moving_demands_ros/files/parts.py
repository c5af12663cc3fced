"""Reads part lists."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from pathlib import Path

from moving_demands_ros.common.limits import MAX_PARTS_IN_VIEW
from moving_demands_ros.files import columns
from moving_demands_ros.files.table import Table
from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.settings.cell import Cell

_log = logging.getLogger(__name__)


def read_parts(path: Path, cell: Cell) -> Sequence[Arrival]:
    """The parts in a CSV file of `id,time,x` and optional `class` and `yaw`, in time order."""
    optional = ("class", "yaw") if cell.turns else ("class",)
    table = Table(path, ("id", "time", "x"), optional, [kind.name for kind in cell.classes])
    times, xs = columns.times(table), columns.across(table, cell)
    names = _distinct_ids(table)
    parts = columns.turned(table, [*map(Arrival, names, times, xs, columns.classes(table, cell))])
    _warn_of_missing_columns(table, cell)
    # Ties are broken by what the rows say, so that their order in the file never matters.
    order = sorted(range(len(parts)), key=lambda row: (times[row], xs[row], names[row]))
    crossing = cell.window.end / cell.belt.speed
    if math.isfinite(crossing):
        for first, last in zip(order, order[MAX_PARTS_IN_VIEW:], strict=False):
            if times[last] - times[first] < crossing:
                problem = f"when more than the limit of {MAX_PARTS_IN_VIEW} parts are in view."
                raise table.error(last, "time", problem)
    return [parts[row] for row in order]


def _warn_of_missing_columns(table: Table, cell: Cell) -> None:
    unread = f" Not read: {', '.join(repr(h[:60]) for h in table.unread[:10])}." * bool(
        table.unread
    )
    if cell.turns and not table.has("yaw"):
        _log.warning("warning: %s has no column yaw, so all parts lie at 0.%s", table.path, unread)
    if cell.packs and all(cell.trays.classes) and not table.has("class"):
        _log.warning("warning: %s has no column class, so no pocket takes its parts.", table.path)


def _distinct_ids(table: Table) -> list[str]:
    rows: dict[str, int] = {}
    for row, name in enumerate(table.texts("id")):
        if not name:
            raise table.error(row, "id", "but every part needs one.")
        if rows.setdefault(name, row) != row:
            line = table.lines[rows[name]]
            raise table.error(row, "id", f"as on line {line}. Every part needs its own.")
    return list(rows)
