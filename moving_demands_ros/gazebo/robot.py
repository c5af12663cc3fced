"""Builds the robot in SDF from its URDF.

Gazebo starts every joint at 0, so the robot is built standing at home, and its joints in Gazebo
count from there. Links that no driven joint moves become frames of the link that carries them.
"""

from __future__ import annotations

import math
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from moving_demands_ros.cell import Cell
from moving_demands_ros.gazebo import bridge, sdf
from moving_demands_ros.motion.description import GANTRY, describe
from moving_demands_ros.motion.robot import Robot

_GREY, _RUBBER = (0.7, 0.7, 0.7), (0.1, 0.1, 0.1)
_CATCH_UP = 1.5  # A drive may use this many times its usual top speed after a late target.


def add_robot(model: Element, cell: Cell, robot: Robot) -> str:
    """Add the robot's links, joints and drives. Returns the name of the link that holds the cup."""
    description = describe(cell)
    builder = _Builder(model, ElementTree.fromstring(description.urdf), robot)
    base = sdf.add(model, "link", {"pose": description.base_pose}, name="base")
    sdf.inertial(base, 100.0, 1.0)
    sdf.add(model, "joint", {"parent": "world", "child": "base"}, name="anchor", type="fixed")
    builder.grow(builder.root, base, "base")

    body, frame = builder.places[cell.robot.tool_frame]
    length = 0.0 if cell.robot.description == GANTRY else cell.robot.tool_length
    for radius, height in ((0.006, max(length, 0.01)), (0.014, 0.008)):
        cup = sdf.visual(body, sdf.cylinder(radius, height), (0, 0, length - height / 2), _RUBBER)
        cup[0].set("relative_to", frame)
    return body.attrib["name"]


class _Builder:
    def __init__(self, model: Element, urdf: Element, robot: Robot) -> None:
        self._model, self._robot = model, robot
        self._links = {link.attrib["name"]: link for link in urdf.findall("link")}
        self._joints = urdf.findall("joint")
        self._colours = {
            material.get("name"): colour
            for material in urdf.iter("material")
            if (colour := _numbers(material, "color", "rgba"))
        }
        children = {_link(joint, "child") for joint in self._joints}
        self.root = next(name for name in self._links if name not in children)
        self.places: dict[str, tuple[Element, str]] = {}
        """For each URDF link, the SDF link that carries it, and the name of its frame."""

    def grow(self, name: str, body: Element, frame: str) -> None:
        """Add the URDF link `name`, which lies at `frame` on `body`, and all that hangs from it."""
        self.places[name] = body, frame
        for visual in self._links[name].findall("visual"):
            self._show(visual, body, frame)
        for number, joint in enumerate(self._joints):
            if _link(joint, "parent") != name:
                continue
            mount = sdf.add(
                self._model, "frame", name=f"mount_{number}", attached_to=body.attrib["name"]
            )
            sdf.add(mount, "pose", _origin(joint), relative_to=frame)
            child = _link(joint, "child")
            if joint.get("name") in self._robot.joint_names:
                moving = self._drive(joint, body, mount.attrib["name"])
                self.grow(child, moving, moving.attrib["name"])
            else:
                self.grow(child, body, mount.attrib["name"])

    def _drive(self, joint: Element, parent: Element, mount: str) -> Element:
        """Add a joint, its position drive, and the link that it moves."""
        robot = self._robot
        index = robot.joint_names.index(joint.attrib["name"])
        name, home = bridge.joint_name(index), float(robot.home[index])
        axis = np.array(_numbers(joint, "axis", "xyz") or (1, 0, 0), dtype=float)
        axis /= np.linalg.norm(axis)
        slides = joint.get("type") == "prismatic"
        shift, angle = (home, 0.0) if slides else (0.0, home)
        at_home = (*axis * shift, *axis * math.sin(angle / 2), math.cos(angle / 2))

        link = sdf.add(self._model, "link", name=f"link_{index}")
        sdf.add(link, "pose", at_home, relative_to=mount, rotation_format="quat_xyzw")
        self._weigh(link, self._links[_link(joint, "child")])
        # No end stops: DART's drives cannot leave one, and the controller keeps the limits.
        content: sdf.Content = {
            "parent": parent.attrib["name"],
            "child": link.attrib["name"],
            "axis": {"xyz": axis.tolist()},
        }
        sdf.add(
            self._model, "joint", content, name=name, type="prismatic" if slides else "revolute"
        )
        # Unlike a velocity drive, this one stands still when its commands stop coming.
        sdf.system(
            self._model,
            "joint-position-controller",
            joint_name=name,
            topic=bridge.in_gazebo(bridge.target_topic(index)),
            use_velocity_commands=True,
            cmd_max=_CATCH_UP * float(robot.max_velocity[index]),
        )
        return link

    @staticmethod
    def _weigh(link: Element, source: Element) -> None:
        mass, inertia = _numbers(source, "inertial/mass", "value"), source.find("inertial/inertia")
        if inertia is None or not mass or mass[0] <= 0:
            sdf.inertial(link, 1.0, 0.1)
            return
        centre = _origin(source, "inertial/origin")
        sdf.add(link, "inertial", {"pose": centre, "mass": mass[0], "inertia": inertia.attrib})

    def _show(self, visual: Element, body: Element, frame: str) -> None:
        shape, material = visual.find("geometry/*"), visual.find("material")
        if shape is None:
            return
        sizes = {"uri" if key == "filename" else key: text for key, text in shape.attrib.items()}
        red, green, blue, *_ = (
            _GREY if material is None else self._colours.get(material.get("name"), _GREY)
        )
        shown = sdf.visual(body, {shape.tag: sizes}, _origin(visual), (red, green, blue))
        shown[0].set("relative_to", frame)


def _link(joint: Element, side: str) -> str:
    return joint.findall(side)[0].attrib["link"]


def _numbers(element: Element, path: str, attribute: str) -> tuple[float, ...]:
    found = element.find(path)
    return () if found is None else tuple(map(float, found.get(attribute, "").split()))


def _origin(element: Element, path: str = "origin") -> tuple[float, ...]:
    zeros = (0.0, 0.0, 0.0)
    return (_numbers(element, path, "xyz") or zeros) + (_numbers(element, path, "rpy") or zeros)
