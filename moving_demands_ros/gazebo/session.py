"""The files and command lines that start Gazebo and the bridge for one run."""

from __future__ import annotations

import math
import os
import shutil
from pathlib import Path
from typing import NamedTuple

import yaml

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.paths import share
from moving_demands_ros.gazebo import bridge
from moving_demands_ros.gazebo.layout import Layout
from moving_demands_ros.gazebo.world import world_sdf
from moving_demands_ros.robots.description import GANTRY, SHIPPED
from moving_demands_ros.robots.fitting import fit_robots
from moving_demands_ros.settings.cell import Cell

WORLD_FILE, BRIDGE_FILE = "world.sdf", "bridge.yaml"


class Session(NamedTuple):
    """The texts of the world and of the bridge's settings."""

    world: str
    topics: str

    @classmethod
    def of(cls, cell: Cell, real_time_factor: float = 1.0) -> Session:
        """Raises `InputError` if the cell cannot be built in Gazebo."""
        bodies = len(Layout.of(cell).slots)
        cell, fitted = fit_robots(cell)
        topics = bridge.bridged_topics(bodies, [robot.name for robot in cell.robots], cell.packs)
        world = world_sdf(cell, [each.robot for each in fitted], real_time_factor)
        return cls(world, yaml.safe_dump(topics, sort_keys=False))

    def write(self, folder: Path) -> None:
        """Write `WORLD_FILE` and `BRIDGE_FILE`."""
        (folder / WORLD_FILE).write_text(self.world, encoding="utf-8")
        (folder / BRIDGE_FILE).write_text(self.topics, encoding="utf-8")


def gz_sim() -> list[str]:
    """The start of Gazebo's command line. It is run without a shell, which could orphan it."""
    if (program := shutil.which("gz")) is None:
        raise InputError("The gz command is not on the PATH. Install ros_gz, and source ROS.")
    return [program, "sim"]


def parse_real_time_factor(text: str) -> float:
    """The launch argument of that name."""
    try:
        factor = float(text)
    except ValueError:
        factor = math.nan
    if not 0 < factor < math.inf:
        raise InputError(f"real_time_factor:={text} must be a number above 0.")
    return factor


def example_cell(robot: str) -> Path:
    """The settings file that goes with a shipped robot."""
    if robot not in SHIPPED:
        raise InputError(
            f"robot:={robot} must be one of: {', '.join(SHIPPED)}. "
            "Name your own as robot.description in params_file."
        )
    return share("config", "four_cup.yaml" if robot == GANTRY else f"{robot}.yaml")


def resource_path() -> str:
    """Gazebo's search path, extended so that it finds a URDF's `package://` meshes."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    folders = [str(Path(prefix, "share")) for prefix in prefixes if prefix]
    return os.pathsep.join(filter(None, [os.environ.get("GZ_SIM_RESOURCE_PATH"), *folders]))
