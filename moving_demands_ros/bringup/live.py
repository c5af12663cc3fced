"""Prepares a live run, the same way for the `cell` command and for the launch files."""

from __future__ import annotations

import json
import re
import secrets
import sys
from pathlib import Path

from moving_demands_ros.bringup.rviz import LINE_LAYOUT
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.paths import PACKAGE
from moving_demands_ros.control.gripper import cup_count
from moving_demands_ros.files.feeders import feeder_for
from moving_demands_ros.gazebo.session import BRIDGE_FILE, WORLD_FILE
from moving_demands_ros.planning.chooser import Chooser
from moving_demands_ros.results.folder import (
    BAG,
    EVENTS,
    REPORT,
    SETTINGS,
    SUMMARY,
    TRACE,
    claim_folder,
)
from moving_demands_ros.robots.fitting import fit_robots
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import write_settings
from moving_demands_ros.settings.modes import check_hardware
from moving_demands_ros.tracking.projection import settled_projection

LOG = "nodes.log"


def checked_namespace(name: str) -> str:
    """The absolute form of a ROS namespace."""
    absolute = "/" + name.strip("/")
    if not re.fullmatch(r"/|(/[A-Za-z_][A-Za-z0-9_]*)+", absolute):
        raise InputError(
            f"The namespace {name!r} must be names of letters, digits and _, joined by /."
        )
    return absolute


def viewer_command(namespace: str, port: int) -> list[str]:
    """The command line that serves the live page of the cell in this namespace."""
    return [sys.executable, "-m", PACKAGE, "view", f"--namespace={namespace}", f"--port={port}"]


def extra_nodes(cell: Cell) -> tuple[str, ...]:
    """The nodes that the settings add to any kind of run."""
    return ("bag_recorder",) if cell.run.record else ()


def discard(folder: Path, keep_folder: bool) -> None:
    """Remove a run that was refused or never began, unless it has a part or a bag."""
    summary = folder / SUMMARY
    if (folder / BAG).exists() or (summary.exists() and json.loads(summary.read_text())["arrived"]):
        return
    for name in (
        SETTINGS,
        SUMMARY,
        EVENTS,
        TRACE,
        REPORT,
        LOG,
        WORLD_FILE,
        BRIDGE_FILE,
        LINE_LAYOUT,
    ):
        (folder / name).unlink(missing_ok=True)
    if not keep_folder and not any(folder.iterdir()):
        folder.rmdir()


def prepare(cell: Cell, out: Path | None) -> Path:
    """Check all that can be checked before a node starts, and claim the run's folder.

    Returns the parameter file in that folder. Nodes read it and not the user's own file, which
    may be in a form that ROS cannot parse.
    """
    check_hardware(cell)
    Chooser(fit_robots(cell)[0], cell.planner.time_limit)
    for robot in cell.robots:
        cup_count(robot)
    if cell.camera.in_pixels:
        settled_projection(cell, strict=not cell.simulated)
    if cell.run.judge == "plant":
        feeder_for(cell)
    if out is None and cell.run.out and not cell.run.token:
        out = Path(cell.run.out)
    folder = claim_folder(out, cell.planner.label).resolve()
    cell = cell.with_values({"run.out": str(folder), "run.token": f"run-{secrets.token_hex(8)}"})
    write_settings(cell, folder / SETTINGS)
    return folder / SETTINGS
