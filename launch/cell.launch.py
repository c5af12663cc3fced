"""The whole cell on the built-in plant."""

from launch import Action, LaunchDescription

from moving_demands_ros.bringup import launching
from moving_demands_ros.settings import modes


def actions(launched: launching.LaunchedCell) -> list[Action]:
    cell = launched.cell(modes.SIMULATED)
    return [
        *launching.local_only(),
        *launched.nodes(cell, ["plant", "controller", "planner", "demand_generator"]),
    ]


def generate_launch_description() -> LaunchDescription:
    return launching.describe(actions, launching.GENERATED)
