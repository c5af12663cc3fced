"""All of a robot's joints that move, with or without a drive of their own."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.robots.linkage import Linkage
from moving_demands_ros.robots.robot import Robot


class Mechanism:
    """The driven joints, then those that mimic them, then those that close a chain."""

    def __init__(self, robot: Robot, urdf: str) -> None:
        linkage, driven = Linkage(urdf), robot.joint_names
        couplings = {name: linkage.coupling(name) for name in driven}
        for name, joint in linkage.joints.items():
            # Only a side branch can be at fault here, as the tool's joints have been checked.
            with suppress(InputError):
                coupling = linkage.coupling(name)
                if coupling.driver in driven and joint.get("type") != "fixed":
                    couplings[name] = coupling
        self.robot = robot
        self.names = (*couplings, *robot.passive_joints(robot.home))
        self._drivers = [driven.index(coupling.driver) for coupling in couplings.values()]
        self._gears, self._offsets = np.array([c[1:] for c in couplings.values()]).T

    def positions(self, joints: Floats) -> Floats:
        """The position of each of `names`, from those of the driven joints."""
        geared = self._gears * joints[self._drivers] + self._offsets
        return np.array([*geared, *self.robot.passive_joints(joints).values()])
