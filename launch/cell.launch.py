"""The whole cell on the built-in plant."""

from launch.actions import SetEnvironmentVariable

from moving_demands_ros import launching, live


def actions(launched):
    cell = launched.cell(live.SIMULATED)
    return [
        # This controller starts enabled, so it must never find an arm on the network.
        SetEnvironmentVariable("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST"),
        *launched.nodes(cell, ["plant", "controller", "planner", "demand_generator"]),
    ]


def generate_launch_description():
    return launching.describe(actions, launching.GENERATED)
