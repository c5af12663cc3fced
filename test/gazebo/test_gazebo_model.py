"""Makers' ways of describing a robot, as the world builder takes them. It needs no Gazebo."""

from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.robots import OTHER_ROBOTS, own_cell, urdf_of
from support.sdf import placement

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.gazebo import bridge
from moving_demands_ros.gazebo.robot import add_robot
from moving_demands_ros.robots.arm import Arm

pytest.importorskip("pinocchio")
LINKED = OTHER_ROBOTS["parallelograms"]


def built(cell):
    model, arm = ElementTree.Element("model"), Arm(cell)
    return model, arm, model.find(f"link[@name='{add_robot(model, cell, arm)}']")


def test_mimic_joints_move_with_their_drivers_and_the_cup_hangs_below_a_z_up_flange(tmp_path):
    urdf = urdf_of((*LINKED[:-1], 'xyz="0 0 0"')).replace("tool0", "link_eef")
    urdf = urdf.replace('joint="j2"', 'joint="j2" offset="0.3"')
    model, arm, holder = built(own_cell(tmp_path, urdf.replace('"j4" m', '"j4" offset="-0.3" m')))
    cup = holder.findall("visual")[-1]
    depth = float(cup.findtext("geometry/cylinder/length"))
    face = (placement(model, cup.find("pose")) @ [0, 0, -depth / 2, 1])[:3]
    assert face == pytest.approx(arm.tool_position(arm.home))

    offsets = [0.3, -0.2, 0.4, 0.1]
    targets = {bridge.in_gazebo(bridge.target_topic(i)): at for i, at in enumerate(offsets)}
    for drive in reversed(model.findall("plugin")):
        joint = model.find(f"joint[@name='{drive.findtext('joint_name')}']")
        frame = placement(model, model.find(f"link[@name='{joint.findtext('child')}']/pose"))
        axis = frame[:3, :3] @ np.array(joint.findtext("axis/xyz").split(), dtype=float)
        turn = Rotation.from_rotvec(axis * targets[drive.findtext("topic")])
        face = frame[:3, 3] + turn.apply(face - frame[:3, 3])
    assert face == pytest.approx(arm.tool_position(arm.home + offsets))


def test_a_geared_mimic_joint_is_refused(tmp_path):
    slides = OTHER_ROBOTS["cartesian"]
    telescope = (*slides[:-1], (*slides[2], 'joint="j3" multiplier="0.5"'), slides[-1])
    with pytest.raises(InputError, match=r"Gazebo: joint j4 mimics j3 with a multiplier of 0\.5"):
        built(own_cell(tmp_path, urdf_of(telescope)))


def test_meshes_are_found_in_a_package_that_is_not_sourced(tmp_path):
    (tmp_path / "package.xml").write_text("<package><name>maker</name></package>")
    mesh = '<visual><geometry><mesh filename="package://maker/l1.stl"/></geometry></visual>'
    urdf = urdf_of(LINKED).replace('<link name="l1"/>', f'<link name="l1">{mesh}</link>')
    assert built(own_cell(tmp_path, urdf))[0].findtext(".//uri") == f"file://{tmp_path}/l1.stl"
