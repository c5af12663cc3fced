"""TSPLIB instances from ../shared/tsplib, as moving instances whose optimum is known."""

import math
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "tsplib"


def optima():
    """The proven optimal tour length of each instance, by name."""
    rows = (line.split(":") for line in (FOLDER / "optima.txt").read_text().splitlines())
    return {name.strip(): int(length) for name, length in rows}


def cities(name):
    """(n, 2) coordinates."""
    text = (FOLDER / f"{name}.tsp").read_text().split("NODE_COORD_SECTION")[1]
    return np.array(text.replace("EOF", "").split(), dtype=float).reshape(-1, 3)[:, 1:]


def on_belt(points, belt_speed):
    """The parts that Convert-to-Static maps onto these points."""
    slack = 1 - belt_speed**2
    return points * (math.sqrt(slack), slack)


def tour_length(points, tour):
    """TSPLIB's length of a closed tour: each edge is rounded to the nearest integer."""
    legs = points[tour] - points[np.roll(tour, 1)]
    return int(np.floor(np.hypot(*legs.T) + 0.5).sum())
