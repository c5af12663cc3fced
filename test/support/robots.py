"""The shipped robots' cells, and small URDFs of other kinds of robot."""

import math
import re

from support.loop import ClosedLoop

from moving_demands_ros.common.paths import share
from moving_demands_ros.settings.file import load_cell

CONFIGS = {
    "gantry": "four_cup.yaml",
    "scara": "scara.yaml",
    "arm": "arm.yaml",
    "delta": "delta.yaml",
}
SERIAL = ("gantry", "scara", "arm")
CAUTIOUS = {"tool.max_speed": 0.5, "tool.max_acceleration": 5.0, "tool.straight_height": math.inf}
"""Tool limits that the arms' joints allow everywhere."""
X, Y, Z = "1 0 0", "0 1 0", "0 0 1"
DOWN = f'rpy="{math.pi} 0 0"'

# Each joint is (type, axis, offset from the one before), and perhaps the attributes of its <mimic>.
# The last entry places tool0.
SEVEN = (
    *(("revolute", axis, f"0 0 {z}") for axis, z in ((Z, 0.15), (Y, 0.2), (Z, 0.2), (Y, 0.22))),
    *(("revolute", axis, f"0 0 {z}") for axis, z in ((Z, 0.2), (Y, 0.22))),
    ("continuous", Z, "0 0 0.08"),
    'xyz="0 0 0.05"',
)
OTHER_ROBOTS = {
    "three-joint scara": (
        ("revolute", Z, "0 0 0.3"),
        ("revolute", Z, "0.45 0 0"),
        ("prismatic", Z, "0.4 0 0"),
        DOWN,
    ),
    "cartesian": (*(("prismatic", axis, "0 0 0") for axis in (Y, X, Z)), DOWN),
    "palletiser": (
        ("revolute", Z, "0 0 0.3"),
        *(("revolute", Y, xyz) for xyz in ("0 0 0", "0 0 0.45", "0.45 0 0")),
        f'xyz="0 0 -0.1" {DOWN}',
    ),
    "five joints": (
        ("revolute", Z, "0 0 0.3"),
        *(("revolute", Y, xyz) for xyz in ("0 0 0", "0 0 0.45", "0.45 0 0")),
        ("revolute", Z, "0 0 -0.1"),
        DOWN,
    ),
    "parallelograms": (
        ("revolute", Z, "0 0 0.3"),
        ("revolute", Y, "0.05 0 0"),
        ("revolute", Y, "0 0 0.45", 'joint="j2" multiplier="-1"'),
        ("revolute", Y, "0 0 0"),
        ("revolute", Y, "0.45 0 0", 'joint="j4" multiplier="-1"'),
        ("revolute", Z, "0.06 0 -0.05"),
        DOWN,
    ),
    "spherical wrist": (*SEVEN[:2], ("revolute", Y, "0 0 0.42"), *SEVEN[4:]),
    "seven joints": SEVEN,
}


def robot_cell(name, changes=None):
    """The shipped cell of a shipped robot."""
    return load_cell(share("config", CONFIGS[name]), changes)


def urdf_of(layout):
    """A serial robot with a finger on a side branch."""
    *joints, tool = layout
    lines = ['<robot name="own">', '<link name="l0"/><link name="tool0"/><link name="finger"/>']

    def joint(name, kind, parent, child, origin, axis=Z, mimic=""):
        span = 1.0 if kind == "prismatic" else 3.0
        lines.append(
            f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
            f'<origin {origin}/><axis xyz="{axis}"/>{mimic and f"<mimic {mimic}/>"}'
            f'<limit lower="{-span}" upper="{span}" velocity="3" effort="9"/></joint>'
        )

    for number, (kind, axis, xyz, *mimic) in enumerate(joints, start=1):
        lines.append(f'<link name="l{number}"/>')
        joint(f"j{number}", kind, f"l{number - 1}", f"l{number}", f'xyz="{xyz}"', axis, *mimic)
    joint("mount", "fixed", f"l{len(joints)}", "tool0", tool)
    joint("grip", "prismatic", "tool0", "finger", "")
    return "\n".join([*lines, "</robot>"])


def with_limit(urdf, joint, limit):
    """The URDF with other attributes for one joint's <limit>, or with none."""
    return re.sub(
        rf'(<joint name="{joint}".*)<limit [^>]*>', rf"\1{limit and f'<limit {limit}/>'}", urdf
    )


def own_cell(folder, urdf, changes=None):
    """The arm's cell, worked by the robot of a URDF text."""
    path = folder / "own.urdf"
    path.write_text(urdf)
    own = {"robot.description": str(path), "robot.base_pose": [0.69, 0.65, -0.3, 0, 0, math.pi]}
    return robot_cell("arm", own | CAUTIOUS | (changes or {}))


def assert_picks(cell):
    """Run two parts through the closed loop, which must place both. Returns the loop."""
    quick = {"arrivals.count": 2, "arrivals.rate": 0.3, "belt.speed": 0.08}
    loop = ClosedLoop(cell.with_values(quick)).finish(60)
    assert [event.event for event in loop.events].count("placed") == 2
    return loop
