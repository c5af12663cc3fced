"""`moving-demands capacity --rate`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from rich.table import Column, Table

from moving_demands_ros.cli.display import console
from moving_demands_ros.results.folder import replace_file
from moving_demands_ros.settings.file import write_settings
from moving_demands_ros.studies.robots_needed import Need
from moving_demands_ros.studies.statistics import Estimate, as_csv

TABLE = "robots.csv"
_UNKNOWN = Estimate(None, None, None)


def report_needs(needs: Sequence[Need], share: float, caption: str, folder: Path) -> None:
    """Print the lines that were found, and save them with their settings."""
    rate = 60 * needs[0].line.arrivals.rate
    headings = ("robots", "% picked", "with one fewer")
    table = Table("policy", "sharing", *(Column(h, justify="right") for h in headings))
    table.title = f"Robots to pick {100 * share:g}% of {rate:g} parts a minute"
    table.caption, rows = caption, []
    for line, is_enough, picked, fewer in needs:
        label, count = line.planner.label, len(line.stations)
        write_settings(line, folder / f"{label}.yaml")
        shares = (each.text(".2f", 100) if each else "" for each in (picked, fewer))
        table.add_row(label, line.sharing, str(count) if is_enough else f"over {count}", *shares)
        row = {"policy": label, "sharing": line.sharing, "robots": count, "enough": is_enough}
        rows.append(row | {"picked_share": picked, "with_one_fewer": fewer or _UNKNOWN})
    replace_file(folder / TABLE, as_csv(rows))
    console.print(table)
    if not all(need.is_enough for need in needs):
        console.print(
            "Where further robots brought no gain, the misses have another cause, such as the "
            "camera or the grip. Run simulate on that policy's settings to see their reasons."
        )
