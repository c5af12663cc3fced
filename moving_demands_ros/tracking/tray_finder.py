"""Where the live planner's trays come from: the encoder's count, a sensor or a camera."""

from __future__ import annotations

import math
from collections import Counter

from moving_demands_ros.model.events import Emit
from moving_demands_ros.model.parts import Frame
from moving_demands_ros.model.trays import Tray
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import sensor_y
from moving_demands_ros.tracking.agreement import MAX_LATENESS
from moving_demands_ros.tracking.outfeed import Outfeed
from moving_demands_ros.tracking.outfeed_gauge import OutfeedGauge
from moving_demands_ros.tracking.tray_row import TrayRow, last_primed, last_untouched

_LEAST_GAP = 0.9  # Of the pitch.
_ASIDE = 0.05  # m from the centre line, beyond which a sighting is no tray.
_ASKEW = math.radians(15)
_UNPLACED = "A tray is left out for want of an outfeed reading, or for its stamp"
_TOO_CLOSE = "A tray is left out, as it is closer than trays.pitch behind the last"
_MISPLACED = "A sighting of a tray is left out, as it is askew or beside trays.x"
_DISAGREES = (
    "A tray is given up, as the camera and the outfeed's encoder disagree on its place; check "
    "trays.encoder_scale and the stamps"
)
_NO_PHASE = (
    "The outfeed's count has jumped, so the trays' places are unknown and nothing is packed. "
    "Bring the encoder to its zero again, and restart the planner."
)


class TrayFinder:
    """Keeps `outfeed` in step with the real one.

    A tray that has been in a robot's reach unwatched may hold anything, so it is never used. Only
    a simulation that is `primed` knows such trays to be empty.
    """

    def __init__(
        self, cell: Cell, gauge: OutfeedGauge, emit: Emit, first_number: int, primed: bool
    ) -> None:
        self.outfeed, self.gauge = Outfeed(cell, emit, first_number), gauge
        self.troubles = Counter[str]()
        """What has been left out, by a sentence without its full stop."""
        self._cell, self._settings, self._primed = cell, cell.trays, primed
        self._row: TrayRow | None = None
        self._motion, self._breaks = gauge.motion, gauge.motion.breaks
        self._time = self._travel = 0.0
        self._count_is_sound = True

    @property
    def warnings(self) -> list[str]:
        """Sentences on all that has been doubtful so far."""
        counted = [f"{trouble} ({count:,} so far)." for trouble, count in self.troubles.items()]
        return [*filter(None, [self.error]), *counted]

    @property
    def error(self) -> str:
        """A sentence if no tray will ever be found again, or ""."""
        blind = self._settings.source == "pitch" and self._row is None and not self._count_is_sound
        return _NO_PHASE if blind else ""

    def tidy(self, now: float) -> None:
        """Follow the outfeed's travel. Once that has been lost, so are the trays."""
        gauge = self.gauge
        if gauge.motion is not self._motion or gauge.motion.breaks != self._breaks:
            self._count_is_sound &= not gauge.motion.breaks
            self._motion, self._breaks = gauge.motion, gauge.motion.breaks
            self.give_up()
        if gauge.problem(now):
            return
        self._time, self._travel = now, gauge.motion.travel_at(now)
        self._count_is_sound &= math.isfinite(gauge.counted)
        if self._settings.source == "pitch" and self._row is None and self._count_is_sound:
            head, travel = last_untouched(self._cell), self._travel
            if self._primed:
                head, travel = last_primed(self._cell), -gauge.counted
            self._row = TrayRow(self._cell, self.outfeed, head, travel, gauge.counted)
        if self._row is not None:
            self._row.advance(now, self._travel)
        self.outfeed.advance(now, self._travel)

    def give_up(self) -> None:
        """Forget all trays, as before a jump of the clock."""
        self._row, self._primed = None, False
        self.outfeed.forget_all(self._time, self._travel)

    def on_sensor(self, now: float, stamp: float) -> None:
        """A tray's centre was at `trays.sensor_y` at this time (s)."""
        if (travel := self._travel_at(now, stamp)) is not None:
            anchor = sensor_y(self._cell) - self._settings.direction * travel
            self._add(self._settings.x, anchor, 0.0, now)

    def on_frame(self, frame: Frame) -> None:
        """Take in a camera's sightings of the trays' centres."""
        trays, direction = self._settings, self._settings.direction
        travel = self._travel_at(frame.received, frame.time) if frame.sightings else None
        if travel is None:
            return
        for seen in sorted(frame.sightings, key=lambda seen: -direction * seen.y):
            # A detector cannot tell which way round a tray lies, so it is taken to be straight.
            yaw = math.remainder(seen.yaw, math.pi) if math.isfinite(seen.yaw) else 0.0
            anchor = seen.y - direction * travel
            known = (
                t for t in self.outfeed.trays.values() if abs(t.anchor - anchor) < trays.pitch / 2
            )
            if not (abs(seen.x - trays.x) <= _ASIDE and abs(yaw) <= _ASKEW):
                self.troubles[_MISPLACED] += 1
            elif (tray := next(known, None)) is not None:
                self._refine(tray, seen.x, anchor, yaw)
            elif direction * (last_untouched(self._cell) - seen.y) >= 0:
                self._add(seen.x, anchor, yaw, frame.received)

    def _travel_at(self, now: float, stamp: float) -> float | None:
        self.tidy(now)
        if abs(now - stamp) <= MAX_LATENESS and self.gauge.can_place(now, stamp):
            return self.gauge.motion.travel_at(stamp)
        self.troubles[_UNPLACED] += 1
        return None

    def _add(self, x: float, anchor: float, yaw: float, now: float) -> None:
        last, trays = next(reversed(self.outfeed.trays.values()), None), self._settings
        if last and trays.direction * (last.anchor - anchor) < _LEAST_GAP * trays.pitch:
            self.troubles[_TOO_CLOSE] += 1
        else:
            self.outfeed.add(x, anchor, yaw, now, self._travel)

    def _refine(self, tray: Tray, x: float, anchor: float, yaw: float) -> None:
        if math.hypot(x - tray.x, anchor - tray.anchor) > self._settings.tolerance:
            self.troubles[_DISAGREES] += len(tray.barred) < len(self._settings.pocket_x)
            tray.barred.update(range(len(self._settings.pocket_x)))
            return
        tray.sightings += 1
        tray.x += (x - tray.x) / tray.sightings
        tray.anchor += (anchor - tray.anchor) / tray.sightings
        tray.yaw += (yaw - tray.yaw) / tray.sightings
        self.outfeed.revise(tray)
