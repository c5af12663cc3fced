"""Where things stand in the Gazebo world. Lengths are in metres, in the cell's frame."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

from moving_demands_ros.common.arrays import Point, Vector
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import outfeed_ends
from moving_demands_ros.settings.setting import SettingError

STEP = 0.01
"""Seconds of one physics step. The clock ticks, and the joints are commanded, once a step."""
POSE_PERIOD = 0.1
"""Seconds between reports of each part's pose, on average."""

PART_WIDTH, PART_HEIGHT = 0.03, 0.02
BELT_TOP = -PART_HEIGHT
RIDING_Z = -PART_HEIGHT / 2
"""The height of a part's centre on the belt."""
BIN_RIM, BIN_FLOOR, BIN_WALL = BELT_TOP - 0.015, BELT_TOP - 0.12, 0.005
FLOOR = -0.75
OVERHANG = PART_WIDTH / 4
"""How far the belt's surface passes each edge, so that a part centred on one does not topple."""
OVERRUN = 0.15
"""How far the belt goes on past the window."""

COLLISION_BITS = 16
"""Gazebo has this many. Parts with different bits pass through each other."""
MAX_BODIES = 96
_DROP = 0.001  # m
_SETTING_DOWN = 1.0  # s
_BIN_HALF_WIDTHS = 0.035, 0.1  # The least that takes a part, and the most that is built.


@dataclass(frozen=True)
class Layout:
    """The bins, and the store under the belt where unused parts wait."""

    bins: tuple[Point, ...]
    bin_half_width: float
    """From a bin's centre to the inside of its walls."""
    slots: tuple[Vector, ...]
    """The resting place of each pooled part."""
    outfeed_top: float = BELT_TOP
    """Just under a part that is let go."""
    trays: int = 0
    """The bodies that show the trays."""

    @classmethod
    def of(cls, cell: Cell) -> Layout:
        """The layout of a cell. One that cannot be built of solid bodies is refused."""
        if math.isinf(cell.window.end):
            raise SettingError("window.end", "is .inf, but a belt in Gazebo must end.")
        if cell.arrivals.slip:
            raise SettingError(
                "arrivals.slip",
                f"is {cell.arrivals.slip}, but must be 0 in Gazebo, where parts do not slip.",
            )
        lowest = min(robot.lowest_z for robot in cell.robots)
        if lowest < (deepest := BIN_FLOOR + PART_HEIGHT):
            raise SettingError(
                "place.z",
                f"is {lowest}, but must be at least {deepest:g} in Gazebo, where a part "
                "then stands on its bin's floor.",
            )
        bins = tuple(spot for robot in cell.robots for spot in robot.place_points)
        middle, pitch = cell.belt.width / 2, 1.5 * PART_WIDTH
        slots = tuple(
            (middle + (i % 4 - 1.5) * pitch, i // 4 * pitch, FLOOR + PART_HEIGHT / 2)
            for i in range(_pool_size(cell))
        )
        half_width = _bin_half_width(bins, cell.belt.width)
        if not cell.packs:
            return cls(bins, half_width, slots)
        first, last = outfeed_ends(cell)
        top = BELT_TOP + min(robot.release_height for robot in cell.robots) - _DROP
        return cls(bins, half_width, slots, top, math.ceil((last - first) / cell.trays.pitch))

    def in_bin(self, place: Point, position: Vector) -> bool:
        """Whether a part with its centre here is inside the bin at `place`, and below its rim."""
        (x, y, z), (bin_x, bin_y) = position, place
        inside = max(abs(x - bin_x), abs(y - bin_y)) < self.bin_half_width
        # A part that hits the solid floor between two steps sinks in, and rises only slowly.
        return inside and z < BIN_RIM - PART_HEIGHT / 2


def _pool_size(cell: Cell) -> int:
    """Enough parts to fill the gripper and the belt, even if none is picked for a while."""
    length = cell.window.end + OVERRUN
    mean = cell.arrivals.rate * length / cell.belt.speed
    cups = sum(robot.gripper.capacity for robot in cell.robots)
    if mean + cups > MAX_BODIES:
        raise SettingError(
            "arrivals.rate",
            f"is {cell.arrivals.rate:g}, which puts about {mean:.0f} parts on the belt, "
            f"but the Gazebo world holds at most {MAX_BODIES}, with those in the gripper.",
        )
    # In a crush a part waits for a body, which it needs only from just before the window.
    needed = mean * min(1 - (cell.window.start - cell.belt.speed * _SETTING_DOWN) / length, 1)
    most = max(mean, needed + 3 * math.sqrt(needed * cell.arrivals.burst)) + cups
    return min(max(math.ceil(most), COLLISION_BITS), MAX_BODIES)


def _bin_half_width(bins: tuple[Point, ...], belt_width: float) -> float:
    least, most = _BIN_HALF_WIDTHS
    rooms = {
        f"the place point {(x, y)} must be beside the belt": max(-x, x - belt_width) - 2 * OVERHANG
        for x, y in bins
    }
    for a, b in itertools.combinations(bins, 2):
        apart = max(abs(a[0] - b[0]), abs(a[1] - b[1]))
        rooms[f"the place points {a} and {b} must be further apart"] = apart / 2
    for need, room in rooms.items():
        if room < least + BIN_WALL:
            width = 2 * (least + BIN_WALL)
            raise InputError(f"In Gazebo {need}, to leave room for a bin {width:g} m wide.")
    return min([most, *(room - BIN_WALL for room in rooms.values())])
