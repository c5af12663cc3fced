"""What commands print about a run."""

from __future__ import annotations

import logging
from collections.abc import Container, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console
from rich.table import Table

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.results.folder import REPORT

console = Console(markup=False, highlight=False, emoji=False)
"""Prints users' text as it is."""
_log = logging.getLogger(__name__)


def show_warnings(summaries: Iterable[Mapping[str, Any]], said: Container[str] = ()) -> None:
    """Print each of the runs' warnings once, unless it has been `said`."""
    for warning in dict.fromkeys(w for summary in summaries for w in summary.get("warnings", ())):
        if warning not in said:
            _log.warning("warning: %s", warning)


def show_residuals(headings: Sequence[str], labels: Sequence[int], residuals: Floats) -> None:
    """Print a fit's residuals (m), a row for each point, and their lengths."""
    table = Table(*headings, "total", title="Residuals (mm)")
    for label, residual in zip(labels, residuals, strict=True):
        values = np.round([*residual, np.linalg.norm(residual)], 5) * 1000 + 0.0  # No -0.
        table.add_row(str(label), *(f"{value:5.2f}" for value in values))
    console.print(table)


def show_summary(summary: Mapping[str, Any], folder: Path, said: Container[str] = ()) -> None:
    """Print a run's totals, its warnings but for those already `said`, and where the rest is."""
    table = Table("policy", summary["policy"])
    table.columns[1].justify = "right"
    for name in ("arrived", "picked", "missed", "pending", "placed"):
        table.add_row(name, f"{summary[name]:,}")
    figures = {
        "ignored": ("ignored", "{:,}"),
        "picked_share": ("picked share", "{:.1%}"),
        "picks_per_minute": ("picks a minute", "{:.1f}"),
        "mean_delay": ("mean delay", "{:.2f} s"),
    }
    for key, (label, style) in figures.items():
        if summary.get(key):
            table.add_row(label, style.format(summary[key]))
    for key in ("trays_full", "trays_short") if "trays_full" in summary else ():
        table.add_row(key.replace("_", " "), f"{summary[key]:,}")
    for name, station in summary.get("stations", {}).items():
        table.add_row(f"picked by {name}", f"{station['picked']:,}")
    console.print(table)
    show_warnings([summary], said)
    report = folder / REPORT
    console.print(f"Results: {report if report.exists() else folder}", soft_wrap=True)
