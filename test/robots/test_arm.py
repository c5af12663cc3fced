import math

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from support.robots import OTHER_ROBOTS, own_cell, robot_cell, urdf_of

from moving_demands_ros.robots.arm import Arm
from moving_demands_ros.robots.chain import Chain
from moving_demands_ros.robots.description import describe
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.robots.robot import OutOfReachError
from moving_demands_ros.robots.workspace import Workspace

pytest.importorskip("pinocchio")
STILL = (0.0, 0.0, 0.0)


@pytest.fixture(scope="module", params=["scara", "arm", *OTHER_ROBOTS])
def fitted(request, tmp_path_factory):
    fast = {"tool.max_speed": 5.0}
    if request.param in OTHER_ROBOTS:
        urdf = urdf_of(OTHER_ROBOTS[request.param])
        return fit_robot(own_cell(tmp_path_factory.mktemp("robot"), urdf, fast))
    return fit_robot(robot_cell(request.param, fast))


@pytest.fixture(scope="module")
def six():
    return Arm(robot_cell("arm"))


def tour(fitted, count=150):
    """Random points of the window with its margin and of the ways to the bin, solved in turn."""
    cell, random = fitted.cell, np.random.default_rng(1)
    margin, joints = Workspace.of(cell).margin, fitted.robot.home
    low = -margin, cell.window.start - margin, 0
    high = cell.belt.width + margin, cell.window.end + margin, cell.tool.approach_height
    for number, point in enumerate(random.uniform(low, high, (count, 3))):
        if number % 3 == 0:
            point[:2] += random.random() * (cell.bins[0] - point[:2])
        joints = fitted.robot.solve(tuple(point), STILL, joints)[0]
        yield tuple(point), joints


def test_the_tool_reaches_each_point_pointing_down_and_within_limits(fitted):
    robot, description = fitted.robot, describe(fitted.cell)
    chain = Chain(description.urdf, "tool0", description.base_pose)
    for point, joints in tour(fitted):
        assert robot.tool_position(joints) == pytest.approx(point, abs=2e-6)
        assert chain.pose(joints)[:3, 2] == pytest.approx([0, 0, -1], abs=2e-6)
        assert np.all((robot.lower < joints) & (joints < robot.upper))


def test_the_joints_do_not_depend_on_the_way_there(fitted):
    robot = fitted.robot
    for point, joints in tour(fitted):
        assert joints == pytest.approx(robot.solve(point, STILL, robot.home)[0], abs=1e-4)
        assert robot.posture_problem(joints) == ""


def test_joint_velocities_are_the_derivative_of_the_positions(fitted):
    velocity, step = np.array([0.3, -0.2, 0.1]), 0.002
    for point, joints in tour(fitted, 20):
        before, after = (
            fitted.robot.solve(tuple(point + sign * step * velocity), STILL, joints)[0]
            for sign in (-1, 1)
        )
        speeds = fitted.robot.solve(point, tuple(velocity), joints)[1]
        assert speeds == pytest.approx((after - before) / (2 * step), abs=0.01)


def test_the_fitted_speed_is_possible_in_any_direction_and_not_timid(fitted):
    robot, speed, belt = fitted.robot, fitted.cell.sure_speed, fitted.cell.belt.speed
    angles = np.linspace(0, math.tau, 72)
    moves = [(speed * math.cos(a), speed * math.sin(a), 0) for a in angles]
    moves += [(0, belt, speed), (0, belt, -speed)]
    worst = max(
        (np.abs(robot.reach(point, joints)[1] @ np.transpose(moves)).T / robot.max_velocity).max()
        for point, joints in tour(fitted, 400)
    )
    assert 0.6 < worst <= 1


@pytest.mark.parametrize("point", [(-3.0, 0.6, 0.0), (math.nan, 0.6, 0.0), (0.1, math.inf, 0.0)])
def test_a_point_out_of_reach_is_refused(fitted, point):
    with pytest.raises(OutOfReachError):
        fitted.robot.solve(point, STILL, fitted.robot.home)


def test_the_arm_stops_short_of_full_stretch(six):
    joints, (x, y, z) = six.home, six.tool_position(six.home)
    with pytest.raises(OutOfReachError, match="singularity"):
        for step in range(1000):
            joints = six.solve((x - step / 1000, y, z), STILL, joints)[0]
    assert math.radians(8) < joints[2] < math.radians(30)


def test_a_slide_stops_short_of_its_end():
    scara = Arm(robot_cell("scara"))
    with pytest.raises(OutOfReachError, match="scara_quill is at its limit"):
        scara.solve((0.15, 0.4, 0.1795), STILL, scara.home)


@pytest.mark.parametrize(
    ("joint", "change", "words"),
    [(3, 0.5, "29° from pointing down"), (5, 1.0, "turned 57°"), (0, -math.tau, "another posture")],
)
def test_motion_does_not_start_from_a_wrong_posture(six, joint, change, words):
    joints = six.home.copy()
    joints[joint] += change
    assert words in six.posture_problem(joints)


def test_the_other_elbow_is_another_posture():
    left = Arm(robot_cell("scara"))
    right = Arm(robot_cell("scara", {"robot.posture": [1.0, -1.6, 0.1, 0.0]}))
    assert left.home[1] > 0 > right.home[1]
    same_heading = right.home.copy()
    same_heading[3] = left.home[[0, 1, 3]].sum() - right.home[:2].sum()
    assert "another posture" in left.posture_problem(same_heading)


def played(arm, joints, seconds=3.0):
    """Swing the tool to and fro from rest, and join the 10 ms setpoints by cubics as a driver does.

    Returns the last joints, the joints' top acceleration, and the tool's top acceleration error.
    """
    times, start, way = np.arange(0, seconds, 0.01), arm.tool_position(joints), np.array([0, 1, 0])
    knots = []
    for time in times:
        position = start + way * 0.15 * (1 - math.cos(math.pi * time))
        velocity = way * 0.15 * math.pi * math.sin(math.pi * time)
        knots.append(arm.solve(tuple(position), tuple(velocity), joints))
        joints = knots[-1][0]
    spline = CubicHermiteSpline(times, *np.swapaxes(knots, 0, 1))
    tool = [[arm.tool_position(q) for q in spline(times[:-1] + at)] for at in (0, 5e-4, 1e-3)]
    wanted = np.outer(0.15 * math.pi**2 * np.cos(math.pi * (times[:-1] + 5e-4)), way)
    error = np.abs(np.diff(tool, 2, axis=0)[0] / 5e-4**2 - wanted).max()
    return joints, np.abs(spline(times, 2)).max(), error


@pytest.mark.parametrize("tilt", [0.0, 0.01])
@pytest.mark.parametrize("name", ["scara", "arm", "palletiser", "five joints", "seven joints"])
def test_a_slight_tilt_is_taken_out_without_a_ripple(name, tilt, tmp_path):
    if name in OTHER_ROBOTS:
        leaning = {"robot.base_pose": [0.69, 0.65, -0.3, tilt, tilt / 2, math.pi]}
        if name == "seven joints":
            leaning["robot.posture"] = [0.4, 0.8, 0, 1.6, 0, 0.7, 0]
        arm = Arm(own_cell(tmp_path, urdf_of(OTHER_ROBOTS[name]), leaning))
    else:
        height = Arm(robot_cell(name)).base_pose[2]
        arm = Arm(robot_cell(name, {"robot.base_pose": [0.67, 0.63, height, tilt, 0, math.pi]}))
    askew = arm.home.copy()
    askew[-2:] += np.radians([0 if name == "scara" else 3, -3])
    assert arm.posture_problem(askew) == ""
    point = arm.tool_position(askew)
    joints, speeds = arm.solve(point, STILL, askew)
    assert (joints == askew).all() and not speeds.any()

    _, usual, noise = played(arm, arm.reach(point, arm.home)[0], 1.0)
    joints, peak, error = played(arm, askew)
    assert peak < usual + 1
    assert max(noise, error) < 0.003
    assert joints == pytest.approx(arm.reach(arm.tool_position(joints), arm.home)[0], abs=2e-3)
