"""The data behind the animation: the trace, and the parts that appear while it lasts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import ARRIVED, MISSED, PICKED, PLACED
from moving_demands_ros.results.events import as_lines, whole_rows
from moving_demands_ros.results.report.digest import Codes
from moving_demands_ros.results.report.log import Rows, shown
from moving_demands_ros.results.trace import MAX_ROWS
from moving_demands_ros.settings.cell import Cell

MAX_PARTS = 2000
_LEAD_IN = 2.0  # s shown before the first part and after the last event.


class _Tool(NamedTuple):
    path: list[tuple[float, float, float]]
    routes: list[tuple[float, list[tuple[int, float, float]]]]
    turns: list[tuple[float, float]]


class Animation:
    """Reads a trace, and then takes from the log what happened in the time that it covers."""

    def __init__(self, trace: Path, classes: Codes, cell: Cell) -> None:
        self._classes, self._cell = classes, cell
        self._tools = {robot.name: _Tool([], [], []) for robot in cell.robots}
        self._belt: list[tuple[float, float]] = []
        self._outfeed: list[tuple[float, float]] = []
        self._parts: list[dict[str, Any]] = []
        self._open: dict[str, dict[str, Any]] = {}
        rows = self._read(trace) if trace.exists() else 0
        paths = [tool.path for tool in self._tools.values() if tool.path]
        for path in paths:
            path.sort(key=lambda row: row[0])
        self._belt.sort(key=lambda row: row[0])
        self._began = min((path[0][0] for path in paths), default=math.inf)
        self._traced = max((path[-1][0] for path in paths), default=-math.inf)
        self._until = self._traced if rows >= MAX_ROWS or not paths else math.inf

    def _read(self, path: Path) -> int:
        count, previous = 0, None
        for kind, station, time, x, y, value in islice(_trace_rows(path), 2 * MAX_ROWS):
            tool = self._tools.get(station if self._cell.stations else "") or _Tool([], [], [])
            if kind == "tool":
                tool.path.append((time, x, y))
            if kind in ("tool", "belt"):
                self._belt.append((time, value))
            if kind == "turn":
                tool.turns.append((time, value))
            if kind == "outfeed":
                self._outfeed.append((time, value))
            if kind == "route":
                if previous != (kind, station, time) or not tool.routes:
                    tool.routes.append((time, []))
                tool.routes[-1][1].append((int(value), x, y))
            count, previous = count + 1, (kind, station, time)
        return count

    def add(self, rows: Rows) -> None:
        """Take the next block of the log."""
        if rows["time"][0] > self._until:
            return
        for time, event, name, x, y, class_name, reason in rows.tolist():
            if event == ARRIVED and len(self._parts) == MAX_PARTS:
                self._until = min(self._until, math.nextafter(time, -math.inf))
            if time > self._until:
                return
            moment = (round(time, 4), round(x, 4), round(y, 4))
            if event == ARRIVED:
                self._open[name] = {"id": shown(name), "class": self._classes[class_name]}
                self._parts.append(self._open[name])
            if name in self._open and event in (ARRIVED, PICKED, MISSED, PLACED):
                self._open[name][event] = moment
                if event == PICKED and self._cell.stations:
                    self._open[name]["station"] = self._cell.robot_at(y).name
                if reason:
                    self._open[name]["reason"] = shown(reason)

    def data(self, last_event: float, complete: bool, pending: int) -> dict[str, Any] | None:
        """What the page plays, or None if there is nothing.

        `last_event` is the time (s) of the log's last row. Unless the run is `complete`, later
        events may be lost. If it is and no part is `pending`, the tool stood still after its trace.
        """
        if self._began == math.inf:
            return None
        last = self._traced if complete else min(self._traced, last_event)
        if complete and not pending:
            last = max(last, last_event + _LEAD_IN)
        first = self._parts[0][ARRIVED][0] - _LEAD_IN if self._parts else -math.inf
        start, end = max(self._began, first), min(last, self._until)
        if end <= start:
            return None
        return {
            "start": round(start, 4),
            "end": round(end, 4),
            "cut": end < last_event - 1,  # A live trace may end a moment before its log.
            "tools": [
                {
                    "rows": path or [(start, *robot.standby)],
                    "routes": [route for route in routes if route[0] <= end],
                    "turns": sorted(turns),
                }
                for robot, (path, routes, turns) in zip(
                    self._cell.robots, self._tools.values(), strict=True
                )
            ],
            "belt": self._belt,
            "outfeedRun": sorted(self._outfeed),
            "parts": self._parts,
        }


def _trace_rows(path: Path) -> Iterator[tuple[str, str, float, float, float, float]]:
    """The kind, station, time, x, y and value of each row but those with a NaN or infinity."""
    lines = (line for block in whole_rows(path) for line in as_lines(block))
    for number, line in enumerate(islice(lines, 1, None), start=2):
        try:
            time, kind, x, y, value, station, *_ = f"{line.rstrip()},".split(",")
            row = kind, station, float(time), float(x), float(y), float(value)
        except ValueError:
            text = line.strip()[:200]
            raise InputError(f"{path}, line {number}: {text!r} is no row of a trace.") from None
        if math.isfinite(sum(row[2:])):
            yield row
