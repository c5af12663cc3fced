"""What the tool does next, and where it is between two steps."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

from moving_demands_ros.model.extras import Extras, extended

_BY_KIND = -math.inf
ANY_CUP = -1


class Kind(enum.IntEnum):
    """What the tool does in a step. The numbers appear on the `route` topic."""

    PICK = 1  # Meet part `ref`, ride with it and grip it.
    UNLOAD = 2  # Go to bin `ref` and release the parts that belong there.
    MEET = 3  # Meet a point that moves with the belt: the paper's virtual demand.
    MOVE = 4  # Go to a fixed point.
    WAIT = 5  # Go to a fixed point and stay. Only this step can be cut short.
    PLACE = 6  # Meet pocket `ref` on the outfeed, ride with it and release one part.


@dataclass(frozen=True, slots=True, order=True)
class Step:
    """What to do, and where. The same value goes from the policy to the gripper.

    The target is at (`x`, `y`) in metres, as of the scene or the route that holds the step, and
    moves along y by `follow` times the belt's travel since, or for a `PLACE` the outfeed's. A
    policy gives only the first four values, and a step unpacks as those four. Any other is given
    by name, so more can be added.
    """

    kind: Kind
    x: float
    y: float
    ref: int = 0
    _: KW_ONLY
    follow: float = _BY_KIND
    """1 on the belt and 0 in the cell, as `kind` implies. A part that rolls has a little less.

    A pocket has 1, or -1 against the flow.
    """
    bin: int = 0
    """The bin of a pick's part, or of the parts to be let go."""
    number: int = 0
    """Above 0, the step is an order: carried out once, in rising order, and never left out."""
    eta: float = 0.0
    """When it is expected to end, in seconds after the route's time."""
    cup: int = ANY_CUP
    """The cup that is to be over the target. With `ANY_CUP`, it is the tool's axis."""
    yaw: float = 0.0
    """The tool's heading (rad) in a pick, an unload or a place. Other steps keep the last one."""

    def __post_init__(self) -> None:
        if self.follow == _BY_KIND:
            object.__setattr__(self, "follow", float(self.kind in (Kind.PICK, Kind.MEET)))

    def y_at(self, travel: float) -> float:
        """The target's y once the belt has run this much further (m)."""
        return self.y + self.follow * travel

    def carried(self, travel: float) -> Step:
        """The same step, as of the time when the belt has run this much further (m)."""
        return replace(self, y=self.y_at(travel)) if self.follow else self

    @property
    def on_outfeed(self) -> bool:
        """Whether it is the outfeed that carries the target, and not the belt."""
        return self.kind is Kind.PLACE

    def __iter__(self) -> Iterator[Any]:
        return iter((self.kind, self.x, self.y, self.ref))

    def __len__(self) -> int:
        return 4

    def __getitem__(self, index: int | slice) -> Any:
        return (*self,)[index]

    def _replace(self, **changes: Any) -> Step:
        return replace(self, **changes)


class Pose(NamedTuple):
    """The tool's axis between two steps: at rest, or `riding` at the belt's speed.

    `yaw` and `on_outfeed` are no fields, so they are left out in unpacking.
    """

    x: float
    y: float
    riding: bool = False

    @property
    def yaw(self) -> float:
        """The tool's heading (rad)."""
        return 0.0

    @property
    def on_outfeed(self) -> bool:
        """Whether it moves at the outfeed's speed."""
        return False

    def turned(self, yaw: float, on_outfeed: bool = False) -> Pose:
        """The same place, with those two."""
        return extended(_TurnedPose, self, yaw=yaw, on_outfeed=on_outfeed)


class _TurnedPose(Extras, Pose):
    yaw, on_outfeed = 0.0, False
