"""Simulated suction cups."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field

from moving_demands_ros.common.arrays import Vector
from moving_demands_ros.control.gripper import cup_count
from moving_demands_ros.model.parts import Part
from moving_demands_ros.motion.turn import lever
from moving_demands_ros.results.judge import Judge
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.spread import Spread

_SEAL_SPEED = 0.06  # m/s; a cup that slides over a part faster than this does not seal.


@dataclass(slots=True)
class _Cup:
    on_since: float = math.inf
    part: Part | None = None
    tried: set[int] = field(default_factory=set)
    rested_at: tuple[float, float, float] | None = None  # x, y and time, when last near a part.
    lever: complex = 0j  # From the tool's axis to its part, at the heading 0,
    twist: float = 0.0  # and the part's heading then.


class Cups:
    """A cup catches a part when its vacuum is up and it rests on the part, within the tolerance.

    Of the cups that are on, only the one switched on last can catch, where its offset puts it.
    """

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._cups = [_Cup() for _ in range(cup_count(cell))]
        self._offsets = Spread(1e-5)
        self._lowest = 0  # The cup that was switched on last.

    @property
    def holding(self) -> list[bool]:
        """Each cup's part-present signal."""
        return [cup.part is not None for cup in self._cups]

    @property
    def sucking(self) -> bool:
        """Whether a cup could catch a part."""
        cup = self._cups[self._lowest]
        return cup.on_since < math.inf and cup.part is None

    def offset(self, share: float) -> float | None:
        """The planar distance (m) from tool to part that this share of the catches kept within."""
        return self._offsets.within(share)

    def part_pose(self, index: int, tool: Vector, yaw: float) -> tuple[complex, float]:
        """The x + iy (m) and the heading (rad) of a cup's part, for the tool's."""
        cup = self._cups[index]
        return complex(*tool[:2]) + cup.lever * cmath.rect(1.0, yaw), cup.twist + yaw

    def switch(self, index: int, on: bool, time: float, judge: Judge) -> Part | None:
        """Switch a cup. Returns the part that it lets go of."""
        cup = self._cups[index]
        if on:
            if cup.on_since == math.inf:
                cup.on_since, self._lowest = time, index
            return None
        if cup.part is None and cup.rested_at is not None:
            self._count_failure(judge.blame_aim(*cup.rested_at), time, judge)
        self._cups[index] = _Cup()
        return cup.part

    def catch(
        self,
        time: float,
        tool: Vector,
        velocity: Vector,
        belt_speed: float,
        judge: Judge,
        yaw: float = 0.0,
    ) -> tuple[int, Part] | None:
        """The cup that catches a part at this moment, with that part."""
        gripper, offset = self._cell.gripper, lever(self._cell, self._lowest, yaw)
        x, y, z = tool[0] + offset.real, tool[1] + offset.imag, tool[2]
        sliding = math.hypot(velocity[0], velocity[1] - belt_speed, velocity[2])
        if sliding > _SEAL_SPEED + self._cell.arrivals.slip * belt_speed or z > gripper.tolerance:
            return None
        cup = self._cups[self._lowest]
        if cup.part is not None or time < cup.on_since + gripper.lead_time:
            return None
        if judge.under(x, y, time, 5 * self._cell.tracking.tolerance + gripper.tolerance) is None:
            return None
        cup.rested_at = x, y, time
        part = judge.under(x, y, time, math.sqrt(gripper.tolerance**2 - max(z, 0.0) ** 2))
        if part is None or part.key in cup.tried:
            return None
        part_y = part.y_at(judge.belt.travel_at(time))
        if part_y < self._cell.window.start:
            return None
        cup.tried.add(part.key)
        if not judge.grip(part, time):
            return None
        cup.part = part
        self._offsets.add(math.hypot(part.x - x, part_y - y))
        cup.lever = (complex(part.x, part_y) - complex(*tool[:2])) * cmath.rect(1.0, -yaw)
        cup.twist = part.yaw - yaw
        return self._lowest, part

    def _count_failure(self, part: Part | None, time: float, judge: Judge) -> None:
        """On an endless belt a part never leaves, so it is missed when the planner gives it up."""
        gripper = self._cell.gripper
        if part is not None and math.isinf(self._cell.window.end):
            part.failed_grips += 1
            if part.failed_grips >= (gripper.max_attempts if gripper.feedback else 1):
                judge.miss(part, time)
