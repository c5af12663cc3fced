"""Where each link of a robot is."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.poses import pose_matrix
from moving_demands_ros.robots.description import Description
from moving_demands_ros.robots.linkage import Linkage, end_of, numbers_in, origin_of
from moving_demands_ros.robots.mechanism import Mechanism
from moving_demands_ros.robots.robot import Robot

_MOVING = ("revolute", "continuous", "prismatic")


class _Bone(NamedTuple):
    joint: str
    parent: str
    child: str
    origin: Floats
    twist: Floats  # (4, 4): how the child's pose changes with the joint's position.
    slides: bool


class Skeleton:
    """A URDF's whole tree, with its side branches and passive joints. It needs no Pinocchio."""

    def __init__(self, robot: Robot, description: Description) -> None:
        linkage = Linkage(description.urdf)
        self._mechanism = Mechanism(robot, description.urdf)
        self.root = linkage.path_to(linkage.links[0])[0]
        self.base = pose_matrix(description.base_pose)
        """(4, 4): the root in the cell."""
        self.moved = {
            name: end_of(joint, "child")
            for name, joint in linkage.joints.items()
            if joint.get("type") in _MOVING
        }
        """The link that each joint moves."""
        bones = (_bone(linkage, name) for name in linkage.joints)
        self._bones = sorted(bones, key=lambda bone: len(linkage.path_to(bone.child)[1]))

    def joints(self, names: Sequence[str], positions: Sequence[float]) -> dict[str, float] | None:
        """Each of `moved` from a joint state, or None if that lacks a driven joint.

        One that neither follows from those nor is in the state, such as a finger, is at 0.
        """
        given = {n: p for n, p in zip(names, positions, strict=False) if math.isfinite(p)}
        mechanism, driven = self._mechanism, self._mechanism.robot.joint_names
        if not all(name in given for name in driven):
            return None
        solved = mechanism.positions(np.array([given[name] for name in driven]))
        if not np.isfinite(solved).all():
            return None
        given |= dict(zip(mechanism.names, solved.tolist(), strict=True))
        return {name: given.get(name, 0.0) for name in self.moved}

    def poses(self, joints: Mapping[str, float]) -> dict[str, Floats]:
        """Each link's (4, 4) pose in the cell."""
        poses = {self.root: self.base}
        for name, parent, child, origin, twist, slides in self._bones:
            pose = poses[parent] @ origin
            if position := joints.get(name, 0.0):
                turn = math.sin(position) * twist + (1 - math.cos(position)) * twist @ twist
                pose = pose + pose @ (position * twist if slides else turn)
            poses[child] = pose
        return poses


def _bone(linkage: Linkage, name: str) -> _Bone:
    joint, twist = linkage.joints[name], np.zeros((4, 4))
    axis = np.array(numbers_in(joint, "axis", "xyz") or (1.0, 0.0, 0.0))
    x, y, z = axis / (np.linalg.norm(axis) or 1.0)
    if slides := linkage.slides(name):
        twist[:3, 3] = x, y, z
    else:
        twist[:3, :3] = [[0, -z, y], [z, 0, -x], [-y, x, 0]]
    ends = end_of(joint, "parent"), end_of(joint, "child")
    return _Bone(name, *ends, pose_matrix(origin_of(joint)), twist, slides)
