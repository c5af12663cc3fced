"""The rate that no policy can pass, as each part costs a pick and a share of a trip."""

from __future__ import annotations

import math

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.motion._moves import run_time
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.arrivals import lane_of

_STRIPS = 100


def work_limit(cell: Cell, share: float) -> float:
    """Parts a second, of which the robots would pick `share` if they never waited or detoured.

    The belt is cut into strips, which are shared among the robots in the best way.
    """
    from scipy.optimize import linprog

    left, right = lane_of(cell)
    x = left + (right - left) * (np.arange(_STRIPS) + 0.5) / _STRIPS
    times = [_least_times(robot, x) for robot in cell.robots]
    count = len(times)
    # The unknowns are each robot's picks a second from each strip, and last the rate.
    busy = np.column_stack(
        [np.repeat(np.eye(count), _STRIPS, axis=1) * np.ravel(times), [0] * count]
    )
    offered = np.column_stack([np.tile(np.eye(_STRIPS), count), np.full(_STRIPS, -1 / _STRIPS)])
    enough = np.append(np.full(count * _STRIPS, -1.0), share)
    most = np.append(np.ones(count), np.zeros(_STRIPS + 1))
    best = linprog(
        np.append(np.zeros(count * _STRIPS), -1), np.vstack([busy, offered, enough]), most
    )
    counted = 1 - sum(kind.share for kind in cell.classes if kind.ignore)
    return float(best.x[-1] / counted) if best.success and counted > 0 else math.inf


def _least_times(robot: Cell, x: Floats) -> Floats:
    """Seconds for a part in each strip. A trip goes at least across to each part and back."""
    travel, capacity = Travel(robot, robot.belt.speed), robot.gripper.capacity
    if not capacity:
        return np.full(len(x), travel.ride_time)
    across = np.abs(x[:, None] - [bin_x for bin_x, _ in robot.bins]).min(axis=1)
    way = np.array([run_time(distance, *travel.limits) for distance in across.tolist()])
    there, back = way.clip(travel.min_meet_time_from_rest), way.clip(travel.min_bin_time)
    times: Floats = travel.ride_time + (there + back + travel.unload_time) / capacity
    return times
