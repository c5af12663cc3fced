"""The settings that make a cell a simulation or hardware, and the checks that keep them apart."""

from __future__ import annotations

import math

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.sections import SIMULATED_CONTROLLER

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
    for robot in () if cell.simulated else cell.robots:
        if math.isinf(robot.tool.max_acceleration):
            where = f" at station {robot.name}" if robot.name else ""
            raise InputError(
                f"tool.max_acceleration is .inf{where}, which no real arm can follow. "
                "Set it to what your arm and its load allow, in m/s^2."
            )
    if not cell.simulated and cell.trays.source == "sensor" and math.isinf(cell.trays.sensor_y):
        raise InputError(
            "trays.sensor_y is unset. Set it to the y of a tray's centre as the sensor's signal "
            "comes on."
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
