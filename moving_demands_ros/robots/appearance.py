"""What a robot looks like: its URDF made fit to show, and the shapes in it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from moving_demands_ros.robots.arm import Arm
from moving_demands_ros.robots.description import GANTRY, Description, describe
from moving_demands_ros.robots.linkage import Linkage, numbers_in, origin_of
from moving_demands_ros.robots.packages import Packages
from moving_demands_ros.robots.robot import Robot
from moving_demands_ros.settings.cell import Cell

_GREY, _RUBBER = (0.7, 0.7, 0.7), "0.1 0.1 0.1 1"


class Visual(NamedTuple):
    """One shape of a link."""

    link: str
    shape: str
    sizes: dict[str, str]
    """The attributes of the URDF's `box`, `cylinder`, `sphere` or `mesh`."""
    origin: tuple[float, ...]
    colour: tuple[float, ...]
    """Red, green and blue."""


def flange_of(robot: Robot) -> tuple[str, int]:
    """The link that holds the cup, and the way along its z axis that the cup points."""
    if isinstance(robot := robot.unturned, Arm):
        return robot.chain.link, -1 if robot.chain.reverse else 1
    return "tool0", 1


def dressed(cell: Cell, robot: Robot) -> Description:
    """The robot's description, with a cup on its flange and with the paths of its meshes."""
    description = describe(cell)
    urdf, file = ElementTree.fromstring(description.urdf), Path(cell.robot.description).expanduser()
    packages = Packages(file)
    for mesh in urdf.iterfind("link/visual/geometry/mesh"):
        mesh.set("filename", _located(mesh.get("filename", ""), file, packages))

    links, (flange, way) = (
        {link.get("name"): link for link in urdf.findall("link")},
        flange_of(robot),
    )
    root = links[Linkage(description.urdf).path_to(flange)[0]]
    for inertial in root.findall("inertial"):  # robot_state_publisher would warn of it.
        root.remove(inertial)
    length = 0.0 if cell.robot.description == GANTRY else cell.robot.tool_length
    for radius, height in ((0.006, max(length, 0.01)), (0.014, 0.008)):
        cup = SubElement(links[flange], "visual")
        SubElement(cup, "origin", xyz=f"0 0 {way * (length - height / 2)}")
        SubElement(SubElement(cup, "geometry"), "cylinder", radius=str(radius), length=str(height))
        SubElement(SubElement(cup, "material", name="suction_cup"), "color", rgba=_RUBBER)
    return description._replace(urdf=ElementTree.tostring(urdf, encoding="unicode"))


def visuals(urdf: Element) -> list[Visual]:
    """Every link's shapes."""
    named = {m.get("name"): own for m in urdf.iter("material") if (own := _colour(m))}

    def colour(material: Element | None) -> tuple[float, ...]:
        if material is None:
            return _GREY
        return _colour(material) or named.get(material.get("name"), _GREY)

    return [
        Visual(
            link.attrib["name"], shape.tag, shape.attrib, origin_of(v), colour(v.find("material"))
        )
        for link in urdf.findall("link")
        for v in link.findall("visual")
        if (shape := v.find("geometry/*")) is not None
    ]


def _colour(material: Element) -> tuple[float, ...]:
    return numbers_in(material, "color", "rgba")[:3]


def _located(uri: str, file: Path, packages: Packages) -> str:
    """Gazebo and RViz themselves find only the meshes of packages that are sourced."""
    if os.path.isfile(beside := file.absolute().parent / uri):
        return f"file://{beside}"
    package, _, inside = uri.removeprefix("package://").partition("/")
    folder = packages.find(package) if uri.startswith("package://") else None
    return f"file://{folder / inside}" if folder else uri
