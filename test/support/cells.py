"""Cells and scenes for tests."""

from pathlib import Path

import numpy as np

from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.policies.base import Scene
from moving_demands_ros.settings import modes
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import load_cell
from moving_demands_ros.simulation.simulator import Simulator

ROOT = Path(__file__).resolve().parents[2]
PAPER = {
    "belt.width": 50.0,
    "window.start": 0.0,
    "window.end": float("inf"),
    "tool.pick_time": 0.0,
    "gripper.capacity": 0,
    "arrivals.rate": 0.2,
}
FLAWED_CAMERA = {
    "camera.noise": 0.001,
    "camera.latency": 0.1,
    "camera.jitter": 0.05,
    "camera.dropout": 0.2,
    "camera.ids": False,
}


def make_cell(*changes):
    """The default cell with these settings changed; later ones win."""
    return Cell.from_values({key: value for change in changes for key, value in change.items()})


SIMULATED = make_cell(modes.SIMULATED)
"""Any simulated cell, for the names of its topics."""


def benchmark_cell(name, changes=None):
    return load_cell(ROOT / "benchmarks" / "cells" / f"{name}.yaml", changes)


def make_scene(cell, positions, tool=None, held=(), bins=None, priorities=None, time=0.0):
    """A scene whose keys are the indices of `positions`, which must be oldest first."""
    count = len(positions)
    return Scene(
        time,
        Travel(cell, cell.belt.speed),
        Pose(*(tool or cell.standby)),
        tuple(held),
        np.arange(count),
        np.array(positions, dtype=float).reshape(-1, 2),
        np.array(bins or [0] * count, dtype=np.int64),
        np.array(priorities or [1.0] * count),
    )


def simulated_events(cell, source):
    events = []
    Simulator(source.world(cell, events.append)).run()
    return events


PAIR = {
    "belt.width": 0.4,
    "belt.speed": 0.2,
    "tool.max_acceleration": 10.0,
    "gripper.capacity": 1,
    "gripper.max_hold": 0.3,
    "planner.policy": "lookahead",
    "tracking.max_slip": 0.0,
    "stations.a.window.start": 0.15,
    "stations.a.window.end": 0.6,
    "stations.a.place.y": 0.4,
    "stations.b.window.start": 0.72,
    "stations.b.window.end": 1.2,
    "stations.b.place.x": 0.55,
    "stations.b.place.y": 0.95,
}
"""Two gantries, nearly as close together as is allowed. Each picks about one part a second."""
