"""Finds the link of an arm that holds the tool, and which way along its z the tool points."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.robots.chain import Chain
from moving_demands_ros.robots.description import SHIPPED, Description
from moving_demands_ros.robots.linkage import Linkage, end_of
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.setting import SettingError

_STANDARD = "tool0"
_USUAL_NAMES = (_STANDARD, "tcp|tool_frame", "eef|ee|end_effector|tool", "flange")  # Best first.
_NO_FLANGE = "finger|jaw|cam"
_PARALLEL = 0.05  # rad
_STEEP = math.cos(math.pi / 4)
_LEAST_LEVER = 0.001  # m


def load_chain(cell: Cell, description: Description) -> Chain:
    """The arm's joints up to the cup's face. Raises a `SettingError` if they cannot be used."""
    settings, (urdf, base_pose, posture) = cell.robot, description
    try:
        link = _flange(Linkage(urdf), settings.tool_frame)
        flange = Chain(urdf, link, base_pose)
        if not 3 <= len(flange.names) <= 7:
            raise InputError(
                f"{len(flange.names)} joints move {link}, and 3 to 7 must. Check robot.tool_frame."
            )
        if link != settings.tool_frame and len(flange.names) >= 5 and not _turns_about_z(flange):
            raise InputError(
                f"it has no link {_STANDARD!r}, and the z axis of {link} does not lie along the "
                "last joint's. Set robot.tool_frame to the link whose z axis points at the part."
            )
    except InputError as error:
        raise SettingError(
            "robot.description", f"is {settings.description!r}, but {error}"
        ) from error
    if posture and len(posture) != len(flange.names):
        raise SettingError(
            "robot.posture",
            f"is {list(posture)}, but must hold one number for each of: {', '.join(flange.names)}.",
        )
    reverse = settings.description not in SHIPPED and _points_backward(flange, posture)
    return Chain(urdf, link, base_pose, settings.tool_length, reverse)


def _flange(linkage: Linkage, wanted: str) -> str:
    """`wanted`. But a file without the standard name may leave no doubt which link is meant."""
    if wanted != _STANDARD or wanted in linkage.links:
        return wanted
    named = [link for link in linkage.links if _named(link) >= 0 and len(linkage.moving(link)) >= 3]
    if named:
        best = min(map(_named, named))
        links = [link for link in named if _named(link) == best]
    else:
        parents = {end_of(joint, "parent") for joint in linkage.joints.values()}
        ends = {link: len(linkage.moving(link)) for link in linkage.links if link not in parents}
        links = [link for link, count in ends.items() if count == max(ends.values())]
    if len(links) != 1 or re.search(_NO_FLANGE, links[0].lower()):
        raise InputError(
            f"it has no link {_STANDARD!r}. Set robot.tool_frame to the link that holds the tool. "
            f"Its links are: {', '.join(linkage.links)}."
        )
    return links[0]


def _named(link: str) -> int:
    """Which of the usual names the link has, whatever its prefix; or -1."""
    matches = (re.search(rf"(^|[_/])({names})(_link)?$", link.lower()) for names in _USUAL_NAMES)
    return next((rank for rank, match in enumerate(matches) if match), -1)


def _turns_about_z(flange: Chain) -> bool:
    joints = np.zeros(len(flange.names))
    return bool(abs(flange.joint_axes(joints)[-1] @ flange.pose(joints)[:3, 2]) > 1 - _PARALLEL)


def _points_backward(flange: Chain, posture: Sequence[float]) -> bool:
    """Whether the link's z axis points away from the part."""
    # Any angles serve, but for those at which axes line up by chance, as they often do at 0.
    joints = np.linspace(0.5, 1.0, len(flange.names))
    pose, jacobian = flange.linearise(joints)
    z = pose[:3, 2]
    if np.linalg.norm(np.cross(jacobian[3:].T, z), axis=1).max() < _PARALLEL:
        return bool(z[2] > 0)  # No joint tilts the tool.
    rise = flange.pose(np.array(posture))[2, 2] if posture else 0.0
    if rise < -_STEEP:
        return False
    # A tool points away from the last joint that tilts it.
    tilting = np.linalg.norm(np.cross(flange.joint_axes(joints), z), axis=1) >= _PARALLEL
    lever = pose[:3, 3] - flange.joint_places(joints)[np.flatnonzero(tilting)[-1]]
    along, aside = lever @ z, np.linalg.norm(np.cross(lever, z))
    if along > -_LEAST_LEVER:
        return bool(along < _LEAST_LEVER and rise > _STEEP)
    # A flange that is more beside that joint than behind it may just be set high.
    return bool(-along > aside or rise > _STEEP or flange.pose(0 * joints)[2, 2] > -_STEEP)
