"""A robot's shapes, as the live page draws them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.optional import MissingPackageError
from moving_demands_ros.common.poses import pose_matrix
from moving_demands_ros.robots.appearance import Visual, dressed, visuals
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.robots.linkage import Linkage, end_of, origin_of
from moving_demands_ros.robots.robot import Robot
from moving_demands_ros.robots.skeleton import Skeleton
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.view.meshes import read_mesh

_ROD_RADIUS = 0.025  # m


class Figure:
    """A robot that cannot be shown, or a mesh, is left out with a note.

    `meshes` has the triangles of each file, in the order of their numbers. Robots share it.
    """

    def __init__(self, cell: Cell, meshes: dict[str, bytes]) -> None:
        self.cell, self._meshes = cell, meshes
        self.skeleton: Skeleton | None = None
        self.notes: list[str] = []
        self.described: dict[str, Any] | None = None
        try:
            self.described = self._load(fit_robot(cell).robot)
        except MissingPackageError:
            raise
        except ValueError as error:  # Its file may be on another machine.
            self.skeleton = None
            self.notes.append(f"The robot cannot be shown. {error}")

    def posed(self, joints: Mapping[str, float]) -> list[list[float]]:
        """Each link's pose, in the order that the shapes refer to."""
        return [*map(_columns, self.skeleton.poses(joints).values())] if self.skeleton else []

    def _load(self, robot: Robot) -> dict[str, Any]:
        description = dressed(self.cell, robot)
        skeleton = self.skeleton = Skeleton(robot, description)
        home = skeleton.joints(robot.joint_names, robot.home.tolist()) or {}
        poses, linkage = skeleton.poses(home), Linkage(description.urdf)
        links, shapes, problems = [*poses], [], {}
        listed = visuals(ElementTree.fromstring(description.urdf))
        for visual in listed:
            try:
                shapes.append(self._shape(visual, links))
            except ValueError as error:
                problems[visual.sizes.get("filename", f"A shape of {visual.link}")] = error
        if problems:
            (name, problem), *others = problems.items()
            more = f" So are {len(others)} more." if others else ""
            self.notes.append(f"{name.removeprefix('file://')} is left out: {problem}.{more}")
        if problems or len({visual.link for visual in listed}) == 1:  # Only the cup has a shape.
            shown = {links[shape["link"]] for shape in shapes}
            shapes += [self._shape(rod, links) for rod in _rods(linkage, shown)]
        limits = zip(robot.joint_names, robot.lower.tolist(), robot.upper.tolist(), strict=True)
        return {
            "shapes": shapes,
            "home": self.posed(home),
            "joints": [
                {
                    "name": name,
                    "slides": linkage.slides(name),
                    "range": (lower, upper) if math.isfinite(upper - lower) else None,
                }
                for name, lower, upper in limits
            ],
        }

    def _shape(self, visual: Visual, links: list[str]) -> dict[str, Any]:
        """The page has each solid in one size, 1 m across, and stretches that."""
        solid: str | int = visual.shape
        sizes = {"scale": "1 1 1", "size": "", "radius": "", "length": ""} | visual.sizes
        if solid == "mesh":
            solid, scale = self._mesh(sizes["filename"]), [*map(float, sizes["scale"].split())]
        elif solid == "box":
            scale = [*map(float, sizes["size"].split())]
        elif solid in ("cylinder", "sphere"):
            across = 2 * float(sizes["radius"])
            scale = [across, across, across if solid == "sphere" else float(sizes["length"])]
        else:
            raise InputError(f"URDF has no shape {solid}")
        if len(scale) != 3 or not np.isfinite([*scale, *visual.origin, *visual.colour]).all():
            raise InputError("its size, origin or colour is malformed")
        return {
            "link": links.index(visual.link),
            "solid": solid,
            "pose": _columns(pose_matrix(visual.origin) * [*scale, 1], digits=9),
            "colour": visual.colour,
        }

    def _mesh(self, uri: str) -> int:
        if uri not in self._meshes:
            self._meshes[uri] = read_mesh(uri)
        return [*self._meshes].index(uri)


def _rods(linkage: Linkage, shown: set[str]) -> list[Visual]:
    """From each link that has no shape, a rod to each link that it carries."""
    rods, colour = [], (0.55, 0.6, 0.68)
    for joint in linkage.joints.values():
        parent, origin = end_of(joint, "parent"), origin_of(joint)
        x, y, z = origin[:3]
        if parent not in shown and (length := math.hypot(x, y, z)):
            along = (x / 2, y / 2, z / 2, 0.0, math.acos(z / length), math.atan2(y, x))
            rod = {"radius": str(_ROD_RADIUS), "length": str(length)}
            rods.append(Visual(parent, "cylinder", rod, along, colour))
            rods.append(
                Visual(parent, "sphere", {"radius": str(1.4 * _ROD_RADIUS)}, origin, colour)
            )
    return rods


def _columns(pose: Floats, digits: int = 5) -> list[float]:
    """A (4, 4) matrix in WebGL's order."""
    return [*pose.T.ravel().round(digits).tolist()]
