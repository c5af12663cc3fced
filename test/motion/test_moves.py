"""Planned moves beside the setpoints that drive them, which pass the controller's own checks."""

import functools
import itertools
import pickle

import numpy as np
import pytest
from support.cells import make_cell
from support.drive import ARCH, FAST, Bench, standard_cycle
from support.robots import robot_cell

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.steps import Kind, Pose
from moving_demands_ros.motion.lift import lift_from
from moving_demands_ros.motion.limits import MotionLimits
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.robots.workspace import Workspace
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated

pytest.importorskip("pinocchio")
RAMP = 0.02  # s to full acceleration, where jerk is limited.
smoothly = pytest.mark.parametrize("smooth", [False, True], ids=["sharp", "smooth"])


@functools.cache
def driven(name, arch, smooth=False):
    jerk = {"tool.max_jerk": FAST[name]["tool.max_acceleration"] / RAMP} if smooth else {}
    robot, cell, *_ = fit_robot(robot_cell(name, FAST[name] | jerk | (ARCH if arch else {})))
    bench = Bench(cell, robot)
    return bench, list(bench.random_steps(15, seed=1))


@pytest.mark.parametrize("name", FAST)
@pytest.mark.parametrize(
    ("arch", "smooth"), [(False, False), (True, False), (False, True), (True, True)]
)
def test_a_step_takes_its_planned_time(name, arch, smooth):
    _, drives = driven(name, arch, smooth)
    assert max(abs(drive.driven - drive.planned) for drive in drives) <= 0.02


@smoothly
@pytest.mark.parametrize("name", ["arm", "scara"])
def test_the_joints_are_used_up_to_their_limits_and_no_further(name, smooth):
    bench, drives = driven(name, True, smooth)
    assert 0.9 < bench.joint_load <= 1
    fastest = max(abs(setpoint.velocity) for drive in drives for setpoint in drive.setpoints)
    assert 1.3 * bench.cell.sure_speed < fastest <= bench.cell.tool.max_speed


@smoothly
@pytest.mark.parametrize("name", FAST)
def test_an_arch_is_straight_at_both_ends_and_reaches_the_travel_height(name, smooth):
    bench, drives = driven(name, True, smooth)
    spots = [(s.time, s.xy, s.z) for drive in drives for s in drive.setpoints]
    for step, _, _, setpoints in drives:
        floor = 0.0 if step.kind is Kind.PICK else ARCH["place.z"]
        foot = min(setpoints[int(np.argmax([s.z for s in setpoints])) :], key=lambda s: s.z)
        assert (foot.z, max(s.z for s in setpoints)) == pytest.approx((floor, 0.06), abs=3e-4)
        near = [spot for spot in spots if abs(spot[0] - foot.time) < 2]
        at = [time for time, _, _ in near].index(foot.time)
        for way in (near[at::-1], near[at:]):
            for time, xy, z in way:
                if z >= floor + ARCH["tool.straight_height"]:
                    break
                ridden = 1j * step.follow * bench.cell.belt.speed * (time - foot.time)
                assert abs(xy - foot.xy - ridden) <= 0.001


@smoothly
@pytest.mark.parametrize("name", FAST)
def test_a_bin_below_the_belt_is_entered_and_left_straight_from_above_the_parts(name, smooth):
    jerk = {"tool.max_jerk": FAST[name]["tool.max_acceleration"] / RAMP} if smooth else {}
    robot, cell, *_ = fit_robot(robot_cell(name, FAST[name] | jerk | ARCH | {"place.z": -0.05}))
    drives = list(Bench(cell, robot).random_steps(4, seed=1))
    near_bin = [s for drive in drives[2:] for s in drive.setpoints]
    lowest = min(near_bin, key=lambda setpoint: setpoint.z)
    assert lowest.z == pytest.approx(-0.05, abs=3e-4)
    for way in (near_bin[near_bin.index(lowest) :: -1], near_bin[near_bin.index(lowest) :]):
        for setpoint in itertools.takewhile(lambda s: s.z < ARCH["tool.straight_height"], way):
            assert abs(setpoint.xy - complex(*cell.bins[0])) <= 0.001
    assert max(abs(drive.driven - drive.planned) for drive in drives[1:]) <= 0.02


def test_the_tool_may_be_below_the_parts_only_at_a_bin():
    holds = Workspace.of(make_cell({"place.z": -0.1})).holds
    assert holds((-0.15, 0.8, -0.101)) and holds((0.4, 0.8, -0.001))
    assert not any(map(holds, [(-0.15, 0.8, -0.103), (-0.12, 0.8, -0.01), (0.4, 0.8, -0.003)]))


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("gantry", {"place.x": -0.01}, r"below the parts, but the place point \(-0.01, 0.8\)"),
        ("gantry", {"classes.nut.place": [0.4, 1.5]}, r"\(0.4, 1.5\) is over the belt"),
        ("delta", {"place.z": -0.5}, r"place point \(-0.1, 0.8\) at .* z=-0.500 by \d+ mm"),
    ],
)
def test_a_depth_that_cannot_be_reached_is_refused(name, changes, words):
    with pytest.raises(InputError, match=words):
        fit_robot(robot_cell(name, {"place.z": -0.05} | changes))


def test_the_standard_cycle_takes_at_most_310_ms():
    planned, took = standard_cycle()
    assert planned == pytest.approx(0.302, abs=0.001)
    assert took <= 0.31 + 1e-9


@pytest.mark.parametrize(
    ("straight", "speed", "times"),
    [
        (0.02, 9.0, (0.1, 0.3)),  # 2 cm from rest at 4 m/s², of 16 cm in 0.4 s.
        (0.14, 9.0, (0.3, 0.1)),
        (0.06, 0.4, (0.2, 0.3)),  # 2 cm to reach 0.4 m/s, and 4 cm at that speed.
        (0.16, 0.4, (0.5, 0.0)),
    ],
)
def test_a_lift_is_split_where_it_passes_the_straight_height(straight, speed, times):
    tool = make_cell({"tool.approach_height": 0.16, "tool.straight_height": straight}).tool
    assert lift_from(0.0, tool, MotionLimits(speed, 4.0, 0.0)) == pytest.approx(
        (0.0, straight, *times)
    )


@pytest.mark.parametrize(
    ("distance", "speed", "time"),
    [
        (1.0, 1.0, 1.35),  # It cruises.
        (0.24, 9.0, 0.6),  # It reaches full acceleration, but no top speed.
        (0.01, 9.0, 0.2),  # Four ramps of 0.05 s.
        (1.0, 0.1, 10.1),  # It cruises without ever reaching full acceleration.
    ],
)
def test_a_move_with_a_jerk_limit_takes_the_time_of_its_s_curve(distance, speed, time):
    limits = {"tool.max_speed": speed, "tool.max_acceleration": 4.0, "tool.max_jerk": 40.0}
    travel = Travel(make_cell(limits, {"belt.speed": 0.01}), 0.0)
    assert travel.reach(Pose(0, 0), (distance, 0)) == pytest.approx(time)


@pytest.mark.parametrize("acceleration", [float("inf"), 30.0])
def test_a_jerk_limit_that_takes_too_long_to_full_acceleration_is_refused(acceleration):
    with pytest.raises(InputError, match=r"tool\.max_jerk is 100\.0, but must reach"):
        make_cell({"tool.max_acceleration": acceleration, "tool.max_jerk": 100.0})


@pytest.mark.parametrize("key", ["tool.straight_height", "place.z"])
def test_a_height_above_the_travel_height_is_refused(key):
    with pytest.raises(InputError, match=rf"{key} is 0\.05, .* tool\.approach_height \(0\.04\)"):
        make_cell({"tool.approach_height": 0.04, key: 0.05})


def test_an_override_stretches_the_time_of_an_arms_move():
    cell, start = driven("arm", False)[0].cell, Pose(0.0, 0.9)
    full, half = (Travel(cell, 0.0, factor).reach(start, (0.3, 0.4)) for factor in (1, 0.5))
    assert half == pytest.approx(2 * full)
    assert pickle.loads(pickle.dumps(Travel(cell, 0.0, 0.5))).reach(start, (0.3, 0.4)) == half


@pytest.mark.parametrize("policy", ["fifo", "lookahead"])
def test_the_policies_pick_more_than_at_the_speed_of_the_worst_point(policy):
    cell = driven("arm", False)[0].cell
    cell = cell.with_values({"planner.policy": policy, "arrivals.rate": 3.0, "gripper.capacity": 1})
    capped = cell.with_values({"tool.max_speed": cell.sure_speed})
    assert simulate(cell, Generated(150)).picked > 1.1 * simulate(capped, Generated(150)).picked
