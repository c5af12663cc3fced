"""The choice of posture, and of the joint that stands still."""

import json
import math
import re

import numpy as np
import pytest
from support.robots import (
    DOWN,
    OTHER_ROBOTS,
    SEVEN,
    Y,
    Z,
    assert_picks,
    own_cell,
    urdf_of,
    with_limit,
)

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.robots.arm import Arm
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.robots.reach import survey

pytest.importorskip("pinocchio")
SMALL = {
    "belt.width": 0.15,
    "window.end": 0.6,
    "place.x": 0.075,
    "place.y": 0.65,
    "robot.base_pose": [-0.4, 0.52, -0.1, 0, 0, 0],
}
# The elbow and the wrist are set off from the line of the arm.
OFFSET_SEVEN = (
    *(("revolute", Z, "0 0 0.27"), ("revolute", Y, "0 0 0"), ("revolute", Z, "0 0 0.3")),
    *(("revolute", Y, "0.05 0 0"), ("revolute", Z, "0.08 0 -0.35"), ("revolute", Y, "0 0 0")),
    ("revolute", Z, "0.07 0 -0.1"),
    DOWN,
)
CLOSE = SMALL | {
    "robot.base_pose": [-0.33, 0.52, -0.1, 0, 0, 0],
    "robot.posture": [-0.25, 0.4, 0, -0.9, 0, 0.5, 0],
}


def one_handed_scara(folder, changes=None):
    """Its shoulder gets to standby with either elbow, and to the rest of the cell with only one."""
    joints = [("revolute", Z, xyz) for xyz in ("0 0 0.3", "0.35 0 0")]
    urdf = urdf_of((*joints, ("prismatic", Z, "0.3 0 0"), ("continuous", Z, "0 0 0"), DOWN))
    urdf = with_limit(urdf, "j1", 'lower="-1.5" upper="0.7" velocity="6"')
    return own_cell(folder, urdf, SMALL | (changes or {}))


@pytest.mark.parametrize("yaw", [0.0, 1.0, -2.0])
def test_seven_joints_find_a_posture_that_suits_the_cell(yaw, tmp_path):
    urdf = urdf_of(SEVEN).replace("continuous", "revolute")
    cell = own_cell(tmp_path, urdf, SMALL | {"robot.base_pose": [-0.45, 0.52, -0.1, 0, 0, yaw]})
    fitted = fit_robot(cell)
    assert fitted.cell.sure_speed == 0.5
    assert fitted.robot.chain.joint_heights(fitted.robot.home)[3] > 0.35  # The elbow is up.

    pinned = fit_robot(cell.with_values({"robot.posture": fitted.robot.home.round(4).tolist()}))
    assert pinned.robot.held == fitted.robot.held
    assert pinned.survey.lowest == pytest.approx(fitted.survey.lowest, abs=1e-3)


def test_the_base_is_not_held_still_where_that_is_slow(tmp_path):
    cell = own_cell(tmp_path, urdf_of(OFFSET_SEVEN), CLOSE)
    usual, fitted = Arm(cell), fit_robot(cell)
    assert usual.held == (0,) and survey(usual, cell, 0.045).top_speed < 0.4
    assert fitted.robot.held != (0,) and fitted.cell.sure_speed == 0.5
    assert fitted.robot.home == pytest.approx(usual.home)
    assert_picks(cell)


def test_a_choice_that_gives_the_tool_its_speed_is_kept(tmp_path):
    slow = CLOSE | {"tool.max_speed": 0.15}
    assert fit_robot(own_cell(tmp_path, urdf_of(OFFSET_SEVEN), slow)).robot.held == (0,)


def test_the_choice_is_the_same_each_time_and_for_the_fitted_cell(tmp_path):
    cell = own_cell(tmp_path, urdf_of(OFFSET_SEVEN), SMALL | {"tool.max_speed": 3.0})
    first = fit_robot(cell)
    for again in (fit_robot(cell), fit_robot(first.cell)):
        assert (again.cell, again.robot.held) == (first.cell, first.robot.held)
        assert np.array_equal(again.robot.home, first.robot.home)


def test_a_posture_that_is_set_is_never_swapped_but_a_better_one_is_named(tmp_path):
    assert fit_robot(one_handed_scara(tmp_path)).robot.home[1] > 0
    with pytest.raises(InputError, match=r"j1 is at its limit.*robot\.posture") as refusal:
        fit_robot(one_handed_scara(tmp_path, {"robot.posture": [0.4, -1.5, 0, 0]}))
    advised = json.loads(re.search(r"robot\.posture: (\[.*?\])", str(refusal.value))[1])
    assert fit_robot(one_handed_scara(tmp_path, {"robot.posture": advised})).robot.home[1] > 0


def test_a_cell_that_no_posture_suits_says_so(tmp_path):
    with pytest.raises(InputError, match=r"No other robot\.posture"):
        fit_robot(one_handed_scara(tmp_path, {"place.x": 0.5}))


def test_a_base_that_turns_far_starts_from_the_side_that_has_room(tmp_path):
    urdf = with_limit(
        urdf_of(OTHER_ROBOTS["parallelograms"]), "j1", 'lower="-3.4" upper="3.4" velocity="3"'
    )
    urdf = with_limit(urdf, "j2", 'lower="-0.5" upper="1.5" velocity="3"')
    facing_away = {"robot.base_pose": [-0.4, 0.4, -0.1, 0, 0, 0.05 - math.pi]}
    fitted = fit_robot(own_cell(tmp_path, urdf, SMALL | facing_away))
    assert -3.4 < fitted.robot.home[0] < -math.pi


def test_a_refusal_gives_the_shortfall_of_the_best_posture(tmp_path):
    wide = {"belt.width": 0.24, "place.x": 0.0, "place.y": 0.3}
    cell = one_handed_scara(tmp_path, wide | {"robot.base_pose": [-0.4, 0.52, -0.1, 0, 0, 0.2]})

    def refusal(posture):
        with pytest.raises(InputError) as error:
            fit_robot(cell.with_values({"robot.posture": posture}))
        return max(map(int, re.findall(r"by (\d+) mm", str(error.value)))), str(error.value)

    better, worse = sorted(refusal(elbow)[0] for elbow in ([-0.9, 1.5, 0, 0], [0.5, -1.5, 0, 0]))
    gap, text = refusal([])
    assert gap == better < worse - 20
    assert refusal(json.loads(re.search(r"robot\.posture: (\[.*?\])", text)[1]))[0] == gap
