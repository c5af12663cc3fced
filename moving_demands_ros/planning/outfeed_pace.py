"""Chooses the outfeed's speed, so that no tray leaves short. docs/trays.md gives the reasoning."""

from __future__ import annotations

import math
from collections.abc import Iterable

from moving_demands_ros.planning.ramp import Ramp
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import as_belt, is_counterflow, reach_of

_SPARE = 0.025  # m before the end of the last robot's stretch, at which a pocket is halted.
_GONE = 0.002  # m before that end, from where no robot can fill it.
_AIM = 0.15  # Stretches before the halt, at which `planned` gives the nominal speed.
_AIM_IN_COUNTERFLOW = 0.4  # This keeps the last robot's empty pockets abreast of its parts.
_EASING = 0.5  # s


class OutfeedPacer:
    """Holds back the oldest unfilled pocket for the last robot on the outfeed."""

    def __init__(self, cell: Cell, delay: float = 0.0) -> None:
        """Its commands are held back by up to `delay` (s), on their way to the drive."""
        self._trays, self._ramp, self._delay = cell.trays, Ramp(as_belt(cell).belt), delay
        last = cell.robots[-1 if cell.trays.speed > 0 else 0]
        self._end, self._length = reach_of(last)[1], last.window.end - last.window.start
        self._aim = _AIM_IN_COUNTERFLOW if is_counterflow(cell) else _AIM

    def command(self, now: float, speed: float, unfilled: Iterable[float] | None) -> float:
        """The speed (m/s, without a sign) to command, for an outfeed whose `speed` is measured.

        `unfilled` has the y (m) of each pocket still to be filled. With None, those are unknown.
        """
        trays, ramp = self._trays, self._ramp
        ramp.begin(now, speed)
        if unfilled is None:
            return ramp.toward(0.0)
        ways = ((self._end - y) * trays.direction for y in unfilled)
        way = min((way for way in ways if way >= _GONE), default=math.inf) - _SPARE
        wanted = abs(trays.speed)
        if trays.pace == "planned":
            # Beyond its aim, it hurries equally in either flow.
            left = way / self._length
            wanted *= max(left / self._aim, 1 + (left - self._aim) / _AIM)
            wanted = ramp.eased(min(wanted, ramp.top), _EASING)
        return ramp.toward(min(wanted, ramp.stopping_in(way, self._delay)))
