"""Trays and their pockets."""

from __future__ import annotations

import cmath
from dataclasses import dataclass, field
from typing import NamedTuple

from moving_demands_ros.common.limits import MAX_POCKETS


class Pocket(NamedTuple):
    """A place for one part, at (`x`, `y`) in metres as of some moment."""

    key: int
    x: float
    y: float
    yaw: float
    """The heading (rad) that its part is to have, or NaN for any."""
    class_name: str
    """The only class that it takes, or "" for any."""
    spent: float
    """The share of its tray's pockets that are filled or promised."""


@dataclass(slots=True, eq=False)
class Tray:
    """A tray whose centre is at y = `anchor` when the outfeed's travel is 0."""

    number: int
    x: float
    anchor: float
    yaw: float = 0.0
    filled: set[int] = field(default_factory=set)
    """The indices of the pockets that are known to hold a part,"""
    promised: set[int] = field(default_factory=set)
    """of those that a robot is on its way to,"""
    barred: set[int] = field(default_factory=set)
    """and of those that may hold one, or cannot be reached."""
    sightings: int = 1

    def key_of(self, index: int) -> int:
        """The key of one of its pockets."""
        return self.number * MAX_POCKETS + index

    def place_of(self, offset: complex) -> complex:
        """x + iy at the travel 0, of a point that is this far from its centre."""
        return complex(self.x, self.anchor) + offset * cmath.rect(1.0, self.yaw)


def split_pocket_key(key: int) -> tuple[int, int]:
    """The tray's number, and the pocket's index in it."""
    return divmod(key, MAX_POCKETS)
