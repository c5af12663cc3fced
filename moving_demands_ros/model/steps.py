"""What the tool does next, and where it is between two steps."""

from __future__ import annotations

import enum
from typing import NamedTuple


class Kind(enum.IntEnum):
    """What the tool does in a step. The numbers appear on the `route` topic."""

    PICK = 1  # Meet part `ref`, ride with it and grip it.
    UNLOAD = 2  # Go to bin `ref` and release the parts that belong there.
    MEET = 3  # Meet a point that moves with the belt: the paper's virtual demand.
    MOVE = 4  # Go to a fixed point.
    WAIT = 5  # Go to a fixed point and stay. Only this step can be cut short.


class Step(NamedTuple):
    """One step toward (x, y). A point that moves with the belt is given at the scene's time."""

    kind: Kind
    x: float
    y: float
    ref: int = 0


class Pose(NamedTuple):
    """The tool between two steps: at rest, or `riding` at the belt's speed."""

    x: float
    y: float
    riding: bool = False
