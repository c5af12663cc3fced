"""The whole cell on the built-in plant."""

from moving_demands_ros import launching, live


def actions(launched):
    cell = launched.cell(live.SIMULATED)
    return [
        *launching.local_only(),
        *launched.nodes(cell, ["plant", "controller", "planner", "demand_generator"]),
    ]


def generate_launch_description():
    return launching.describe(actions, launching.GENERATED)
