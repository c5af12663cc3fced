"""`report.html`: one offline page about a run."""

from __future__ import annotations

import html
import json
from pathlib import Path

from moving_demands_ros.results.folder import REPORT, SUMMARY


def write_report(folder: Path) -> Path:
    """Write the report of the run or comparison in `folder`, and return its path."""
    source = folder / "comparison.json"
    figures = json.loads((source if source.exists() else folder / SUMMARY).read_text())
    rows = "".join(
        f"<tr><th>{html.escape(name)}<td>{html.escape(str(value))}"
        for name, value in figures.items()
    )
    path = folder / REPORT
    path.write_text(
        f'<!doctype html><meta charset="utf-8"><title>Run report</title><table>{rows}</table>\n',
        encoding="utf-8",
    )
    return path
