"""A simulation that leaves a run's folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from moving_demands_ros.results.folder import RunFolder
from moving_demands_ros.results.report import write_report
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.simulator import Simulator
from moving_demands_ros.simulation.sources import Source


def simulate_into(path: Path, cell: Cell, source: Source) -> dict[str, Any]:
    """Simulate into a claimed folder, and return the summary. An interrupted run is kept too."""
    folder = RunFolder(path, cell, judge="simulator")
    world = None
    try:
        world = source.world(cell, folder.add)
        Simulator(world, trace=folder.trace).run()
    finally:
        if world is not None:
            folder.facts["warnings"] = world.warnings
        summary = folder.close()
    write_report(path)
    return summary
