"""`_moves.pxd` for Python. Lengths are in metres, and times in seconds."""

import numpy as np


def run_time(double distance, double top_speed, double acceleration):
    """The least time for a straight move from rest to rest."""
    return straight_time(distance, top_speed, acceleration)


def move_time(double dx, double dy, double start, double target, double speed, double acceleration):
    """See `level_time`."""
    return level_time(dx, dy, start, target, speed, acceleration)


def move_times(dx, dy, double start, double target, double speed, double acceleration):
    """`move_time` for two lists of offsets, as an array."""
    return np.array([level_time(x, y, start, target, speed, acceleration) for x, y in zip(dx, dy)])
