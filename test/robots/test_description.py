import math
from xml.etree import ElementTree

import numpy as np
import pytest
from support.robots import CONFIGS, SERIAL, SEVEN, own_cell, robot_cell, urdf_of

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.robots.chain import Chain
from moving_demands_ros.robots.description import ORIGIN, describe
from moving_demands_ros.robots.fitting import fit_robot

pinocchio = pytest.importorskip("pinocchio")

# d, a and alpha of each joint, as Universal Robots publishes them.
UR5E = [
    (0.1625, 0, math.pi / 2),
    (0, -0.425, 0),
    (0, -0.3922, 0),
    (0.1333, 0, math.pi / 2),
    (0.0997, 0, -math.pi / 2),
    (0.0996, 0, 0),
]


def test_the_arm_follows_the_ur5e_parameters_from_its_base_frame():
    urdf = describe(robot_cell("arm")).urdf
    base, tool = Chain(urdf, "base", ORIGIN).pose(np.zeros(0)), Chain(urdf, "tool0", ORIGIN)
    assert base == pytest.approx(np.diag([-1, -1, 1, 1]))
    assert tool.max_velocity == pytest.approx([math.pi] * 6)
    for joints in np.random.default_rng(0).uniform(-3, 3, (20, 6)):
        pose = base
        for angle, (d, a, alpha) in zip(joints, UR5E, strict=True):
            c, s, ca, sa = math.cos(angle), math.sin(angle), math.cos(alpha), math.sin(alpha)
            turn = [[c, -s, 0, 0], [s, c, 0, 0], [0, 0, 1, d], [0, 0, 0, 1]]
            pose = pose @ turn @ [[1, 0, 0, a], [0, ca, -sa, 0], [0, sa, ca, 0], [0, 0, 0, 1]]
        assert tool.pose(joints) == pytest.approx(pose)


@pytest.mark.parametrize("name", SERIAL)
def test_each_description_agrees_with_its_robot(name, capfd):
    robot, cell, *_ = fit_robot(robot_cell(name))
    urdf, base_pose, _ = describe(cell)
    chain = Chain(urdf, "tool0", base_pose, cell.robot.tool_length)
    assert chain.names == robot.joint_names
    assert (chain.lower, chain.upper) == (pytest.approx(robot.lower), pytest.approx(robot.upper))
    standby = [*cell.standby, cell.tool.approach_height]
    assert pytest.approx(np.array([[0, 0, -1], standby])) == chain.pose(robot.home)[:3, 2:].T
    assert all(body.mass > 0 for body in list(pinocchio.buildModelFromXML(urdf).inertias)[1:])
    assert "ros2_control" not in urdf
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", CONFIGS)
def test_mock_hardware_starts_at_the_given_joints(name):
    robot, cell, *_ = fit_robot(robot_cell(name))
    block = ElementTree.fromstring(describe(cell, robot.home).urdf).find("ros2_control")
    starts = {j.get("name"): float(j.findtext(".//param")) for j in block.findall("joint")}
    assert starts == dict(zip(robot.joint_names, robot.home, strict=True))


def test_a_xacro_file_gets_its_arguments(tmp_path):
    text = urdf_of(SEVEN).replace('name="own"', 'name="own" xmlns:xacro="http://ros.org/xacro"')
    text = text.replace('velocity="3"', 'velocity="$(arg speed)"')
    cell = own_cell(tmp_path, text, {"robot.xacro_arguments": "speed:=2 other:='a b'"})
    assert fit_robot(cell).robot.max_velocity == pytest.approx([2 * 0.9] * 7)


@pytest.mark.parametrize(
    ("old", "new", "changes", "words"),
    [
        ("</robot>", "", {}, "cannot be read"),
        ('velocity="3"', "", {}, "joint j1 needs a <limit> with a velocity"),
        ('velocity="3"', 'velocity="fast"', {}, "not numbers"),
        ("continuous", "floating", {}, "joint j7 is floating"),
        ("<origin", '<mimic joint="j1"/><origin', {}, "mimics"),
        ("0 0 0.15", "0 0 high", {}, "not valid URDF"),
        ("", "", {"robot.tool_frame": "tool"}, "Did you mean tool0"),
        ("", "", {"robot.tool_frame": "l2"}, "2 joints move l2"),
        ("", "", {"robot.posture": [0, 1]}, "one number for each of: j1, j2"),
        ("", "", {"robot.base_pose": []}, "robot.base_pose is unset"),
        ("", "", {"robot.description": "hexapod"}, "gantry, scara, arm, delta"),
        ("", "", {"robot.xacro_arguments": "ur5e"}, "ur_type:=ur5e"),
    ],
)
def test_a_bad_description_is_refused_with_the_cause(tmp_path, old, new, changes, words):
    with pytest.raises(InputError, match=words):
        fit_robot(own_cell(tmp_path, urdf_of(SEVEN).replace(old, new), changes))
