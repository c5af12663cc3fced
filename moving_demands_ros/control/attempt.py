"""One pick or unload, from the follower's forecast to what the sensors showed of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field


@dataclass(slots=True, eq=False)
class Attempt:
    """The tool is on the spot from `start` to `end` (s), in the arm's time, which includes its lag.

    The spot is at `x` and y = `anchor` + `follow` × the belt's travel (m).
    """

    number: int
    is_pick: bool
    bin: int
    x: float = 0.0
    anchor: float = 0.0
    follow: float = 0.0
    start: float = math.inf
    end: float = math.inf
    abandoned: bool = False  # It was cut short. If it then fails, it is no attempt.
    touched: bool = False  # The measured tool has been on the spot,
    strayed: bool = False  # or not well on it when it should have been.

    # Of a pick:
    cup: int | None = None
    off_at: float = math.inf  # When its cup was switched off.
    caught: bool = False  # The cup has reported a part,
    lost: bool = False  # and then that it has gone again,
    empty: bool = False  # or has reported none, with the vacuum on and the pick over.
    picked: bool = False  # The verdict.

    # Of an unload:
    released: list[Attempt] = field(default_factory=list)

    def abandon(self, time: float) -> None:
        """End it by `time`."""
        if time < self.end:
            self.end, self.abandoned = time, True

    def shift_clock(self, jump: float) -> None:
        """The clock has jumped by this many seconds, and the arm has not."""
        self.start += jump
        self.end += jump
        self.off_at += jump
