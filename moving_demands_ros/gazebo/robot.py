"""Builds the robot in SDF from its URDF.

Gazebo starts every joint at 0, so the robot is built standing at home, and its joints in Gazebo
count from there. Each joint of its `Mechanism` gets a drive. Links that none of those moves become
frames of the link that carries them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from moving_demands_ros.gazebo import bridge, sdf
from moving_demands_ros.gazebo.drives import DAMPING
from moving_demands_ros.robots.appearance import Visual, dressed, flange_of, visuals
from moving_demands_ros.robots.linkage import end_of, numbers_in, origin_of
from moving_demands_ros.robots.mechanism import Mechanism
from moving_demands_ros.robots.robot import Robot
from moving_demands_ros.settings.cell import Cell


def add_robot(model: Element, cell: Cell, robot: Robot) -> str:
    """Add the robot's links, joints and drives. Returns the name of the link that holds the cup."""
    description = dressed(cell, robot)
    mechanism = Mechanism(robot, description.urdf)
    builder = _Builder(model, ElementTree.fromstring(description.urdf), mechanism, cell.name)
    root, wheel, anchor = (bridge.named(n, cell.name) for n in ("base", "counter_wheel", "anchor"))
    base = sdf.add(model, "link", {"pose": description.base_pose}, name=root)
    sdf.inertial(base, 100.0, 1.0)
    sdf.add(model, "joint", {"parent": "world", "child": root}, name=anchor, type="fixed")
    builder.grow(builder.root, base, root)
    topic = bridge.in_gazebo(bridge.drives_topic(cell.name))
    drives = sdf.system(model, "joint-trajectory-controller", topic=topic)
    for name in (joints := bridge.driven_joints(len(mechanism.names), cell.name)):
        sdf.add(drives, "joint_name", name)
    sdf.inertial(sdf.add(model, "link", name=wheel), 0.1, 0.1)
    _add_drive(model, joints[-1], "revolute", root, wheel, (0, 0, 1))
    return builder.places[flange_of(robot)[0]][0].attrib["name"]


def _add_drive(
    model: Element, name: str, kind: str, parent: str, child: str, axis: Sequence[float]
) -> None:
    """A joint whose force sets its speed. It has no end stops: the controller keeps the limits."""
    damped: sdf.Content = {"xyz": axis, "dynamics": {"damping": DAMPING}}
    sdf.add(
        model, "joint", {"parent": parent, "child": child, "axis": damped}, name=name, type=kind
    )


class _Builder:
    def __init__(self, model: Element, urdf: Element, mechanism: Mechanism, station: str) -> None:
        self._model, self._visuals, self._station = model, visuals(urdf), station
        home = mechanism.positions(mechanism.robot.home).tolist()
        self._home = dict(zip(mechanism.names, home, strict=True))
        self._links = {link.attrib["name"]: link for link in urdf.findall("link")}
        self._joints = urdf.findall("joint")
        children = {end_of(joint, "child") for joint in self._joints}
        self.root = next(name for name in self._links if name not in children)
        self.places: dict[str, tuple[Element, str]] = {}
        """For each URDF link, the SDF link that carries it, and the name of its frame."""

    def grow(self, name: str, body: Element, frame: str) -> None:
        """Add the URDF link `name`, which lies at `frame` on `body`, and all that hangs from it."""
        self.places[name] = body, frame
        for visual in self._visuals:
            if visual.link == name:
                self._show(visual, body, frame)
        for number, joint in enumerate(self._joints):
            if end_of(joint, "parent") != name:
                continue
            label = bridge.named(f"mount_{number}", self._station)
            mount = sdf.add(self._model, "frame", name=label, attached_to=body.attrib["name"])
            sdf.add(mount, "pose", origin_of(joint), relative_to=frame)
            child = end_of(joint, "child")
            if joint.get("name") in self._home:
                moving = self._add_joint(joint, body, mount.attrib["name"])
                self.grow(child, moving, moving.attrib["name"])
            else:
                self.grow(child, body, mount.attrib["name"])

    def _add_joint(self, joint: Element, parent: Element, mount: str) -> Element:
        """Add a joint, and the link that it moves."""
        index, home = [*self._home].index(joint.attrib["name"]), self._home[joint.attrib["name"]]
        axis = np.array(numbers_in(joint, "axis", "xyz") or (1, 0, 0), dtype=float)
        axis /= np.linalg.norm(axis)
        slides = joint.get("type") == "prismatic"
        shift, angle = (home, 0.0) if slides else (0.0, home)
        at_home = (*axis * shift, *axis * math.sin(angle / 2), math.cos(angle / 2))

        child = bridge.named(f"link_{index}", self._station)
        link = sdf.add(self._model, "link", name=child)
        sdf.add(link, "pose", at_home, relative_to=mount, rotation_format="quat_xyzw")
        self._weigh(link, self._links[end_of(joint, "child")])
        kind, ends = "prismatic" if slides else "revolute", (parent.attrib["name"], child)
        _add_drive(self._model, bridge.joint_name(index, self._station), kind, *ends, axis.tolist())
        return link

    @staticmethod
    def _weigh(link: Element, source: Element) -> None:
        mass, inertia = (
            numbers_in(source, "inertial/mass", "value"),
            source.find("inertial/inertia"),
        )
        if inertia is None or not mass or mass[0] <= 0:
            sdf.inertial(link, 1.0, 0.1)
            return
        centre = origin_of(source, "inertial/origin")
        sdf.add(link, "inertial", {"pose": centre, "mass": mass[0], "inertia": inertia.attrib})

    @staticmethod
    def _show(visual: Visual, body: Element, frame: str) -> None:
        sizes = {"uri" if key == "filename" else key: text for key, text in visual.sizes.items()}
        red, green, blue = visual.colour
        shown = sdf.visual(body, {visual.shape: sizes}, visual.origin, (red, green, blue))
        shown[0].set("relative_to", frame)
