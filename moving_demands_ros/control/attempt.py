"""One pick, unload or place, from the follower's forecast to what the sensors showed of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from moving_demands_ros.model.steps import Kind, Step


@dataclass(slots=True, eq=False)
class Attempt:
    """The tool is on the spot from `start` to `end` (s), in the arm's time, which includes its lag.

    `step` is as of the travel 0, and is kept up to date with the routes.
    """

    step: Step
    start: float = math.inf
    end: float = math.inf
    abandoned: bool = False  # It was cut short. If it then fails, it is no attempt.
    touched: bool = False  # The measured tool has been on the spot, or at a pocket, still is,
    strayed: bool = False  # or not surely on it when it should have been.

    # Of a pick:
    cup: int | None = None
    on_at: float = math.inf  # When its cup was switched on,
    off_at: float = math.inf  # and off.
    caught: bool = False  # The cup has reported a part,
    lost: bool = False  # and then that it has gone again,
    empty: bool = False  # or has reported none, with the vacuum on and the pick over.
    picked: bool = False  # The verdict.

    # Of an unload or a place:
    released: list[Attempt] = field(default_factory=list)
    spent: bool = False  # A cup has been told to let go there, whatever its output made of that.

    @property
    def is_pick(self) -> bool:
        """Whether it is a pick, and not a step that lets go."""
        return self.step.kind is Kind.PICK

    def abandon(self, time: float) -> None:
        """End it by `time`."""
        if time < self.end:
            self.end, self.abandoned = time, True

    def shift_clock(self, jump: float) -> None:
        """The clock has jumped by this many seconds, and the arm has not."""
        self.start += jump
        self.end += jump
        self.on_at += jump
        self.off_at += jump
