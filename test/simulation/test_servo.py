import math

import numpy as np
import pytest

from moving_demands_ros.model.trajectory import Trajectory, Waypoint
from moving_demands_ros.simulation.servo import TrajectoryServo

NAMES = ["a", "b"]
GOOD = Trajectory(0.0, NAMES, [Waypoint(2.0, [1.0, 2.0], [0.0, 0.0])])


@pytest.fixture
def servo():
    servo = TrajectoryServo(NAMES, np.zeros(2))
    assert servo.accept(GOOD, 10.0) == ""
    return servo


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"points": []}, "no points"),
        ({"joint_names": ["a"]}, "its joints"),
        ({"joint_names": ["a", "c"]}, "its joints"),
        ({"points": [Waypoint(1.0, [1, 1], [0.1, 0])]}, "final velocity"),
        ({"points": [Waypoint(1.0, [1, 1]), Waypoint(1.0, [2, 2])]}, "strictly increase"),
        ({"start": 5.0}, "in the past"),
        ({"points": [Waypoint(1.0, [1])]}, "differ in size"),
        ({"points": [Waypoint(1.0, [1, 1], [0])]}, "differ in size"),
        ({"points": [Waypoint(1.0, [1, 1], effort=[1, 1])]}, "efforts"),
        ({"points": [Waypoint(1.0, [math.nan, 1])]}, "NaN"),
    ],
)
def test_a_refused_trajectory_leaves_the_old_one_running(servo, change, cause):
    assert cause in servo.accept(GOOD._replace(**change), 11.0)
    assert servo.sample(12.0)[0].tolist() == [1, 2]


def test_stamp_zero_means_now_and_segments_are_cubic(servo):
    assert servo.sample(10.5)[0] == pytest.approx([0.15625, 0.3125])
    assert servo.sample(11.0)[1] == pytest.approx([0.75, 1.5])


def test_joints_are_matched_by_name(servo):
    servo.accept(Trajectory(0.0, ["b", "a"], [Waypoint(1.0, [5.0, 7.0])]), 11.0)
    assert servo.sample(13.0)[0].tolist() == [7, 5]


def test_a_past_stamp_enters_mid_trajectory_without_blending(servo):
    servo.accept(Trajectory(10.0, NAMES, [Waypoint(0.0, [4, 4]), Waypoint(2.0, [6, 6])]), 11.0)
    assert servo.sample(11.0)[0].tolist() == [5, 5]


def test_speed_scaling_slows_the_running_trajectory(servo):
    servo.scaling = 0.5
    assert servo.sample(12.0)[0] == pytest.approx([0.5, 1.0])
