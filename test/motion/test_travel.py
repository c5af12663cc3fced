import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.cells import make_cell

from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.motion._moves import move_time
from moving_demands_ros.motion.travel import Travel, run_time, stop_after
from moving_demands_ros.routing.intercept import intercept_time

lengths = st.floats(0, 1.4).map(lambda value: round(value, 6))
accelerations = st.sampled_from([0.5, 10.0, math.inf])
speeds = st.sampled_from([0.0, 0.1, 0.7])


@given(lengths, lengths, lengths, lengths, speeds)
def test_a_weightless_tool_meets_a_part_as_proposition_iv_5_says(x, y, part_x, part_y, speed):
    travel = Travel(make_cell(), speed)
    expected = intercept_time((x, y), (part_x, part_y), speed)
    assert travel.meet(Pose(x, y), part_x, part_y) == pytest.approx(expected, abs=1e-12)


@given(lengths, lengths, st.booleans(), accelerations, speeds, st.integers(0, 99))
def test_one_part_and_many_parts_get_the_same_times(x, y, riding, acceleration, speed, seed):
    cell = make_cell(
        {
            "tool.max_acceleration": acceleration,
            "gripper.lead_time": 0.2,
            "tool.approach_height": 0.01,
        }
    )
    travel, tool = Travel(cell, speed), Pose(x, y, riding)
    positions = np.vstack([np.random.default_rng(seed).uniform(0, 1.4, (20, 2)), [x, y]])
    one_by_one = [travel.pick(tool, *position) for position in positions.tolist()]
    assert travel.picks(tool, positions).tolist() == pytest.approx(one_by_one)


@given(lengths, lengths, speeds, speeds, accelerations)
def test_a_move_to_a_belt_that_runs_backward_is_the_mirror_image(dx, dy, start, target, rate):
    assert move_time(dx, dy, start, target, (1.0, rate, 0)) == move_time(
        dx, -dy, -start, -target, (1.0, rate, 0)
    )


def test_a_whole_step_includes_its_stay_and_one_too_late_is_skipped():
    travel, tool = Travel(make_cell({"place.time": 0.3}), 0.1), Pose(0.4, 0.4)
    assert travel.after(tool, Step(Kind.UNLOAD, 0.0, 0.7)) == (pytest.approx(0.8), Pose(0.0, 0.7))
    taken, riding = travel.after(tool, Step(Kind.PICK, 0.4, 0.0), belt_run=0.1)
    assert (taken, *riding) == pytest.approx((3.1, 0.4, 0.41, True))
    assert travel.after(tool, Step(Kind.PICK, 0.4, 1.15)) == (math.inf, tool)


def test_a_pick_waits_for_the_window_and_must_end_inside_it():
    travel, tool = Travel(make_cell(), 0.1), Pose(0.4, 0.4)
    assert travel.pick(tool, 0.4, 0.1) == pytest.approx(3.0)
    assert travel.pick(Pose(0.4, 1.19), 0.4, 1.19) == 0
    assert travel.pick(Pose(0.4, 1.191), 0.4, 1.191) == math.inf


def test_a_speed_factor_stretches_time():
    cell = make_cell({"tool.max_acceleration": 5.0})
    full, half = (Travel(cell, 0.0, factor).reach(Pose(0, 0), (0.3, 0.4)) for factor in (1, 0.5))
    assert (full, half) == pytest.approx((0.7, 1.4))


def test_a_tool_slower_than_the_belt_meets_nothing():
    travel = Travel(make_cell(), 0.1, speed_factor=0.05)
    assert travel.picks(Pose(0.4, 0.5), np.array([[0.4, 0.45]])).tolist() == [math.inf]


@given(st.floats(0, 3), lengths, accelerations)
def test_braking_early_is_itself_a_fastest_move(elapsed, distance, acceleration):
    time, along = stop_after(elapsed, distance, 1.0, acceleration)
    assert 0 <= along <= distance
    assert time == pytest.approx(run_time(along, 1.0, acceleration), abs=1e-9)
