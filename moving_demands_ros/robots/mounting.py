"""Joins the cell's frame to the robot's in a tf tree that others publish to as well."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError


class Mount(NamedTuple):
    """A fixed transform."""

    parent: str
    child: str
    pose: Floats
    """(4, 4): the child in the parent's frame."""


def mount(cell: str, root: str, base: Floats, parents: Mapping[str, str]) -> Mount | None:
    """The transform that puts `root` at `base` in `cell`, or None if they are joined already.

    `parents` is the tree so far. No frame gets a second parent, which tf would flip between. So
    where a driver has hung the root from a frame of its own, the cell hangs from the root.
    """
    if _top(cell, parents) == _top(root, parents):
        return None
    if root not in parents:
        return Mount(cell, root, base)
    if cell not in parents:
        return Mount(root, cell, np.linalg.inv(base).astype(np.float64))
    raise InputError(
        f"The frames {cell} and {root} cannot be joined, as each has a parent: {parents[cell]} and "
        f"{parents[root]}. Publish the transform between their trees yourself."
    )


def _top(frame: str, parents: Mapping[str, str]) -> str:
    left = dict(parents)  # Each is followed once, so a loop ends too.
    while frame in left:
        frame = left.pop(frame)
    return frame
