"""A run's folder."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any, TextIO

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import IGNORED, OF_A_TRAY, Event
from moving_demands_ros.results import events, trace
from moving_demands_ros.results.events import as_row, read_events, whole_rows
from moving_demands_ros.results.tally import Tally
from moving_demands_ros.results.trace import Trace
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import write_settings

EVENTS, SUMMARY, TRACE = "events.csv", "summary.json", "trace.csv"
SETTINGS, REPORT, BAG = "run_settings.yaml", "report.html", "bag"
COMPARISON, TRAYS = "comparison.json", "trays.csv"
WARNING = "warning "
"""How the key of each of a node's diagnostic values begins that is a warning for the summary."""


def claim_folder(out: Path | None, label: str, results: tuple[str, ...] = ()) -> Path:
    """Create `out`, or else a new folder under `runs/`. One that holds results is refused.

    `results` names files to look for besides those of a run.
    """
    try:
        if out is None:
            return _new_folder(Path("runs", f"{datetime.now():%Y%m%d-%H%M%S}-{label}"))
        for name in (EVENTS, SUMMARY, TRACE, SETTINGS, REPORT, BAG, COMPARISON, TRAYS, *results):
            if (out / name).exists():
                raise InputError(
                    f"{out} already holds results ({name}). Choose another folder, or remove it."
                )
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot make this folder: {error.strerror}.") from None
    return out


def _new_folder(stem: Path) -> Path:
    folder, number = stem, 1
    while True:
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            number += 1
            folder = stem.with_name(f"{stem.name}-{number}")
        else:
            return folder


def replace_file(path: Path, text: str) -> None:
    """Replace a file in one step, so that a crash or a full disk leaves the old one whole."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_text(text, encoding="utf-8", errors="replace", newline="")
        os.replace(partial, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if partial.exists():
            partial.unlink()


def write_json(path: Path, contents: Any) -> None:
    """Replace a JSON file in one step."""
    replace_file(path, json.dumps(contents, indent=2, allow_nan=False) + "\n")


class RunFolder:
    """Writes a run's log, trace and summary into a claimed folder. It carries on any log there.

    `facts` are further entries for the summary.
    """

    def __init__(self, path: Path, cell: Cell, **facts: object) -> None:
        self.path = path
        self.tally = Tally()
        self.facts: dict[str, Any] = facts
        self._policy, self._cell = cell.planner.label, cell
        further = (events.STATION,) if cell.stations else ()
        if not (path / SETTINGS).exists():
            write_settings(cell, path / SETTINGS)
        columns = events.COLUMNS + further + events.IN_TRAY * cell.packs
        self._form = bool(cell.stations), cell.packs
        self._log = _append_to(path / EVENTS, columns)[0]
        self._trays = _append_to(path / TRAYS, columns)[0] if cell.packs else self._log
        self._trace, traced = _append_to(path / TRACE, trace.COLUMNS + further)
        self.trace = Trace(self._trace.write, traced)
        for event in self.logged():
            self.tally.add(event)

    def logged(self) -> Iterator[Event]:
        """The events that are on the disk: the parts', and then the trays'."""
        for name in (EVENTS, TRAYS) if self._cell.packs else (EVENTS,):
            yield from read_events(self.path / name)

    def add(self, event: Event) -> None:
        """Count and log an event. Events must come in time order."""
        self.tally.add(event)
        if event.event != IGNORED:
            log = self._trays if event.event in OF_A_TRAY else self._log
            log.write(as_row(event, *self._form))

    def save(self) -> dict[str, Any]:
        """Bring the files up to date, and return the summary."""
        for file in (self._log, self._trays, self._trace):
            file.flush()
        summary = self.tally.summary(self._policy, self.facts.get("duration", 0.0)) | self.facts
        if self._cell.packs:
            summary |= self.tally.tray_totals
        if stations := self._cell.stations:
            summary["sharing"] = self._cell.sharing
            summary["stations"] = {
                s.name: {"picked": self.tally.picked_by[s.name]} for s in stations
            }
        told = [
            sentence
            for values in self.facts.get("nodes", {}).values()
            for key, sentence in values.items()
            if key.startswith(WARNING)
        ]
        summary["warnings"] = [*self.facts.get("warnings", ()), *told]
        write_json(self.path / SUMMARY, summary)
        return summary

    def close(self) -> dict[str, Any]:
        """Save for the last time."""
        if self._cell.packs and (left := self.tally.picked - self.tally.placed):
            sentence = f"Picked parts that were still held at the end, or were dropped: {left:,}."
            self.facts["warnings"] = [*self.facts.get("warnings", ()), sentence]
        with self._log, self._trays, self._trace:
            return self.save()


def _append_to(path: Path, columns: tuple[str, ...]) -> tuple[TextIO, int]:
    """Open a table after its last whole row. Also returns the number of lines below its header."""
    lines = size = 0
    if path.exists():
        for block in whole_rows(path):
            lines, size = lines + block.count(b"\n"), size + len(block)
        os.truncate(path, size)
    file = path.open("a", encoding="utf-8", newline="")
    if not lines:
        file.write(",".join(columns) + "\n")
    return file, max(lines - 1, 0)
