"""What can go wrong with a belt's readings, in words that say what to do about it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from moving_demands_ros.settings.cell import Cell

_WRAPS = 3  # This many equal jumps in a row are no restarts.
_USUAL_SPANS = (math.tau, 360, *(2**n for n in range(65)), *(10**n for n in range(10)))
_SPAN_ERROR = 0.002  # m
_GIVEN_UP = "so the belt's travel is lost and the parts on it are given up"


class Mishap(NamedTuple):
    """Something amiss with the readings from `start` to `end` (s).

    `kind` is the same for all that have one cause. With `lost`, the travel in that span is unknown.
    `wraps_after` is the time (s) between wraps that the settings do not provide for, or 0.
    """

    kind: str
    sentence: str
    start: float
    end: float
    lost: bool = False
    wraps_after: float = 0.0


class Mishaps:
    """Words what an odometer finds. Sizes are in the encoder's units, and times in seconds."""

    def __init__(self, cell: Cell, report: Callable[[Mishap], object]) -> None:
        self._belt, self._report = cell.belt, report
        self._size, self._jumped_at, self._alike = math.inf, -math.inf, 0

    def glitch(self, time: float) -> None:
        """A reading was off, and the next ones were not."""
        self._report(Mishap("glitch", "A stray belt reading is left out.", time, time))

    def outage(self, start: float, end: float) -> None:
        """The speed changed while the encoder was silent, and the count fits that."""
        sentence = (
            f"The belt changed its speed while its encoder was silent for {end - start:.2f} s."
        )
        self._report(Mishap("outage", sentence, start, end))

    def speed_outage(self, start: float, end: float) -> None:
        """The speed was not read for so long that its sum is in doubt."""
        sentence = f"No belt speed came for {end - start:.2f} s, {_GIVEN_UP}."
        self._report(Mishap("speed outage", sentence, start, end, lost=True))

    def too_fast(self, start: float, end: float, speed: float) -> None:
        """The count runs at a `speed` (m/s) that no belt within the tool's reach has."""
        sentence = (
            f"The belt's encoder gives {speed:.3g} m/s, {_GIVEN_UP}. "
            "Check belt.encoder_scale, the metres for one unit."
        )
        self._report(Mishap("too fast", sentence, start, end, lost=True))

    def overrun(self, time: float, size: float) -> None:
        """The count wrapped by more than `belt.encoder_rollover`."""
        if abs(size) < 1.5 * self._belt.encoder_rollover:  # A whole multiple does no harm.
            self._report(Mishap("jump", self._wrapping(size), time, time))

    def jump(
        self, start: float, end: float, size: float, outage: bool, lost_until: float | None
    ) -> None:
        """The count jumped by `size`. The travel was carried over that, or is lost for a while."""
        alike = abs(size - self._size) < 0.1 * abs(size) and not outage
        self._alike = self._alike + 1 if alike else 1
        wraps_after = end - self._jumped_at if self._alike >= _WRAPS else 0.0
        self._size, self._jumped_at = size, end
        lost = lost_until is not None
        outcome = _GIVEN_UP if lost else "and the belt is taken to have run on"
        if wraps_after:
            sentence = self._wrapping(size) + " Each wrap loses the parts on the belt." * lost
        elif outage:
            sentence = (
                f"After {end - start:.2f} s of silence the belt's encoder is "
                f"{self._metres(size):.3g} m from where a steady belt would be. It may have "
                f"restarted or wrapped, {outcome}."
            )
        else:
            sentence = (
                f"The belt's encoder jumped by {self._metres(size):.3g} m as in a restart, "
                f"{outcome}. If it wraps there, set belt.encoder_rollover to about "
                f"{self._span(size)}."
            )
        kind = "restart" if outage else "lost jump" if lost else "jump"
        self._report(Mishap(kind, sentence, start, lost_until or end, lost, wraps_after))

    def _metres(self, size: float) -> float:
        step, span = size, self._belt.encoder_rollover
        return abs((math.remainder(step, span) if span else step) * self._belt.encoder_scale)

    def _span(self, size: float) -> str:
        """A measured span, or the usual one that it cannot be told from."""
        size = abs(size)
        leeway = min(0.005 * size, _SPAN_ERROR / abs(self._belt.encoder_scale))
        usual = min(_USUAL_SPANS, key=lambda span: abs(span - size))
        span = usual if abs(usual - size) <= leeway else size
        return f"{span:.0f}" if span >= 10_000 else f"{span:.5g}"

    def _wrapping(self, size: float) -> str:
        given = f"{self._belt.encoder_rollover:g}" if self._belt.encoder_rollover else "unset"
        return (
            f"The belt's encoder wraps after about {self._span(size)} of its units "
            f"({abs(size * self._belt.encoder_scale):.3g} m), but belt.encoder_rollover is {given}."
        )
