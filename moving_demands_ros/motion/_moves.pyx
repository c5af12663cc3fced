"""`_moves.pxd` for Python. Lengths are in metres, and times in seconds."""

import numpy as np


def run_time(double distance, double top_speed, double acceleration, double ramp=0):
    """See `straight_time`."""
    return straight_time(distance, top_speed, acceleration, ramp)


def time_to_speed(double speed, double acceleration, double ramp):
    """See `start_time`."""
    return start_time(speed, acceleration, ramp)


def move_time(double dx, double dy, double start, double target, limits):
    """See `level_time`. `limits` are the speed, the acceleration and its ramp."""
    speed, acceleration, ramp = limits
    return level_time(dx, dy, start, target, speed, acceleration, ramp)


def move_times(dx, dy, double start, double target, limits):
    """`move_time` for two lists of offsets, as an array."""
    cdef double speed, acceleration, ramp
    speed, acceleration, ramp = limits
    return np.array(
        [level_time(x, y, start, target, speed, acceleration, ramp) for x, y in zip(dx, dy)]
    )
