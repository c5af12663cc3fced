"""The joints between a URDF's root and one link, as a Pinocchio model in the cell's frame."""

from __future__ import annotations

import math
from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from moving_demands_ros.arrays import Floats
from moving_demands_ros.errors import InputError, suggest

_ROOT, _TIP = "moving_demands_cell", "moving_demands_tip"


class Chain:
    """Forward kinematics of the point `offset` (m) along the z axis of `link`.

    Only the joints that carry the link are kept, so fingers and other branches do not matter.
    """

    def __init__(self, urdf: str, link: str, base_pose: Sequence[float], offset: float = 0) -> None:
        import pinocchio

        root, joints = _path_to(ElementTree.fromstring(urdf), link)
        moving = [joint for joint in joints if joint.get("type") != "fixed"]
        self.names = tuple(joint.get("name", "") for joint in moving)
        self.slides = np.array([joint.get("type") == "prismatic" for joint in moving], dtype=bool)
        limits = np.array([_limits(joint) for joint in moving]).reshape(-1, 3)
        self.lower, self.upper, self.max_velocity = limits.T
        for joint in moving:
            if joint.get("type") == "continuous":  # Pinocchio would give it two coordinates.
                joint.set("type", "revolute")

        bare = Element("robot", name="chain")
        mount = _fixed(_ROOT, root, base_pose)
        tip = _fixed(link, _TIP, (0, 0, offset, 0, 0, 0))
        SubElement(bare, "link", name=_ROOT)
        for joint in (mount, *joints, tip):
            SubElement(bare, "link", name=_end(joint, "child"))
            bare.append(joint)
        try:
            self._model = pinocchio.buildModelFromXML(ElementTree.tostring(bare, "unicode"))
        except (ValueError, RuntimeError) as error:
            raise InputError(f"the joints up to link {link} are not valid URDF.") from error
        self._data = self._model.createData()
        self._tip = self._model.getFrameId(_TIP)
        self._pinocchio = pinocchio
        placements = [*self._model.jointPlacements, self._model.frames[self._tip].placement][2:]
        self.length = max(sum(float(np.linalg.norm(p.translation)) for p in placements), 0.1)
        """The links' lengths together (m)."""

    def pose(self, joints: Floats) -> Floats:
        """The point's (4, 4) transform."""
        self._pinocchio.forwardKinematics(self._model, self._data, joints)
        return self._tip_pose()

    def linearise(self, joints: Floats) -> tuple[Floats, Floats]:
        """The point's transform, and its (6, n) Jacobian on the cell's axes: linear, angular."""
        pin = self._pinocchio
        jacobian = pin.computeFrameJacobian(
            self._model, self._data, joints, self._tip, pin.LOCAL_WORLD_ALIGNED
        )
        return self._tip_pose(), jacobian

    def joint_heights(self, joints: Floats) -> Floats:
        """The z of each joint."""
        self._pinocchio.forwardKinematics(self._model, self._data, joints)
        return np.array([placement.translation[2] for placement in self._data.oMi][1:])

    def _tip_pose(self) -> Floats:
        placement = self._pinocchio.updateFramePlacement(self._model, self._data, self._tip)
        pose: Floats = placement.homogeneous
        return pose


def _end(joint: Element, side: str) -> str:
    element = joint.find(side)
    return "" if element is None else element.get("link", "")


def _path_to(robot: Element, link: str) -> tuple[str, list[Element]]:
    """The root link, and the joints from it to `link`."""
    links = [element.get("name", "") for element in robot.findall("link")]
    if not links:
        raise InputError("it has no links.")
    if link not in links:
        raise InputError(f"it has no link {link!r}. {suggest(link, links)}")
    carriers = {_end(joint, "child"): joint for joint in robot.findall("joint")}
    joints: list[Element] = []
    while link in carriers:
        joints.insert(0, carriers.pop(link))
        link = _end(joints[0], "parent")
    return link, joints


def _limits(joint: Element) -> tuple[float, float, float]:
    """A joint's lowest and highest position, and its top speed."""
    name, kind = joint.get("name"), joint.get("type")
    if kind not in ("revolute", "continuous", "prismatic"):
        raise InputError(
            f"joint {name} is {kind}, but must be revolute, continuous, prismatic or fixed."
        )
    if joint.find("mimic") is not None:
        raise InputError(f"joint {name} mimics another, but each must have a drive of its own.")
    limit = joint.find("limit")
    given = {} if limit is None else limit.attrib
    try:
        lower, upper, speed = (float(given.get(key, 0)) for key in ("lower", "upper", "velocity"))
    except ValueError:
        raise InputError(f"joint {name} has limits that are not numbers: {given}.") from None
    if kind == "continuous":
        lower, upper = -math.inf, math.inf
    if not (lower < upper and 0 < speed < math.inf):
        raise InputError(
            f"joint {name} needs a <limit> with a velocity above 0 and lower below upper, "
            f"but has {given or 'none'}."
        )
    return lower, upper, speed


def _fixed(parent: str, child: str, pose: Sequence[float]) -> Element:
    joint = Element("joint", name=f"{parent}-{child}", type="fixed")
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    numbers = [repr(float(value)) for value in pose]
    SubElement(joint, "origin", xyz=" ".join(numbers[:3]), rpy=" ".join(numbers[3:]))
    return joint
