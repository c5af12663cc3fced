"""The data behind the animation: the trace, and the parts that appear while it lasts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import ARRIVED, MISSED, PICKED, PLACED
from moving_demands_ros.results.events import as_lines, whole_rows
from moving_demands_ros.results.report.digest import Codes
from moving_demands_ros.results.report.log import Rows, shown
from moving_demands_ros.results.trace import MAX_ROWS

MAX_PARTS = 2000
_LEAD_IN = 2.0  # s shown before the first part and after the last event.


class Animation:
    """Reads a trace, and then takes from the log what happened in the time that it covers."""

    def __init__(self, trace: Path, classes: Codes) -> None:
        self._classes = classes
        self._tool: list[tuple[float, float, float]] = []
        self._belt: list[tuple[float, float]] = []
        self._routes: list[tuple[float, list[tuple[int, float, float]]]] = []
        self._parts: list[dict[str, Any]] = []
        self._open: dict[str, dict[str, Any]] = {}
        rows = self._read(trace) if trace.exists() else 0
        self._tool.sort(key=lambda row: row[0])
        self._belt.sort(key=lambda row: row[0])
        self._traced = self._tool[-1][0] if self._tool else -math.inf
        self._until = self._traced if rows >= MAX_ROWS or not self._tool else math.inf

    def _read(self, path: Path) -> int:
        count, previous = 0, None
        for kind, time, x, y, value in islice(_trace_rows(path), 2 * MAX_ROWS):
            if kind == "tool":
                self._tool.append((time, x, y))
            if kind in ("tool", "belt"):
                self._belt.append((time, value))
            if kind == "route":
                if previous != (kind, time):
                    self._routes.append((time, []))
                self._routes[-1][1].append((int(value), x, y))
            count, previous = count + 1, (kind, time)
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
                if reason:
                    self._open[name]["reason"] = shown(reason)

    def data(self, last_event: float, complete: bool, pending: int) -> dict[str, Any] | None:
        """What the page plays, or None if there is nothing.

        `last_event` is the time (s) of the log's last row. Unless the run is `complete`, later
        events may be lost. If it is and no part is `pending`, the tool stood still after its trace.
        """
        if not self._tool:
            return None
        last = self._traced if complete else min(self._traced, last_event)
        if complete and not pending:
            last = max(last, last_event + _LEAD_IN)
        first = self._parts[0][ARRIVED][0] - _LEAD_IN if self._parts else -math.inf
        start, end = max(self._tool[0][0], first), min(last, self._until)
        if end <= start:
            return None
        return {
            "start": round(start, 4),
            "end": round(end, 4),
            "cut": end < last_event - 1,  # A live trace may end a moment before its log.
            "tool": self._tool,
            "belt": self._belt,
            "routes": [route for route in self._routes if route[0] <= end],
            "parts": self._parts,
        }


def _trace_rows(path: Path) -> Iterator[tuple[str, float, float, float, float]]:
    """The kind, time, x, y and value of each row. Those with a NaN or infinity are passed over."""
    lines = (line for block in whole_rows(path) for line in as_lines(block))
    for number, line in enumerate(islice(lines, 1, None), start=2):
        try:
            time, kind, x, y, value = line.split(",")[:5]
            row = kind, float(time), float(x), float(y), float(value)
        except ValueError:
            text = line.strip()[:200]
            raise InputError(f"{path}, line {number}: {text!r} is no row of a trace.") from None
        if math.isfinite(sum(row[1:])):
            yield row
