"""TSPLIB's instances, as moving instances whose optimum is known. The user supplies the files."""

import math

import numpy as np

OPTIMA = {
    "kroA100": 21282,
    "kroA200": 29368,
    "lin318": 42029,
    "pcb442": 50778,
    "rat783": 8806,
    "pr1002": 259045,
    "pr2392": 378032,
}
"""The proven optimal tour lengths, as TSPLIB publishes them."""


def cities(folder, name):
    """(n, 2) coordinates, from NAME.tsp in that folder."""
    text = (folder / f"{name}.tsp").read_text().split("NODE_COORD_SECTION")[1]
    return np.array(text.replace("EOF", "").split(), dtype=float).reshape(-1, 3)[:, 1:]


def on_belt(points, belt_speed):
    """The parts that Convert-to-Static maps onto these points."""
    slack = 1 - belt_speed**2
    return points * (math.sqrt(slack), slack)


def tour_length(points, tour):
    """TSPLIB's length of a closed tour: each edge is rounded to the nearest integer."""
    legs = points[tour] - points[np.roll(tour, 1)]
    return int(np.floor(np.hypot(*legs.T) + 0.5).sum())
