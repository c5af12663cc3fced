import math
from itertools import pairwise

import pytest
from support.robots import robot_cell

from moving_demands_ros.control.stream import CommandStream, UnsafeCommandError
from moving_demands_ros.motion.setpoint import Setpoint
from moving_demands_ros.robots.fitting import fit_robot


def test_a_late_cycle_on_a_ticking_clock_gives_points_at_distinct_nanoseconds():
    robot, cell, *_ = fit_robot(robot_cell("gantry"))
    for tick in range(1, 400):
        for late in (24, 25, 26):  # Around the end of the first rest, where rounding decides.
            stream = CommandStream(cell, robot, tick / 100, robot.home)
            now = (tick + late) / 100 - stream.transit
            stream.catch_up(now)
            points = stream.commit(now, [], []).points
            assert all(b.time - a.time > 1e-9 for a, b in pairwise(points))


@pytest.mark.parametrize("late", [0.0, 0.2, 0.45, 5.0])
def test_a_late_first_command_leaves_the_driver_its_time_to_come_back_to_the_arm(late):
    robot, cell, *_ = fit_robot(robot_cell("gantry"))
    x, y, z = robot.tool_position(robot.home)
    stream = CommandStream(cell, robot, 0.0, robot.home, Setpoint(0.0, complex(x + 0.05, y), z))
    stream.catch_up(late)
    command = stream.commit(late, [], [])
    assert command.start + command.points[0].time - late >= 0.1 + 2 * 0.05 / cell.sure_speed


def at_rest(robot_name, now=1.8e9):
    robot, cell, *_ = fit_robot(robot_cell(robot_name))
    return CommandStream(cell, robot, now, robot.home), cell.tool


@pytest.mark.parametrize("robot", ["gantry", "arm"])
@pytest.mark.parametrize(("level", "up"), [(1, 0), (0.6 + 0.8j, 0), (0, 1)])
def test_a_point_may_use_the_whole_acceleration_and_no_more(robot, level, up):
    stream, tool = at_rest(robot)
    change = tool.max_acceleration * stream.step
    assert stream.extended([stream.last.after(stream.step, level * change, up * change)])
    with pytest.raises(UnsafeCommandError, match="acceleration limit"):
        stream.extended([stream.last.after(stream.step, 1.02 * level * change, 1.02 * up * change)])


@pytest.mark.parametrize(
    ("step", "change", "cause"),
    [
        (0.01, {"z": 0.001}, "acceleration limit"),  # At rest on both sides of a jump.
        (1.0, {"velocity": 1.01}, "speed limit"),
        (1.0, {"climb": 1.01}, "speed limit"),
        (1.0, {"velocity": math.nan}, "speed limit"),
        (1.0, {"z": math.nan}, "outside the workspace"),
        (1.0, {"z": -0.003}, "outside the workspace"),
        (9.0, {"z": 0.301}, "outside the workspace"),
        (9.0, {"xy": 0.4 + 2j}, "outside the workspace"),
    ],
)
def test_a_wild_point_is_refused(step, change, cause):
    stream, _ = at_rest("gantry")
    with pytest.raises(UnsafeCommandError, match=cause):
        stream.extended([stream.last.after(step, 0j, 0.0)._replace(**change)])


def test_a_point_too_fast_for_a_joint_is_refused():
    robot, cell, *_ = fit_robot(robot_cell("arm"))
    stream = CommandStream(
        cell.with_values({"tool.max_speed": 9, "tool.max_acceleration": 900}), robot, 0, robot.home
    )
    with pytest.raises(UnsafeCommandError, match="would pass a limit"):
        stream.extended([stream.last.after(0.01, 5j, 0.0)])
