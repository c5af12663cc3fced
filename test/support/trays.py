"""Cells that pack trays."""

import functools

from support.cells import ROOT, make_cell

from moving_demands_ros.robots.fitting import fit_robots
from moving_demands_ros.settings.file import load_cell

TRAYS = {
    "belt.width": 0.3,
    "belt.speed": 0.15,
    "window.start": 0.15,
    "window.end": 0.65,
    "tool.max_speed": 2.0,
    "tool.max_acceleration": 15.0,
    "tool.approach_height": 0.02,
    "tool.pick_time": 0.05,
    "tool.max_turn_speed": 12.0,
    "gripper.capacity": 1,
    "gripper.max_hold": 0.3,
    "place.z": 0.0,
    "place.time": 0.05,
    "trays.x": -0.12,
    "trays.speed": 0.06,
    "trays.max_speed": 0.15,
    "trays.pace": "planned",
    "trays.pitch": 0.15,
    "trays.pocket_x": [-0.03, 0.03, -0.03, 0.03],
    "trays.pocket_y": [-0.03, -0.03, 0.03, 0.03],
    "trays.pocket_yaw": [0.0, 0.5, 1.0, -2.0],
    "arrivals.rate": 0.7,
    "planner.policy": "lookahead",
    "tracking.max_slip": 0.0,
}
"""One gantry, which packs about 1.2 parts a second."""
FOUR_CUPS = {
    "gripper.capacity": 4,
    "gripper.cup_x": [-0.03, 0.03, -0.03, 0.03],
    "gripper.cup_y": [-0.03, -0.03, 0.03, 0.03],
}
TWO_CLASSES = {
    "classes.nut.share": 0.5,
    "classes.nut.symmetry": 6,
    "classes.bolt.share": 0.5,
    "trays.pocket_class": "nut bolt any any",
}


def tray_cell(*changes):
    return make_cell(TRAYS, *changes)


@functools.cache
def _example():
    return fit_robots(load_cell(ROOT / "config" / "trays.yaml"))[0]


def example(changes=None):
    """`config/trays.yaml`, with its robots' limits."""
    return _example().with_values(changes or {})
