"""Reads a run's folder, finished or not."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.results.folder import COMPARISON, EVENTS, SETTINGS, SUMMARY, TRACE, TRAYS
from moving_demands_ros.results.report.animation import Animation
from moving_demands_ros.results.report.digest import Digest
from moving_demands_ros.results.report.log import read_blocks
from moving_demands_ros.results.report.trays import TrayLog
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import load_cell

FORMAT = 1


@dataclass(frozen=True)
class SavedRun:
    """All that the report shows of one run."""

    name: str
    cell: Cell
    summary: dict[str, Any]
    """The saved summary, with every figure that the log decides counted afresh."""
    digest: Digest
    animation: dict[str, Any] | None
    warnings: list[str]
    trays: TrayLog | None = None

    def data(self) -> dict[str, Any]:
        """What the page's scripts draw."""
        cell = self.cell
        return {
            "name": self.name,
            "cell": {
                "width": cell.belt.width,
                "speed": cell.belt.speed,
                "start": cell.window.start,
                "end": cell.window.end if cell.window.end < math.inf else None,
                "toolSpeed": max(robot.tool.max_speed for robot in cell.robots),
                "tolerance": cell.tracking.tolerance,
                "slip": cell.arrivals.slip,
                "robots": [*map(_robot_data, cell.robots)],
            },
            "classes": self.digest.classes.names(),
            "series": self.digest.series(),
            "map": self.digest.belt_map(),
            "animation": self.animation,
            "outfeed": self.trays.data(cell, self.animation["end"])
            if self.trays and self.animation
            else None,
        }


def _robot_data(robot: Cell) -> dict[str, Any]:
    return {
        "name": robot.name,
        "start": robot.window.start,
        "end": robot.window.end if robot.window.end < math.inf else None,
        "capacity": robot.gripper.capacity,
        "cups": [(cup.real, cup.imag) for cup in robot.cup_offsets if any(robot.cup_offsets)],
        "bins": robot.place_points,
    }


def read_run(folder: Path, name: str | None = None) -> SavedRun:
    """The run in `folder`, called `name` or else after its policy. It reads the log once."""
    saved = _saved_summary(folder)
    told = saved.get("warnings")
    warnings = [str(sentence) for sentence in told] if isinstance(told, list) else []
    if not (folder / EVENTS).is_file():
        problem = f"has neither {EVENTS} nor {COMPARISON}" if folder.is_dir() else "is no folder"
        raise InputError(f"{folder} {problem}. Name a folder that a run wrote, as its --out.")
    if (folder / SETTINGS).exists():
        cell = load_cell(folder / SETTINGS)
    else:
        cell = Cell()
        warnings.append(f"{SETTINGS} is missing, so the page assumes the default settings.")
    digest = Digest(cell)
    animation = Animation(folder / TRACE, digest.classes, cell)
    for rows in read_blocks(folder / EVENTS):
        digest.add(rows)
        animation.add(rows)
    last_event, duration = digest.duration, saved.get("duration")
    complete = all(saved.get(k) == digest.totals()[k] for k in ("arrived", "picked", "missed"))
    if complete and isinstance(duration, int | float) and math.isfinite(duration):
        digest.lasted(duration)
    totals = digest.totals()
    if not complete:
        problem = "does not match the log" if saved else "is missing or unreadable"
        warnings.append(
            f"This run did not end cleanly, or is still going: {SUMMARY} {problem}. "
            f"The figures here were counted from {EVENTS}."
        )
    name = name or str(saved.get("policy", cell.planner.label))
    played = animation.data(last_event, complete, totals["pending"])
    trays = TrayLog(folder / TRAYS) if cell.packs else None
    totals |= trays.tally.tray_totals if trays else {}
    return SavedRun(name, cell, saved | totals, digest, played, warnings, trays)


def _saved_summary(folder: Path) -> dict[str, Any]:
    """Empty if a crash left none that can be read."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    return checked_format(summary, folder / SUMMARY)


def checked_format(contents: object, path: Path) -> dict[str, Any]:
    """The contents of a JSON file, if they are in the format that this version writes."""
    found = contents.get("format") if isinstance(contents, dict) else None
    if isinstance(contents, dict) and found == FORMAT:
        return contents
    if isinstance(found, int | float) and found > FORMAT:
        raise InputError(
            f"{path}: format is {found}, but this version reads only format {FORMAT}. "
            "Update moving_demands_ros."
        )
    raise InputError(
        f"{path}: format is {json.dumps(found)}, not {FORMAT}. No run wrote this file."
    )
