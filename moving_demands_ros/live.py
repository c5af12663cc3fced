"""Prepares a live run, the same way for the `cell` command and for the launch files."""

from __future__ import annotations

import math
import re
import secrets
from pathlib import Path

from moving_demands_ros.cell import Cell
from moving_demands_ros.errors import InputError
from moving_demands_ros.files.detections import read_detections
from moving_demands_ros.files.parts import read_parts
from moving_demands_ros.files.settings import write_settings
from moving_demands_ros.limits import MAX_FRAMES_PER_SECOND, MAX_PARTS_IN_VIEW
from moving_demands_ros.motion.hand import cup_count
from moving_demands_ros.motion.setup import fit_robot
from moving_demands_ros.results.folder import SETTINGS, claim_folder
from moving_demands_ros.sections import SIMULATED_CONTROLLER
from moving_demands_ros.simulation.feeder import Feeder
from moving_demands_ros.simulation.playback import Playback

SIMULATED = {
    "controller.start_enabled": True,
    "gripper.interface": "topic",
    # This makes it `Cell.simulated`, which keeps all its nodes away from the devices.
    "robot.controller": SIMULATED_CONTROLLER,
    "robot.speed_scaling_topic": "",
    "run.judge": "plant",
}
"""What a simulated plant needs, so that a real cell's settings can be tried on it unchanged."""

HARDWARE = {
    "controller.start_enabled": False,
    "run.judge": "planner",
}
"""What holds on hardware, whatever the settings file says."""


def check_hardware(cell: Cell) -> None:
    """Refuse settings that no real arm may be driven with. A simulated cell always passes."""
    if not cell.simulated and math.isinf(cell.tool.max_acceleration):
        raise InputError(
            "tool.max_acceleration is .inf, which no real arm can follow. "
            "Set it to what your arm and its load allow, in m/s^2."
        )


def check_simulated(cell: Cell) -> None:
    """Refuse to simulate a part of a cell whose other nodes would drive real devices."""
    if not cell.simulated:
        raise InputError(
            f"This node only simulates, but robot.controller is {cell.robot.controller!r}, with "
            "which the other nodes drive real devices. To simulate, start every node with "
            f"-p robot.controller:={SIMULATED_CONTROLLER}."
        )


def check_not_simulated(cell: Cell) -> None:
    """Refuse a simulated run's settings for hardware, as they have lost the devices' names."""
    if cell.simulated:
        raise InputError(
            f"robot.controller is {SIMULATED_CONTROLLER}, so these are the settings of a simulated "
            "run, which also replaced gripper.interface and robot.speed_scaling_topic. "
            "For hardware, give your cell's own settings file."
        )


def checked_namespace(name: str) -> str:
    """The absolute form of a ROS namespace."""
    absolute = "/" + name.strip("/")
    if not re.fullmatch(r"/|(/[A-Za-z_][A-Za-z0-9_]*)+", absolute):
        raise InputError(
            f"The namespace {name!r} must be names of letters, digits and _, joined by /."
        )
    return absolute


def extra_nodes(cell: Cell) -> tuple[str, ...]:
    """The nodes that the settings add to any kind of run."""
    return ("bag_recorder",) if cell.run.record else ()


def feeder_for(cell: Cell) -> Feeder | Playback:
    """The generator's source of parts: a part list, sightings, or seeded arrivals."""
    arrivals = cell.arrivals
    if arrivals.file:
        return Feeder(cell, read_parts(Path(arrivals.file), cell))
    if arrivals.detections:
        return Playback(cell, read_detections(Path(arrivals.detections), cell))
    _check_rate(cell)
    return Feeder(cell)


def _check_rate(cell: Cell) -> None:
    most = float(MAX_FRAMES_PER_SECOND)
    if math.isfinite(cell.window.end):
        most = min(most, MAX_PARTS_IN_VIEW * cell.belt.speed / cell.window.end)
    if cell.arrivals.rate > most:
        raise InputError(
            f"arrivals.rate is {cell.arrivals.rate:g}, but the nodes take at most {most:.0f} here: "
            f"{MAX_FRAMES_PER_SECOND} frames a second, and {MAX_PARTS_IN_VIEW} parts in view."
        )


def prepare(cell: Cell, out: Path | None) -> Path:
    """Check all that can be checked before a node starts, and claim the run's folder.

    Returns the parameter file in that folder. Nodes read it and not the user's own file, which
    may be in a form that ROS cannot parse.
    """
    check_hardware(cell)
    fit_robot(cell)
    cup_count(cell)
    if cell.run.judge == "plant":
        feeder_for(cell)
    if out is None and cell.run.out and not cell.run.token:
        out = Path(cell.run.out)
    folder = claim_folder(out, cell.planner.policy).resolve()
    cell = cell.with_values({"run.out": str(folder), "run.token": f"run-{secrets.token_hex(8)}"})
    write_settings(cell, folder / SETTINGS)
    return folder / SETTINGS
