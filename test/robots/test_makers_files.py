"""The ways in which makers' URDFs and real mountings differ from the shipped ones."""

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
    robot_cell,
    urdf_of,
    with_limit,
)

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.robots.arm import Arm
from moving_demands_ros.robots.chain import Chain
from moving_demands_ros.robots.description import ORIGIN
from moving_demands_ros.robots.fitting import fit_robot

pytest.importorskip("pinocchio")
SCARA = (*OTHER_ROBOTS["three-joint scara"][:-1], ("revolute", Z, "0 0 0"), DOWN)
LINKED, SIX = OTHER_ROBOTS["parallelograms"], OTHER_ROBOTS["spherical wrist"]
FEW_JOINTS = {"scara": SCARA} | {
    name: layout for name, layout in OTHER_ROBOTS.items() if layout not in (SIX, SEVEN)
}
UP = 'xyz="0 0 0"'


def leaning(roll, pitch):
    return {"robot.base_pose": [0.69, 0.65, -0.3, roll, pitch, math.pi]}


@pytest.mark.parametrize("name", FEW_JOINTS)
def test_a_small_tilt_is_allowed_and_the_position_stays_exact(name, tmp_path):
    # The flange's half turn is rounded, as it is in many files.
    urdf = urdf_of(FEW_JOINTS[name]).replace(str(math.pi), "3.14")
    arm = Arm(own_cell(tmp_path, urdf, leaning(0.008, -0.01)))
    joints = arm.home
    for point in np.random.default_rng(0).uniform((0, 0.4, 0), (0.3, 0.9, 0.04), (10, 3)):
        joints = arm.solve(tuple(point), (0, 0, 0), joints)[0]
        assert arm.tool_position(joints) == pytest.approx(point, abs=1e-6)
        assert joints == pytest.approx(arm.reach(tuple(point), arm.home)[0], abs=2e-3)
        assert arm.posture_problem(joints) == ""


@pytest.mark.parametrize("name", FEW_JOINTS)
def test_a_real_tilt_is_refused_with_its_angle(name, tmp_path):
    with pytest.raises(InputError, match=r"tilted (\d\.\d\d)° .* Level the robot") as refusal:
        fit_robot(own_cell(tmp_path, urdf_of(FEW_JOINTS[name]), leaning(math.radians(3), 0)))
    assert 2.5 < float(re.search(r"tilted (\S+)°", str(refusal.value))[1]) <= 3


def test_six_joints_make_up_for_a_real_tilt(tmp_path):
    arm = Arm(own_cell(tmp_path, urdf_of(SIX), leaning(0.2, 0.1)))
    assert arm.chain.pose(arm.home)[:3, 2] == pytest.approx([0, 0, -1], abs=1e-8)


def test_the_shipped_scara_picks_with_a_calibrated_pose():
    assert_picks(robot_cell("scara", {"robot.base_pose": [0.65, 0.65, 0.03, 1e-4, -6e-4, 3.1415]}))


@pytest.mark.parametrize(
    ("layout", "backward"),
    [
        (SCARA, UP),
        (LINKED, UP),
        (OTHER_ROBOTS["palletiser"], 'xyz="0 0 -0.1"'),
        (OTHER_ROBOTS["five joints"], UP),
        (SIX, f"{SIX[-1]} {DOWN}"),
    ],
)
def test_a_flange_whose_z_points_up_holds_the_tool_below_it(layout, backward, tmp_path):
    usual = Arm(own_cell(tmp_path, urdf_of(layout)))
    cell = own_cell(tmp_path, urdf_of((*layout[:-1], backward)))
    arm = Arm(cell)
    assert arm.chain.reverse and not usual.chain.reverse
    assert arm.home == pytest.approx(usual.home, abs=1e-6)
    flange = Chain(urdf_of((*layout[:-1], backward)), "tool0", arm.base_pose).pose(arm.home)
    assert flange[2, 3] == pytest.approx(cell.tool.approach_height + cell.robot.tool_length)


def test_a_flange_beside_and_above_the_wrist_still_points_down(tmp_path):
    layout = (*OTHER_ROBOTS["palletiser"][:-1], f'xyz="0.07 0 0.03" {DOWN}')
    assert not Arm(own_cell(tmp_path, urdf_of(layout))).chain.reverse


def test_a_shipped_scara_on_its_head_is_refused():
    with pytest.raises(InputError, match="180"):
        fit_robot(robot_cell("scara", {"robot.base_pose": [0.65, 0.65, 0.1, math.pi, 0, 3.14]}))


def test_a_file_from_cad_picks_and_each_assumption_is_said(tmp_path):
    urdf = urdf_of((*LINKED[:-1], UP)).replace('velocity="3"', 'velocity="0"')
    cell = own_cell(tmp_path, urdf.replace("tool0", "arm_eef"), leaning(0.001, 0.002))
    fitted = fit_robot(cell)
    for words in ("arm_eef is taken as", "flange's -z", "no speed limit for j1, j2, j4, j6"):
        assert sum(words in note for note in fitted.notes) == 1
    assert fitted.robot.max_velocity == pytest.approx([0.9] * 4)
    loop = assert_picks(cell)
    assert {tuple(command.joint_names) for command in loop.commands} == {("j1", "j2", "j4", "j6")}


def test_a_continuous_joint_needs_no_limit(tmp_path):
    chain = Chain(with_limit(urdf_of(SEVEN), "j7", ""), "tool0", ORIGIN)
    assert (chain.unrated, chain.upper[-1], chain.max_velocity[-1]) == (("j7",), math.inf, 1.0)


@pytest.mark.parametrize("name", ["left_tool0", "link_eef", "hand_tcp", "end_effector_link"])
def test_a_flange_with_another_usual_name_is_found(name, tmp_path):
    assert Arm(own_cell(tmp_path, urdf_of(SIX).replace("tool0", name))).chain.link == name


def test_the_end_of_a_plain_chain_is_its_flange(tmp_path):
    urdf = re.sub(r'<link name="finger"/>|<joint name="grip".*', "", urdf_of(SCARA))
    assert Arm(own_cell(tmp_path, urdf.replace("tool0", "end"))).chain.link == "end"


@pytest.mark.parametrize(
    "urdf",
    [
        urdf_of(SIX).replace("tool0", "a_tcp").replace("finger", "b_tcp"),
        urdf_of((*SIX[:-1], 'rpy="0 1.57 0"')).replace("tool0", "ee_link"),
        urdf_of(SCARA).replace("tool0", "hand"),
    ],
    ids=["two", "x points out", "ends in a finger"],
)
def test_a_flange_in_doubt_is_not_guessed(urdf, tmp_path):
    with pytest.raises(InputError, match=r"Set robot\.tool_frame"):
        fit_robot(own_cell(tmp_path, urdf))


def geared():
    """j3 follows `rod`, which follows `crank`, and both of those lie outside the chain."""
    layout = [*LINKED[:2], ("revolute", Y, "0 0 0.45", 'joint="rod" multiplier="2" offset="0.1"')]
    side = "".join(
        f'<link name="{name}_end"/>\n<joint name="{name}" type="revolute"><parent link="l1"/>'
        f'<child link="{name}_end"/>{mimic}<limit lower="-3" upper="3" velocity="3"/></joint>\n'
        for name, mimic in (
            ("crank", ""),
            ("rod", '<mimic joint="crank" multiplier="-0.25" offset="0.2"/>'),
        )
    )
    return urdf_of((*layout, 'xyz="0.4 0 0"')).replace("</robot>", f"{side}</robot>")


def test_mimic_joints_follow_their_driver_through_others():
    chain = Chain(geared(), "tool0", ORIGIN)
    free = Chain(re.sub("<mimic[^>]*>", "", geared()), "tool0", ORIGIN)
    assert chain.names == ("j1", "j2", "crank")
    for j1, j2, crank in np.random.default_rng(0).uniform(-2, 2, (5, 3)):
        pose, jacobian = free.linearise(np.array([j1, j2, 2 * (0.2 - 0.25 * crank) + 0.1]))
        found = chain.linearise(np.array([j1, j2, crank]))
        assert found == (pytest.approx(pose), pytest.approx(jacobian * [1, 1, -0.5]))


def test_a_mimic_joints_limits_bind_its_driver():
    urdf = with_limit(geared(), "j3", 'lower="0" upper="2.5" velocity="1"')
    chain = Chain(with_limit(urdf, "rod", 'lower="-3" upper="0.7" velocity="0"'), "tool0", ORIGIN)
    assert [chain.lower[2], chain.upper[2], chain.max_velocity[2]] == pytest.approx([-2, 1, 2])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('joint="crank"', 'joint="gone"', "rod mimics 'gone', which is no moving joint"),
        ('joint="crank"', 'joint="j3"', "j3 mimics itself"),
        ('multiplier="2"', 'multiplier="two"', "j3 has values that are not numbers"),
        ('multiplier="2"', 'multiplier="nan"', "not finite"),
        ('offset="0.1"', 'offset="9"', "j3 mimics crank, and their limits leave no room"),
    ],
)
def test_a_senseless_mimic_joint_is_refused(old, new, words, tmp_path):
    with pytest.raises(InputError, match=words):
        fit_robot(own_cell(tmp_path, geared().replace(old, new)))


def test_an_arm_that_cannot_keep_its_tool_down_is_refused(tmp_path):
    wristless = (*OTHER_ROBOTS["palletiser"][:3], f'xyz="0.45 0 0" {DOWN}')
    with pytest.raises(InputError, match=r"tilted \d+\.\d+°"):
        fit_robot(own_cell(tmp_path, urdf_of(wristless)))
