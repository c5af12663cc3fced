"""Planned moves beside the setpoints that drive them, which pass the controller's own checks."""

import functools

import numpy as np
import pytest
from support.cells import make_cell
from support.drive import ARCH, FAST, Bench, standard_cycle
from support.robots import robot_cell

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.steps import Kind, Pose
from moving_demands_ros.motion.lift import Lift
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated

pytest.importorskip("pinocchio")
cells = pytest.mark.parametrize(("name", "arch"), [(n, a) for n in FAST for a in (False, True)])


@functools.cache
def driven(name, arch):
    robot, cell, *_ = fit_robot(robot_cell(name, FAST[name] | (ARCH if arch else {})))
    bench = Bench(cell, robot)
    return bench, list(bench.random_steps(15, seed=1))


@cells
def test_a_step_takes_its_planned_time(name, arch):
    _, drives = driven(name, arch)
    assert max(abs(drive.driven - drive.planned) for drive in drives) <= 0.03


@pytest.mark.parametrize("name", ["arm", "scara", "delta"])
def test_the_joints_are_used_up_to_their_limits_and_no_further(name):
    bench, drives = driven(name, True)
    assert 0.9 < bench.joint_load <= 1
    fastest = max(abs(setpoint.velocity) for drive in drives for setpoint in drive.setpoints)
    assert 1.3 * bench.cell.sure_speed < fastest <= bench.cell.tool.max_speed


@pytest.mark.parametrize("name", FAST)
def test_an_arch_is_straight_at_both_ends_and_reaches_the_travel_height(name):
    bench, drives = driven(name, True)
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
    assert Lift.of(0.0, tool, speed, 4.0) == pytest.approx((0.0, straight, *times))


@pytest.mark.parametrize("key", ["tool.straight_height", "place.z"])
def test_a_height_above_the_travel_height_is_refused(key):
    with pytest.raises(InputError, match=rf"{key} is 0\.05, .* tool\.approach_height \(0\.04\)"):
        make_cell({"tool.approach_height": 0.04, key: 0.05})


def test_an_override_stretches_the_time_of_an_arms_move():
    cell, start = driven("arm", False)[0].cell, Pose(0.0, 0.9)
    full, half = (Travel(cell, 0.0, factor).reach(start, (0.3, 0.4)) for factor in (1, 0.5))
    assert half == pytest.approx(2 * full)


@pytest.mark.parametrize("policy", ["fifo", "lookahead"])
def test_the_policies_pick_more_than_at_the_speed_of_the_worst_point(policy):
    cell = driven("arm", False)[0].cell
    cell = cell.with_values({"planner.policy": policy, "arrivals.rate": 3.0, "gripper.capacity": 1})
    capped = cell.with_values({"tool.max_speed": cell.sure_speed})
    assert simulate(cell, Generated(150)).picked > 1.1 * simulate(capped, Generated(150)).picked
