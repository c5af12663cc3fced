"""Lag, tracking error and rest, from joint states as drivers really give them."""

import math
import random

import numpy as np
import pytest
from support.cells import make_cell
from support.loop import ClosedLoop
from support.robots import robot_cell
from support.watched_plant import WatchedPlant

from moving_demands_ros.control.feedback import ArmFeedback
from moving_demands_ros.model.progress import ControllerState
from moving_demands_ros.robots.fitting import fit_robot

LIMIT = 0.03
SLOW_ARM = {
    "arrivals.rate": 2.0,
    "tool.max_speed": 0.5,
    "tool.max_acceleration": 3.0,
    "window.start": 0.1,
    "controller.max_tracking_error": LIMIT,
}


def at_speed(lag=0.0):
    """An arm at the start of a long move at full speed."""
    loop = ClosedLoop(make_cell(SLOW_ARM, {"robot.simulated_lag": lag}), plant=WatchedPlant)
    loop.run_until(lambda: loop.tally.placed)
    return loop.run_until(lambda: loop.plant.speeds[0] > 0.4)


@pytest.mark.parametrize("lag", [0.0, 0.04])
@pytest.mark.parametrize("pace", [0.0, 0.3, 0.6], ids=["blocked", "dragged", "slowed"])
def test_an_arm_that_is_held_back_trips_at_the_limit(lag, pace):
    loop = at_speed(lag)
    start, shown = loop.plant.joints, []

    def hold_back(stamp, joints):
        shown.append(start + pace * (joints - start))
        return stamp, shown[-1].tolist()

    loop.links["joints"].change = hold_back
    loop.run_until(lambda: loop.control.supervisor.state is ControllerState.FAULT, limit=1)
    assert "tracking error" in loop.control.supervisor.reason
    # It is found in the cycle in which it passes the limit.
    assert math.dist(shown[-1], loop.plant.joints) <= LIMIT + 0.001 + 0.02 * 0.5 * (1 - pace)


@pytest.mark.parametrize("lag", [0.0, 0.02, 0.05, 0.08])
def test_a_lag_is_learnt_through_noise_and_is_no_fault(lag):
    loop = ClosedLoop(make_cell(SLOW_ARM, {"robot.simulated_lag": lag}))
    luck = random.Random(1)
    loop.links["joints"].change = lambda stamp, joints: (
        stamp + luck.uniform(-0.001, 0.001),
        [joint + luck.gauss(0, 5e-5) for joint in joints],
    )
    assert loop.run(8).control.supervisor.state is ControllerState.RUNNING
    assert loop.control.arm.lag == pytest.approx(lag, abs=0.003)


@pytest.mark.parametrize("acceleration", [10.0, 20.0, 60.0])
def test_a_lag_that_trips_the_first_move_is_learnt_from_that_stop(acceleration):
    quick = {
        "robot.simulated_lag": 0.14,
        "tool.max_acceleration": acceleration,
        "tool.max_speed": 1,
    }
    loop = ClosedLoop(make_cell(SLOW_ARM, quick))
    loop.run_until(lambda: loop.control.supervisor.state is ControllerState.FAULT, limit=5)
    assert "lag has yet to be measured" in loop.control.supervisor.reason
    loop.run_until(lambda: loop.control.enable(loop.now)[0], limit=2)
    assert loop.run(8).control.supervisor.state is ControllerState.RUNNING
    assert loop.tally.placed >= 4


def test_a_wrong_lag_is_measured_afresh_after_the_fault_that_it_causes():
    loop = at_speed()
    loop.control.arm.lag = 0.15
    loop.run_until(lambda: loop.control.supervisor.state is ControllerState.FAULT, limit=1)
    loop.run_until(lambda: loop.control.enable(loop.now)[0], limit=2)
    assert loop.run(4).control.supervisor.state is ControllerState.RUNNING
    assert loop.control.arm.lag < 0.003


def test_enabling_an_arm_that_is_still_blocked_commands_no_jerk():
    loop = at_speed()
    loop.plant.blocked = True
    loop.run_until(lambda: loop.control.supervisor.state is ControllerState.FAULT, limit=1)
    loop.run_until(lambda: loop.control.enable(loop.now)[0], limit=2).run(2)
    assert loop.plant.worst["acceleration"] < 1.02


@pytest.mark.parametrize("rate", [10, 125, 500, 1000])
@pytest.mark.parametrize(("speed", "resting"), [(0.0, True), (0.05, False)])
@pytest.mark.parametrize("joint", [0, 5], ids=["base", "wrist"])
def test_rest_is_told_from_creeping_at_any_rate_of_noisy_joint_states(rate, speed, resting, joint):
    robot, cell, *_ = fit_robot(robot_cell("arm"))
    arm, luck, verdicts = ArmFeedback(cell, robot), np.random.default_rng(0), []
    for sample in range(rate // 2):
        joints = robot.home + luck.normal(0, 5e-5, 6)
        joints[joint] += speed * sample / rate
        arm.update(1.8e9 + sample / rate, robot.joint_names, joints.tolist(), None)
        verdicts.append(arm.at_rest)
    assert set(verdicts[rate // 5 :]) == {resting}


def test_a_wrist_that_strays_is_a_tracking_error_though_the_tools_point_does_not():
    loop = ClosedLoop(robot_cell("arm")).run(1)
    loop.links["joints"].change = lambda stamp, joints: (stamp, [*joints[:5], joints[5] + 0.5])
    assert f"{loop.robot.joint_names[5]} is 29° off" in loop.run(0.04).control.supervisor.reason


def test_a_noisy_arm_at_500_hz_can_be_enabled():
    loop, luck = ClosedLoop(robot_cell("arm")), np.random.default_rng(0)
    loop.silent = {"joints"}
    for _ in range(25):
        for age in np.arange(9, -1, -1) * 0.002:
            noisy = loop.plant.joints + luck.normal(0, 5e-5, 6)
            loop.control.on_joints(loop.now, loop.now - age, loop.robot.joint_names, noisy.tolist())
        loop.tick()
    assert loop.control.supervisor.state is ControllerState.RUNNING
