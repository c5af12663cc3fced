"""What happens to parts, and the log of it."""

from __future__ import annotations

import csv
import heapq
import itertools
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from moving_demands_ros.errors import InputError

ARRIVED, PICKED, MISSED, PLACED = "arrived", "picked", "missed", "placed"
IGNORED = "ignored"  # Counted in the summary, but kept out of the log.
COLUMNS = ("time", "event", "id", "x", "y", "class", "reason")

MISS_REASONS = {
    "busy": "The tool did not get to it in time.",
    "grip": "The tool was on it, but the grip failed.",
    "aim": "The tool came down beside it.",
    "unseen": "The camera never showed it.",
    "late": "It was first seen out of reach.",
}


class Event(NamedTuple):
    """One row of the log. The position (m) is the part's at `time` (s)."""

    time: float
    event: str
    name: str
    x: float
    y: float
    class_name: str = ""
    reason: str = ""


Emit = Callable[[Event], object]

_PLAIN = re.compile(r"\w*")
# A spreadsheet runs a cell that starts with one of these. An apostrophe in front makes it text.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def as_csv_text(text: str) -> str:
    """A CSV field that every reader, spreadsheets included, takes as text."""
    if _PLAIN.fullmatch(text):
        return text
    guarded = "'" + text if _FORMULA.match(text) else text
    return '"' + guarded.replace('"', '""') + '"'


def from_csv_text(field: str) -> str:
    """The text that `as_csv_text` was given, from the parsed field."""
    return field[1:] if field.startswith("'") and _FORMULA.match(field, 1) else field


def as_row(event: Event) -> str:
    """The event's line in the log, at full precision."""
    time, kind, name, x, y, class_name, reason = event
    return f"{time},{kind},{as_csv_text(name)},{x},{y},{as_csv_text(class_name)},{reason}\n"


def read_events(path: Path) -> Iterator[Event]:
    """The events in a log, one at a time. A last line cut off by a crash is passed over."""
    try:
        with path.open(encoding="utf-8", errors="replace", newline="") as file:
            rows = csv.reader(line for line in file if line.endswith("\n"))
            if tuple(next(rows, COLUMNS)[: len(COLUMNS)]) != COLUMNS:
                raise InputError(f"{path}, line 1: the header is not {','.join(COLUMNS)}.")
            for row in rows:
                try:
                    time, kind, name, x, y, class_name, reason = row[: len(COLUMNS)]
                    name, class_name = from_csv_text(name), from_csv_text(class_name)
                    yield Event(float(time), kind, name, float(x), float(y), class_name, reason)
                except ValueError:
                    text = ",".join(row)
                    raise InputError(
                        f"{path}, line {rows.line_num}: {text!r} is no event."
                    ) from None
    except (OSError, csv.Error) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}.") from None


class InOrder:
    """Holds events back until `release`, and passes them on sorted by time.

    One that comes later still is given the time of the last one passed on.
    """

    def __init__(self, emit: Emit, since: float = -math.inf) -> None:
        self._emit = emit
        self._last = since
        self._waiting: list[tuple[float, int, Event]] = []
        self._serial = itertools.count()

    def add(self, event: Event) -> None:
        """Take an event."""
        heapq.heappush(self._waiting, (event.time, next(self._serial), event))

    def release(self, until: float = math.inf) -> None:
        """Pass on the events up to this time."""
        while self._waiting and self._waiting[0][0] <= until:
            event = heapq.heappop(self._waiting)[2]
            self._last = max(self._last, event.time)
            self._emit(event._replace(time=self._last))
