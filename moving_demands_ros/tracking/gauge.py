"""The belt as a live node knows it."""

from __future__ import annotations

import math
from collections.abc import Callable

from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.belt import BeltMotion, ConstantBelt, SampledBelt
from moving_demands_ros.tracking.mishaps import Mishap
from moving_demands_ros.tracking.odometer import Odometer
from moving_demands_ros.tracking.readings import Stamps

_SAID_FOR = 1.0  # s for which a loss of the travel stops the arm.
_IN_FLIGHT = 0.1  # s after a jump of the clock, in which readings may still bear the old time.
_FRESH = 0.07  # s in which a change of speed that no reading shows moves a part by about 1 mm.
_LEEWAY = 1.1  # A measured period may be off by this factor.
_AHEAD_FOR = 0.5  # s; for a shorter time, it may be the node's simulated clock that is late.


def staleness(what: str, age: float, timeout: float) -> str:
    """A sentence about an input that is too old, or ""."""
    if age <= timeout:
        return ""
    if math.isinf(age):
        return f"No {what} has come yet."
    return f"The last {what} is stale: {age:.2f} s old, with a limit of {timeout:g} s."


class BeltGauge:
    """Follows the source that `belt.source` names. `warn` is told what does not stop the arm."""

    motion: BeltMotion

    def __init__(self, cell: Cell) -> None:
        self.warn: Callable[[str], object] = lambda sentence: None
        self._cell = cell
        self._start()

    def reset(self) -> None:
        """The clock has jumped. All readings are forgotten, and `motion` is a new object."""
        self._start()
        self._deaf_for = 0.0 if self._cell.simulated else _IN_FLIGHT

    def _start(self) -> None:
        self._deaf_for, self._first_heard_at = 0.0, math.inf
        self._samples, self._stamps = self._new_samples(), Stamps()
        self._odometer = Odometer(self._cell, self._samples.add, self._on_mishap)
        constant = self._cell.belt_source == "constant"
        self.motion = ConstantBelt(self._cell.belt.speed) if constant else self._samples
        self._fault, self._fault_until = "", -math.inf
        self._heard_at, self._offset, self._ahead_since = -math.inf, 0.0, math.inf
        self._stamp, self._stamp_changed_at = math.nan, math.inf

    def on_encoder(self, now: float, stamp: float, count: float) -> None:
        """Take in a count, in the encoder's units. A zero stamp means now."""
        if (time := self._timed(now, stamp)) is not None:
            self._odometer.from_encoder(time, count)

    def on_joint(self, now: float, stamp: float, position: float, velocity: float) -> None:
        """Like `on_encoder`, for a joint that may have only a velocity. What it lacks is NaN."""
        if (time := self._timed(now, stamp)) is not None:
            self._odometer.from_joint(time, position, velocity)

    def on_speed(self, now: float, speed: float) -> None:
        """Take in a speed reading (m/s)."""
        if (time := self._timed(now, now)) is not None:
            self._odometer.from_speed(time, speed)

    def problem(self, now: float) -> str:
        """Why the belt's position cannot be trusted now, or ""."""
        source, timeout = self._cell.belt_source, self._cell.controller.encoder_timeout
        if source == "constant":
            return ""
        if now <= self._fault_until:
            return self._fault
        if (held := self._odometer.renewals.period) > _LEEWAY * timeout:
            return (
                f"The belt's count is renewed only every {held:.2g} s, so raise "
                "controller.encoder_timeout."
            )
        stale = staleness(f"belt {source} reading", now - self._odometer.confirmed_at, timeout)
        if stale and _LEEWAY * (period := self._odometer.interval) > timeout:
            stale += f" One comes every {period:.2g} s, so raise controller.encoder_timeout."
        if stale and self._heard_at - self._stamp_changed_at > timeout / 2:
            return f"{stale} Readings still come, but all with the same stamp."
        far_off = stale and abs(self._offset) > timeout
        if now - self._heard_at <= timeout and (
            far_off or self._heard_at - self._ahead_since >= _AHEAD_FOR
        ):
            side = "ahead of" if self._offset > 0 else "behind"
            return (
                f"The belt encoder's stamps are {abs(self._offset):.2f} s {side} this node's "
                "clock. Synchronise the clocks, check use_sim_time, or leave the stamps at zero."
            )
        if not stale and self._samples.count < 2:
            return f"Only one belt {source} reading has come yet."
        return stale

    def is_doubtful(self, time: float) -> bool:
        """Whether the travel at `time` (s) may be off by as much as a grip allows."""
        odometer = self._odometer
        overdue = time - odometer.confirmed_at > max(_FRESH, 2.5 * odometer.interval)
        return self.motion is self._samples and (overdue or self._is_noisy())

    def can_place(self, now: float, exposure: float) -> bool:
        """Whether a frame that was taken at `exposure` (s) can be placed on the belt now.

        One that is placed by a guess, as readings have ceased, stays misplaced when they resume.
        """
        odometer = self._odometer
        silent = now - self._heard_at > max(2 * _FRESH, 2.5 * odometer.interval)
        guessed = self.motion is self._samples and silent and exposure > odometer.confirmed_at
        return not self.problem(now) and (self._cell.simulated or not guessed)

    def _is_noisy(self) -> bool:
        return self._odometer.believed.smoother.trend.noise > self._cell.gripper.tolerance

    def _new_samples(self) -> SampledBelt:
        return SampledBelt()

    def _timed(self, now: float, stamp: float) -> float | None:
        """A reading's time. None if it may be on another clock, and would distort later ones."""
        stamp, limits = stamp or now, self._cell.controller
        self._heard_at, self._offset = now, stamp - now
        if stamp != self._stamp:
            self._stamp, self._stamp_changed_at = stamp, now
        # A simulated clock comes in ticks, and `lead` has been made to suit them.
        ahead = self._offset > limits.lead / 2
        self._ahead_since = min(self._ahead_since, now) if ahead else math.inf
        self._samples.forget_before(now)
        self._first_heard_at = min(self._first_heard_at, now)
        too_old = not self._samples.count and self._offset < -limits.encoder_timeout
        if too_old or now < self._first_heard_at + self._deaf_for:
            return None
        return self._stamps.distinct(stamp) if self._offset <= limits.encoder_timeout else None

    def _on_mishap(self, mishap: Mishap) -> None:
        self._samples.breaks += mishap.lost
        if mishap.lost or mishap.wraps_after:
            self._fault = mishap.sentence
            self._fault_until = self._heard_at + max(_SAID_FOR, 2 * mishap.wraps_after)
        elif mishap.kind != "glitch":
            self.warn(mishap.sentence)
