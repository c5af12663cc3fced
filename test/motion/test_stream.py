from itertools import pairwise

from support.robots import robot_cell

from moving_demands_ros.motion.setup import fit_robot
from moving_demands_ros.motion.stream import TRANSIT, Stream


def test_a_late_cycle_on_a_ticking_clock_gives_points_at_distinct_nanoseconds():
    robot, cell, *_ = fit_robot(robot_cell("gantry"))
    for tick in range(1, 400):
        for late in (24, 25, 26):  # Around the end of the first rest, where rounding decides.
            stream, now = Stream(cell, robot, tick / 100, robot.home), (tick + late) / 100 - TRANSIT
            stream.catch_up(now)
            points = stream.commit(now, [], [], 1.0).points
            assert all(b.time - a.time > 1e-9 for a, b in pairwise(points))
