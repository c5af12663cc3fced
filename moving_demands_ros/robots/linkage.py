"""A URDF's links and joints: what carries what, which joints follow others, and their limits."""

from __future__ import annotations

import math
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from moving_demands_ros.common.errors import InputError, suggest


class Coupling(NamedTuple):
    """A joint's position is `multiplier` times that of the joint `driver`, plus `offset`."""

    driver: str
    multiplier: float = 1.0
    offset: float = 0.0


class JointLimits(NamedTuple):
    """A joint's range (rad or m), and its top speed, which is infinite if the file gives none."""

    lower: float
    upper: float
    speed: float


class Linkage:
    """The tree of a URDF document. Its methods raise `InputError` for what makes no sense."""

    def __init__(self, urdf: str) -> None:
        robot = ElementTree.fromstring(urdf)
        self.links = [link.get("name", "") for link in robot.findall("link")]
        if not self.links:
            raise InputError(
                "it has no links. If it only defines a macro, name the file that calls the macro."
            )
        self.joints = {joint.get("name", ""): joint for joint in robot.findall("joint")}
        self._carriers = {end_of(joint, "child"): joint for joint in robot.findall("joint")}

    def path_to(self, link: str) -> tuple[str, list[Element]]:
        """The root link, and the joints from it to `link`."""
        if link not in self.links:
            raise InputError(f"it has no link {link!r}. {suggest(link, self.links)}")
        carriers = dict(self._carriers)
        joints: list[Element] = []
        while link in carriers:
            joints.insert(0, carriers.pop(link))
            link = end_of(joints[0], "parent")
        return link, joints

    def moving(self, link: str) -> list[str]:
        """The joints between the root and `link` that are not fixed."""
        return [j.get("name", "") for j in self.path_to(link)[1] if j.get("type") != "fixed"]

    def slides(self, joint: str) -> bool:
        """Whether the joint is prismatic."""
        return self.joints[joint].get("type") == "prismatic"

    def coupling(self, joint: str) -> Coupling:
        """How the joint follows the one with a drive, which may be itself."""
        return self._followed(joint)[-1]

    def drives(self, link: str) -> dict[str, JointLimits]:
        """The driven joints that move `link`, from the root outward, with their limits.

        A mimic joint's limits narrow those of its driver.
        """
        moving = self.moving(link)
        drives: dict[str, JointLimits] = {}
        for joint in moving:
            *followers, (driver, multiplier, _) = self._followed(joint)
            if not multiplier:
                continue
            lower, upper, speed = drives.get(driver) or self._limits(driver, driven=True)
            for follower, *_ in followers:
                _, ratio, offset = self.coupling(follower)
                own = self._limits(follower, driven=False)
                low, high = sorted((end - offset) / ratio for end in (own.lower, own.upper))
                lower, upper = max(lower, low), min(upper, high)
                speed = min(speed, own.speed / abs(ratio))
                if not lower < upper:
                    raise InputError(
                        f"joint {follower} mimics {driver}, and their limits leave no room to move."
                    )
            drives[driver] = JointLimits(lower, upper, speed)
        return drives

    def _followed(self, joint: str) -> list[Coupling]:
        """How the joint follows itself, the joint that it mimics, and so on up to a driven one."""
        chain = [Coupling(joint)]
        while (mimic := self.joints[chain[-1].driver].find("mimic")) is not None:
            follower, multiplier, offset = chain[-1]
            leader = mimic.get("joint", "")
            if leader not in self.joints or self.joints[leader].get("type") == "fixed":
                raise InputError(f"joint {follower} mimics {leader!r}, which is no moving joint.")
            if any(leader == step.driver for step in chain):
                raise InputError(f"joint {leader} mimics itself, so nothing drives it.")
            ratio, shift = _numbers(follower, mimic, {"multiplier": 1.0, "offset": 0.0})
            if not math.isfinite(ratio + shift):
                raise InputError(f"joint {follower} mimics by {mimic.attrib}, which is not finite.")
            chain.append(Coupling(leader, multiplier * ratio, offset + multiplier * shift))
        return chain

    def _limits(self, name: str, driven: bool) -> JointLimits:
        """Exporters from CAD write 0 for a limit that nobody has filled in."""
        kind, limit = self.joints[name].get("type"), self.joints[name].find("limit")
        if kind not in ("revolute", "continuous", "prismatic"):
            raise InputError(
                f"joint {name} is {kind}, but must be revolute, continuous, prismatic or fixed."
            )
        required = driven and kind != "continuous"
        defaults = {"lower": 0.0, "upper": 0.0, "velocity": math.nan if required else 0.0}
        lower, upper, speed = _numbers(name, limit, defaults)
        if not required and (kind == "continuous" or lower == upper == 0):
            lower, upper = -math.inf, math.inf
        if not (lower < upper and 0 <= speed < math.inf):
            raise InputError(
                f"joint {name} needs a <limit> with a velocity above 0 and lower below upper, "
                f"but has {'none' if limit is None else limit.attrib}."
            )
        return JointLimits(lower, upper, speed or math.inf)


def end_of(joint: Element, side: str) -> str:
    """The name of a joint's `parent` or `child` link."""
    element = joint.find(side)
    return "" if element is None else element.get("link", "")


def numbers_in(element: Element, path: str, attribute: str) -> tuple[float, ...]:
    """The numbers in an attribute of the element at `path`, or none if there is no such one."""
    found = element.find(path)
    return () if found is None else tuple(map(float, found.get(attribute, "").split()))


def origin_of(element: Element, path: str = "origin") -> tuple[float, ...]:
    """The x, y, z, roll, pitch and yaw of a joint or a shape."""
    xyz, rpy = (numbers_in(element, path, name) or (0.0, 0.0, 0.0) for name in ("xyz", "rpy"))
    return xyz + rpy


def _numbers(joint: str, element: Element | None, defaults: dict[str, float]) -> list[float]:
    given = {} if element is None else element.attrib
    try:
        return [float(given.get(key, default)) for key, default in defaults.items()]
    except ValueError:
        raise InputError(f"joint {joint} has values that are not numbers: {given}.") from None
