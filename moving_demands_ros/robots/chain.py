"""The joints between a URDF's root and one link, as a Pinocchio model in the cell's frame."""

from __future__ import annotations

import math
from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.optional import optional
from moving_demands_ros.robots.linkage import Linkage, end_of

ASSUMED_TURN_SPEED, ASSUMED_SLIDE_SPEED = 1.0, 0.25
"""Limits (rad/s, m/s) for a joint whose file gives none: far below those of any picking robot."""
_ROOT, _TIP = "moving_demands_cell", "moving_demands_tip"


class Chain:
    """Forward kinematics of the point `offset` (m) along the z axis of `link`.

    With `reverse`, the link's -z takes the place of its z. Only the joints that move the link are
    kept, so fingers and other branches do not matter. Arrays have one entry for each driven joint,
    in the order of `names`, and mimic joints follow from those.
    """

    def __init__(
        self,
        urdf: str,
        link: str,
        base_pose: Sequence[float],
        offset: float = 0,
        reverse: bool = False,
    ) -> None:
        pinocchio = optional("pinocchio", "arms")
        self.link, self.base_pose, self.reverse = link, tuple(base_pose), reverse
        linkage = Linkage(urdf)
        drives = linkage.drives(link)
        self.names = tuple(drives)
        self.slides = np.array([linkage.slides(name) for name in drives], dtype=bool)
        self.lower, self.upper, speeds = np.array([*drives.values()]).reshape(-1, 3).T
        self.unrated = tuple(name for name in drives if math.isinf(drives[name].speed))
        """The joints whose speed limit is assumed."""
        assumed = np.where(self.slides, ASSUMED_SLIDE_SPEED, ASSUMED_TURN_SPEED)
        self.max_velocity = np.where(np.isinf(speeds), assumed, speeds)

        moving = linkage.moving(link)
        couplings = [linkage.coupling(joint) for joint in moving]
        self._coupled = tuple(moving) != self.names
        self._gears = np.array(
            [[c.multiplier * (c.driver == n) for n in drives] for c in couplings]
        )
        self._offsets = np.array([coupling.offset for coupling in couplings])

        root, joints = linkage.path_to(link)
        tool = (0, 0, -offset, math.pi, 0, 0) if reverse else (0, 0, offset, 0, 0, 0)
        bare = Element("robot", name="chain")
        SubElement(bare, "link", name=_ROOT)
        for joint in (
            _fixed(_ROOT, root, base_pose),
            *map(_bare, joints),
            _fixed(link, _TIP, tool),
        ):
            SubElement(bare, "link", name=end_of(joint, "child"))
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
        self._pinocchio.forwardKinematics(self._model, self._data, self._with_mimics(joints))
        return self._tip_pose()

    def linearise(self, joints: Floats) -> tuple[Floats, Floats]:
        """The point's transform, and its (6, n) Jacobian on the cell's axes: linear, angular."""
        pin = self._pinocchio
        jacobian = pin.computeFrameJacobian(
            self._model, self._data, self._with_mimics(joints), self._tip, pin.LOCAL_WORLD_ALIGNED
        )
        return self._tip_pose(), jacobian @ self._gears if self._coupled else jacobian

    def joint_places(self, joints: Floats) -> Floats:
        """The x, y and z of each joint that carries the link, mimic joints included."""
        self._pinocchio.forwardKinematics(self._model, self._data, self._with_mimics(joints))
        return np.array([placement.translation for placement in self._data.oMi][1:])

    def joint_heights(self, joints: Floats) -> Floats:
        """The z of each of those joints."""
        return self.joint_places(joints)[:, 2]

    def joint_axes(self, joints: Floats) -> Floats:
        """The direction that each of those joints turns about, which for a slide is zero."""
        pin = self._pinocchio
        jacobian = pin.computeJointJacobians(self._model, self._data, self._with_mimics(joints))
        return np.array(jacobian[3:].T)

    def _with_mimics(self, joints: Floats) -> Floats:
        return self._gears @ joints + self._offsets if self._coupled else joints

    def _tip_pose(self) -> Floats:
        placement = self._pinocchio.updateFramePlacement(self._model, self._data, self._tip)
        pose: Floats = placement.homogeneous
        return pose


def _bare(joint: Element) -> Element:
    """The joint's geometry alone, with one coordinate of its own if it moves."""
    kind = joint.get("type", "")
    # Pinocchio would give a continuous joint two coordinates.
    bare = Element("joint", joint.attrib, type="revolute" if kind == "continuous" else kind)
    bare.extend(part for part in joint if part.tag in ("parent", "child", "origin", "axis"))
    SubElement(bare, "limit", effort="0", velocity="0")
    return bare


def _fixed(parent: str, child: str, pose: Sequence[float]) -> Element:
    joint = Element("joint", name=f"{parent}-{child}", type="fixed")
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    numbers = [repr(float(value)) for value in pose]
    SubElement(joint, "origin", xyz=" ".join(numbers[:3]), rpy=" ".join(numbers[3:]))
    return joint
