"""One cup of the gripper, and how far its part-present signal can be believed."""

from __future__ import annotations

import math

from moving_demands_ros.control.attempt import Attempt
from moving_demands_ros.model.steps import Step
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.gauge import staleness

_FALL_TIME = 1.0  # s after the vacuum is cut, by which any part has left the cup.


class Cup:
    """Its vacuum is on for as long as it has a `pick`."""

    def __init__(self, index: int, cell: Cell) -> None:
        self.index = index
        self.pick: Attempt | None = None
        self.holding: bool | None = None
        """The last part-present signal."""
        self.heard_at = -math.inf
        self.off_at = math.inf
        self._cell = cell
        self._proven = False
        self._failures: list[Step] = []

    def is_silent(self, now: float) -> bool:
        """Whether its signal is stale."""
        return now - self.heard_at > self._cell.controller.gripper_timeout

    def problem(self, now: float) -> str:
        """What is wrong with its signal, or ""."""
        if self.holding is None:
            return (
                f"No part-present signal from cup {self.index}. "
                "Without one, set gripper.feedback to false."
            )
        if self.is_silent(now):
            timeout = self._cell.controller.gripper_timeout
            stale = staleness(
                f"part-present signal from cup {self.index}", now - self.heard_at, timeout
            )
            return f"{stale} It must repeat within controller.gripper_timeout."
        if self.holding and self.pick is None and self.heard_at > self.off_at + _FALL_TIME:
            return f"Cup {self.index} reports a part with its vacuum off. Check it and its sensor."
        return ""

    def note_success(self) -> None:
        """It has reported a part, so its sensor works."""
        self._proven, self._failures = True, []

    def note_failure(self, step: Step, belt_travel: float) -> None:
        """It came down on this step's part and reported none. Retries are the same part."""
        here, *earlier = ((s.x, s.y_at(belt_travel)) for s in (step, *self._failures))
        if all(math.dist(here, there) > self._cell.tracking.tolerance for there in earlier):
            self._failures.append(step)

    @property
    def believed(self) -> bool:
        """Whether "no part" can be acted on: the sensor did report the part before this one."""
        return self._cell.simulated or (self._proven and len(self._failures) <= 1)

    def take_alarm(self) -> str:
        """A sentence, given once, when it has failed on `gripper.max_failures` parts in a row."""
        count = len(self._failures)
        if count < self._cell.gripper.max_failures:
            return ""
        self._proven, self._failures = False, []
        if self._cell.simulated:
            return ""
        return (
            f"Cup {self.index} has failed on {count} parts in a row (gripper.max_failures). "
            "Check its vacuum, its sensor and the calibration."
        )
