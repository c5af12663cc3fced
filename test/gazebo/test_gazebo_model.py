"""Makers' ways of describing a robot, as the world builder takes them. It needs no Gazebo."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
from support.robots import OTHER_ROBOTS, own_cell, robot_cell, urdf_of
from support.sdf import moved

from moving_demands_ros.gazebo.robot import add_robot
from moving_demands_ros.robots.description import describe
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.robots.mechanism import Mechanism

pytest.importorskip("pinocchio")
LINKED = OTHER_ROBOTS["parallelograms"]


def built(cell):
    model, robot = ElementTree.Element("model"), fit_robot(cell).robot
    return model, robot, model.find(f"link[@name='{add_robot(model, cell, robot)}']")


def offsets_of(cell, robot, joints):
    mechanism = Mechanism(robot, describe(cell).urdf)
    return mechanism.positions(joints) - mechanism.positions(robot.home)


def assert_cup_follows(cell, change, way=1):
    model, robot, holder = built(cell)
    cup = holder.findall("visual")[-1]
    face = 0, 0, way * float(cup.findtext("geometry/cylinder/length")) / 2
    for joints in (robot.home, robot.home + change):
        offsets = offsets_of(cell, robot, joints)
        at = moved(model, cup.find("pose"), holder.get("name"), face, offsets)
        assert at == pytest.approx(robot.tool_position(joints))


def test_mimic_joints_move_with_their_drivers_and_the_cup_hangs_below_a_z_up_flange(tmp_path):
    urdf = urdf_of((*LINKED[:-1], 'xyz="0 0 0"')).replace("tool0", "link_eef")
    urdf = urdf.replace('joint="j2"', 'joint="j2" offset="0.3"')
    cell = own_cell(tmp_path, urdf.replace('"j4" m', '"j4" offset="-0.3" m'))
    assert_cup_follows(cell, [0.3, -0.2, 0.4, 0.1], way=-1)


def test_a_mimic_joint_may_be_geared(tmp_path):
    slides = OTHER_ROBOTS["cartesian"]
    telescope = (*slides[:-1], (*slides[2], 'joint="j3" multiplier="0.5"'), slides[-1])
    assert_cup_follows(own_cell(tmp_path, urdf_of(telescope)), [0.1, -0.2, 0.3])


@pytest.mark.parametrize("change", [(0.3, -0.2, 0.4), (-0.4, 0.6, 0.1), (0.8, 0.0, -0.3)])
def test_the_deltas_chains_close_at_a_level_platform(change):
    cell = robot_cell("delta", {"robot.base_pose": [0.2, 0.8, 0.82, 0.0, 0.0, 0.7]})
    assert_cup_follows(cell, change)
    model, robot, _ = built(cell)
    joints, names = robot.home + change, Mechanism(robot, describe(cell).urdf).names
    for arm in range(3):
        link = f"link_{names.index(f'elbow_swing_{arm + 1}')}"
        pose = model.find(f"link[@name='{link}']/pose")
        wrist = moved(model, pose, link, (0.8, 0, 0), offsets_of(cell, robot, joints))
        heading = 0.7 + arm * math.tau / 3
        rim = 0.045 * math.cos(heading), 0.045 * math.sin(heading), cell.robot.tool_length
        assert wrist == pytest.approx(np.add(robot.tool_position(joints), rim))


def test_meshes_are_found_in_a_package_that_is_not_sourced(tmp_path):
    (tmp_path / "package.xml").write_text("<package><name>maker</name></package>")
    mesh = '<visual><geometry><mesh filename="package://maker/l1.stl"/></geometry></visual>'
    urdf = urdf_of(LINKED).replace('<link name="l1"/>', f'<link name="l1">{mesh}</link>')
    assert built(own_cell(tmp_path, urdf))[0].findtext(".//uri") == f"file://{tmp_path}/l1.stl"
