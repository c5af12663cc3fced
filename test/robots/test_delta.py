import math
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.loop import ClosedLoop
from support.robots import robot_cell
from support.watched_plant import WatchedPlant

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.robots.delta import Delta
from moving_demands_ros.robots.description import describe
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.robots.robot import OutOfReachError

TILTED = {"robot.base_pose": [0.21, 0.79, 0.8, 0.01, -0.02, 0.7]}
CELL = robot_cell("delta", TILTED)
DELTA = Delta(CELL)
points = st.tuples(st.floats(-0.1, 0.5), st.floats(0.5, 1.1), st.floats(0, 0.1))


@given(points)
def test_the_joints_put_each_of_the_urdfs_elbows_a_forearm_from_the_platform(point):
    joints, _ = DELTA.reach(point, DELTA.home)
    assert DELTA.tool_position(joints) == pytest.approx(point, abs=1e-9)
    base = Rotation.from_euler("xyz", CELL.robot.base_pose[3:])
    platform = base.inv().apply(np.subtract(point, CELL.robot.base_pose[:3])) + np.array(
        [0, 0, 0.05]
    )
    for angle, (shoulder, turn) in zip(joints, SHOULDERS, strict=True):
        elbow = shoulder + (turn * Rotation.from_euler("y", angle)).apply([0.35, 0, 0])
        assert math.dist(elbow, platform + turn.apply([0.045, 0, 0])) == pytest.approx(0.8)


def _shoulders():
    for joint in ElementTree.fromstring(describe(CELL).urdf).findall("joint[@type='revolute']"):
        xyz, rpy = (np.array(joint.find("origin").get(k).split(), float) for k in ("xyz", "rpy"))
        assert joint.find("axis").get("xyz") == "0 1 0"
        yield xyz, Rotation.from_euler("xyz", rpy)


SHOULDERS = list(_shoulders())


@given(points)
def test_the_joints_speeds_are_the_slopes_of_their_positions(point):
    velocity = np.array([0.3, -0.5, 0.2])
    joints, speeds = DELTA.solve(point, tuple(velocity), DELTA.home)
    later, _ = DELTA.reach(tuple(point + 1e-7 * velocity), joints)
    assert speeds == pytest.approx((later - joints) / 1e-7, abs=1e-5)


@pytest.mark.parametrize("degrees", range(0, 360, 30))
def test_its_reach_is_round(degrees):
    delta = Delta(robot_cell("delta"))
    way = np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees)), 0])
    delta.reach(tuple([*delta.base_pose[:2], 0] + 0.564 * way), delta.home)
    with pytest.raises(OutOfReachError, match=r"round reach of 1\.13 m"):
        delta.reach(tuple([*delta.base_pose[:2], 0] + 0.566 * way), delta.home)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"window.end": 1.5},
            r"the window at .* by \d+ mm \(it is outside the delta's round reach",
        ),
        ({"robot.base_pose": [0.2, 0.8, 1.3, 0, 0, 0]}, "standby point .* stretched out"),
        ({"robot.delta_joint_range": [0.0, 1.0]}, "delta_3 is at its limit"),
        ({"robot.delta_lengths": [0.2, 0.8, 0.35, 0.045]}, "forearms so short cannot meet"),
        ({"robot.delta_joint_range": [1.0, 0.0]}, "the least must come first"),
        ({"robot.max_joint_acceleration": 5}, "with a lower .* robot.max_joint_acceleration"),
        ({"robot.delta_lengths": []}, "must hold 4 numbers"),
        ({"robot.delta_lengths": [200, 350, 800, 45]}, "at most 5"),
        ({"robot.delta_joint_speed": 1.0}, "The belt runs at up to 0.5 m/s"),
    ],
)
def test_what_cannot_be_done_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        fit_robot(robot_cell("delta", changes))


@pytest.mark.parametrize("joints", [(3.0, 3.0, 3.0), (-1.5, 1.7, 1.7), (1.9, 1.9, 1.9)])
def test_it_does_not_start_from_joints_that_it_cannot_work_from(joints):
    assert "Move the joints near" in DELTA.posture_problem(np.array(joints))
    assert DELTA.posture_problem(DELTA.home) == ""


def test_it_picks_from_a_fast_belt_within_every_limit():
    loop = ClosedLoop(robot_cell("delta", TILTED | {"arrivals.count": 12}), plant=WatchedPlant)
    assert loop.finish(30).tally.placed == 12
    assert loop.plant.cups.offset(1.0) < 0.001
    assert max(loop.plant.worst.values()) < 1.01
