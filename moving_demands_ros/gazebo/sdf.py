"""Small pieces of SDF. They go through ElementTree, so no name can be taken for markup."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement

Colour = tuple[float, float, float]
Content = bool | float | str | Sequence[float] | Mapping[str, "Content"]


def add(parent: Element, tag: str, content: Content = "", **attributes: str) -> Element:
    """Append an element. A mapping becomes its children, and a list of numbers its text."""
    element = SubElement(parent, tag, attributes)
    if isinstance(content, Mapping):
        for name, inner in content.items():
            add(element, name, inner)
    elif isinstance(content, bool):
        element.text = str(content).lower()
    elif isinstance(content, str | int | float):
        element.text = str(content)
    else:
        element.text = " ".join(str(float(number)) for number in content)
    return element


def system(parent: Element, name: str, **parameters: Content) -> Element:
    """Append a stock system of Gazebo, such as `joint-controller`."""
    class_name = "gz::sim::systems::" + name.title().replace("-", "")
    return add(parent, "plugin", parameters, filename=f"gz-sim-{name}-system", name=class_name)


def visual(link: Element, geometry: Content, at: Sequence[float], colour: Colour) -> Element:
    """Something to see, at x, y, z and optionally roll, pitch, yaw."""
    material = {"ambient": (*colour, 1), "diffuse": (*colour, 1)}
    content = {"pose": pose(at), "geometry": geometry, "material": material}
    return add(link, "visual", content, name=f"visual_{len(link)}")


def collision(link: Element, geometry: Content, at: Sequence[float], mask: int = 0xFFFF) -> None:
    """Something solid to those whose `mask` shares a bit with this one."""
    surface = {"contact": {"collide_bitmask": mask}}
    content = {"pose": pose(at), "geometry": geometry, "surface": surface}
    add(link, "collision", content, name=f"collision_{len(link)}")


def feet(link: Element, width: float, bottom: float, mask: int = 0xFFFF) -> None:
    """Three balls for a link to stand on, within a circle of this width.

    Between a very long slab and a box that is turned, DART finds contacts far away, and aborts.
    """
    radius = width / 6
    for turn in (0, math.tau / 3, -math.tau / 3):
        at = 2 * radius * math.cos(turn), 2 * radius * math.sin(turn), bottom + radius
        collision(link, {"sphere": {"radius": radius}}, at, mask)


def inertial(link: Element, mass: float, size: float) -> None:
    """The inertia of a solid cube."""
    moments = dict.fromkeys(("ixx", "iyy", "izz"), mass * size**2 / 6)
    add(link, "inertial", {"mass": mass, "inertia": moments})


def box(*size: float) -> Content:
    """A box's geometry."""
    return {"box": {"size": size}}


def cylinder(radius: float, length: float) -> Content:
    """The geometry of a cylinder along z."""
    return {"cylinder": {"radius": radius, "length": length}}


def pose(at: Sequence[float]) -> Sequence[float]:
    """A position, or a whole pose, as a whole pose."""
    return (*at, 0, 0, 0)[:6]
