"""`robot.max_joint_acceleration`, from the setting to the driven joints."""

import math
import re

import numpy as np
import pytest
from support.cells import make_cell
from support.drive import ARCH, FAST, JOINTS, Bench
from support.loop import ClosedLoop
from support.robots import CONFIGS, robot_cell
from support.watched_plant import WatchedPlant

from moving_demands_ros.cli.main import main
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.paths import share
from moving_demands_ros.control.stream import CommandStream, UnsafeCommandError
from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.settings.file import load_cell, parse_value, write_settings
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated

pytest.importorskip("pinocchio")
KEY = "robot.max_joint_acceleration"
NEAR = {"window.start": 0.05, "window.end": 0.5, "place.y": 0.5, "belt.speed": 0.08}


@pytest.mark.parametrize("name", FAST)
@pytest.mark.parametrize("smooth", [False, True], ids=["sharp", "smooth arches"])
def test_the_joints_use_their_accelerations_and_take_the_planned_time(name, smooth):
    jerk = ARCH | {"tool.max_jerk": FAST[name]["tool.max_acceleration"] / 0.02}
    changes = FAST[name] | {KEY: JOINTS[name]} | (jerk if smooth else {})
    robot, cell, *_ = fit_robot(robot_cell(name, changes))
    bench = Bench(cell, robot)
    _, *drives = bench.random_steps(8, seed=1)  # The first starts above the arch.
    assert 0.9 < bench.joint_push <= 1.001
    for drive in drives:
        assert drive.driven == pytest.approx(drive.planned, rel=0.02 + 0.02 * smooth, abs=0.02)


@pytest.mark.parametrize("tool", [10.0, math.inf])
@pytest.mark.parametrize(
    ("x", "y", "acceleration"), [(0.1, 0, 2), (0, 0.1, 4), (0.06, 0.08, 10 / 3)]
)
def test_a_gantrys_move_has_the_acceleration_of_its_busiest_slide(tool, x, y, acceleration):
    cell = fit_robot(make_cell({KEY: [2.0, 4.0, 1.0], "tool.max_acceleration": tool})).cell
    time = Travel(cell, 0.0).reach(Pose(0.2, 0.6), (0.2 + x, 0.6 + y))
    assert time == pytest.approx(2 * math.sqrt(0.1 / acceleration), rel=0.01)


@pytest.mark.parametrize("policy", ["fifo", "lookahead"])
def test_the_policies_plan_with_it(policy):
    """A slow slide makes as much difference as a slow tool, which is slow in every direction."""
    cell = make_cell(
        {"planner.policy": policy, "arrivals.rate": 2.0, "tool.max_acceleration": 10.0}
    )
    free, slides, tool = (
        simulate(fit_robot(cell.with_values(changes)).cell, Generated(200)).picked
        for changes in ({}, {KEY: 1.0}, {"tool.max_acceleration": 1.0})
    )
    assert tool <= slides < 1.15 * tool < free


@pytest.mark.parametrize("tick", range(0, 30, 6))
def test_a_stop_at_any_moment_keeps_to_it(tick):
    cell = robot_cell("scara", NEAR | {KEY: JOINTS["scara"]})
    loop = ClosedLoop(cell, [Arrival("a", 0.0, 0.02), Arrival("b", 0.3, 0.28)], plant=WatchedPlant)
    loop.run_until(lambda: loop.tally.picked).run(0.02 * tick).control.supervisor.stop()
    assert not loop.run(0.6).plant.speeds.any()
    assert 0.9 < loop.plant.worst["joint acceleration"] < 1.02


@pytest.mark.parametrize(("higher", "degrees"), [(0.2, 0), (0, 3.4), (0.15, -3.4)])
def test_a_start_from_high_up_or_askew_keeps_to_it(higher, degrees):
    cell = robot_cell("arm", NEAR | {KEY: 8.0, "gripper.max_hold": 0.1})
    loop = ClosedLoop(cell, [Arrival("a", 0.0, 0.0)], plant=WatchedPlant)
    robot = loop.robot
    start = robot.reach((*cell.standby, cell.tool.approach_height + higher), robot.home)[0]
    loop.plant._rest_at(start + np.radians([0, 0, 0, degrees, degrees, degrees]))
    assert loop.finish(30).tally.placed == 1
    assert loop.plant.worst["joint acceleration"] < 1.02


@pytest.mark.parametrize(
    ("name", "limits", "tool"),
    [("delta", [3000, 40, 3000], math.inf), ("arm", [math.inf] * 2 + [4] + [math.inf] * 3, 100.0)],
)
def test_one_joint_far_slower_than_the_rest_neither_stalls_nor_faults(name, limits, tool):
    cell = robot_cell(name, {KEY: limits, "tool.max_acceleration": tool, "belt.speed": 0.05})
    robot, cell, *_ = fit_robot(cell)
    bench = Bench(cell, robot)
    assert len([*bench.random_steps(9, seed=3)]) == 9 and bench.joint_push <= 1
    assert bench.stream.step >= 0.005  # Shorter ones would cost far more, and gain nothing.


def test_a_tool_that_cannot_get_on_to_its_bin_is_a_fault_and_keeps_its_part():
    cell = make_cell(NEAR, {"tool.max_acceleration": 10.0, "gripper.capacity": 1})
    loop = ClosedLoop(cell, [Arrival("a", 0.0, 0.4)])
    stream = loop.run_until(lambda: loop.tally.picked).control._stream
    stream.admissible = lambda previous, wanted: stream.brake.next(previous)
    assert "cannot get on toward (-0.150, 0.500)" in loop.run(2).control.supervisor.reason
    assert loop.plant.cups.holding == [True]


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("gantry", {KEY: [20, 20, 5]}, "The joints keep each lift to 5 m/s².$"),
        ("gantry", {KEY: [4, 20, 20]}, "from rest is 4 m/s².$"),
        ("gantry", {"robot.delta_reach": 1.0}, "robot.delta_reach is not used"),
        ("delta", {"robot.posture": [0, 0]}, "robot.posture is not used"),
        ("gantry", {"controller.speed_override": 0.05}, "cannot keep up with the belt"),
    ],
)
def test_check_says_what_holds_the_tool_back_and_what_is_not_used(name, changes, words, capsys):
    flags = (f"--set={key}={value}" for key, value in changes.items())
    assert main(["check", f"--config={share('config', CONFIGS[name])}", *flags]) == 0
    assert re.search(words, capsys.readouterr().out)


@pytest.mark.parametrize(("load", "refused"), [(0.99, False), (1.02, True)])
def test_the_last_check_refuses_a_point_past_it(load, refused):
    robot, cell, *_ = fit_robot(robot_cell("gantry", {KEY: [9.0, 4.0, 9.0]}))
    stream = CommandStream(cell, robot, 1.8e9, robot.home)
    point = stream.last.after(stream.step, 4j * load * stream.step, 0.0)
    if refused:
        with pytest.raises(UnsafeCommandError, match="gantry_y would pass its acceleration limit"):
            stream.extended([point])
    else:
        assert stream.extended([point])[0][0].speeds == [0, 4 * load * stream.step, 0]


@pytest.mark.parametrize("name", FAST)
def test_a_wrong_count_is_refused_with_the_joints_names(name):
    with pytest.raises(
        InputError, match=rf"^{KEY} is \[5.0, 6.0\], .* one for each of: \w+, .*\w\.$"
    ):
        fit_robot(robot_cell(name, {KEY: [5.0, 6.0]}))


@pytest.mark.parametrize("value", [0, -1.0, [3.0, math.nan, 3.0], True, "fast"])
def test_what_is_no_limit_is_refused(value):
    with pytest.raises(InputError, match=KEY):
        make_cell({KEY: value})


@pytest.mark.parametrize(("text", "limits"), [("7", (7,)), ("[1, .inf, 2.5]", (1, math.inf, 2.5))])
def test_it_is_one_number_or_a_list_and_is_saved_as_it_is(text, limits, tmp_path):
    write_settings(make_cell({KEY: parse_value(KEY, text)}), tmp_path / "cell.yaml")
    assert load_cell(tmp_path / "cell.yaml").robot.max_joint_acceleration == limits
