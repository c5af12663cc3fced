"""The log of events, as a CSV file."""

from __future__ import annotations

import csv
import heapq
import io
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import Emit, Event

COLUMNS = ("time", "event", "id", "x", "y", "class", "reason")
STATION = "station"
"""The further column of a line's log and trace."""
IN_TRAY = ("tray", "pocket")
"""The last columns of the log, if there are trays."""

_BLOCK = 1 << 20  # bytes
_MOST_BREAKS = 8  # More lines than this after an open quote are damage, not one cut-off row.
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


def as_row(event: Event, in_a_line: bool = False, in_trays: bool = False) -> str:
    """The event's line in the log, at full precision."""
    time, kind, name, x, y, class_name, reason = event
    end = f",{event.tray or ''},{event.pocket or ''}\n" if in_trays else "\n"
    if in_a_line:
        end = f",{event.station}{end}"
    return f"{time},{kind},{as_csv_text(name)},{x},{y},{as_csv_text(class_name)},{reason}{end}"


def whole_rows(path: Path) -> Iterator[bytes]:
    """A table in blocks of whole rows. A last row cut off by a crash is passed over."""
    rest, lines = b"", 0
    with path.open("rb") as file:
        while more := file.read(_BLOCK):
            block = rest + more
            end = block.rfind(b"\n") + 1
            quotes = block.count(b'"', 0, end)
            while quotes % 2:  # That line break is inside a quoted field.
                earlier = block.rfind(b"\n", 0, end - 1) + 1
                quotes -= block.count(b'"', earlier, end)
                end = earlier
            rest, lines = block[end:], lines + block.count(b"\n", 0, end)
            if rest.count(b"\n") > _MOST_BREAKS:
                raise InputError(f"{path}, line {lines + 1}: a quotation mark is never closed.")
            if end:
                yield block[:end]


def as_lines(block: bytes) -> io.StringIO:
    """The lines in a block from `whole_rows`."""
    return io.StringIO(block.decode("utf-8", errors="replace"))


def read_events(path: Path) -> Iterator[Event]:
    """The events in a log, one at a time. A last row cut off by a crash is passed over."""
    rows = csv.reader(line for block in whole_rows(path) for line in as_lines(block))
    try:
        header = tuple(next(rows, COLUMNS))
        in_a_line = header[len(COLUMNS) :][:1] == (STATION,)
        at = len(COLUMNS) + in_a_line
        in_trays = header[at : at + 2] == IN_TRAY
        if header[: len(COLUMNS)] != COLUMNS:
            raise InputError(f"{path}, line 1: the header is not {','.join(COLUMNS)}.")
        for row in filter(None, rows):
            try:
                event = _from_row(row).by(row[len(COLUMNS)]) if in_a_line else _from_row(row)
                yield event.into(int(row[at] or 0), int(row[at + 1] or 0)) if in_trays else event
            except (ValueError, IndexError):
                text = ",".join(row)[:200]
                raise InputError(f"{path}, line {rows.line_num}: {text!r} is no event.") from None
    except csv.Error as error:
        raise InputError(f"{path}, line {rows.line_num}: {error}.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None


def _from_row(row: list[str]) -> Event:
    time, kind, name, x, y, class_name, reason = row[: len(COLUMNS)]
    if not math.isfinite(float(time)):
        raise ValueError(time)
    name, class_name = from_csv_text(name), from_csv_text(class_name)
    return Event(float(time), kind, name, float(x), float(y), class_name, reason)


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
