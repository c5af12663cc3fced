"""The trays on the outfeed, and what is in them. A plant keeps the true ones, a planner its own."""

from __future__ import annotations

import math
from collections.abc import Iterator
from operator import attrgetter

from moving_demands_ros.model.events import ENTERED, FULL, SHORT, Emit, Event
from moving_demands_ros.model.trays import Pocket, Tray, split_pocket_key
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import reach_of

_STALL, _CREEP = 2.0, 0.01  # s and m.
_LATE_NEWS = 1.0  # m past the last robot, for which a tray waits for the result of a place.


class Outfeed:
    """`travel` is always the outfeed's (m), and grows the way that it runs.

    Each tray is reported as it enters, and once more: when it is full, or when it leaves short.
    """

    def __init__(self, cell: Cell, emit: Emit, first_number: int = 1) -> None:
        self.trays: dict[int, Tray] = {}
        """By number, oldest first."""
        self._settings, self._emit, self._next_number = cell.trays, emit, first_number
        self._direction, self._offsets = cell.trays.direction, cell.trays.offsets
        self._classes, count = cell.trays.classes, len(self._offsets)
        yaws = cell.trays.pocket_yaw or (math.nan,)
        self._yaws = yaws * count if len(yaws) == 1 else yaws
        self._travel = 0.0
        self._changed_at, self._changed_with = 0.0, (math.inf, 0)  # The travel, and the parts in.
        self.is_stalled = False
        """Whether it has stood for a while, and no pocket has been filled meanwhile."""
        self._places: dict[int, list[complex]] = {}
        tail = max(-self._direction * offset.imag for offset in self._offsets)
        self._gone_at = self._direction * reach_of(cell)[1] + tail + cell.trays.tolerance

    def add(self, x: float, anchor: float, yaw: float, time: float, travel: float) -> Tray:
        """An empty tray has come, behind all others."""
        tray = self.trays[self._next_number] = Tray(self._next_number, x, anchor, yaw)
        self._next_number += 1
        self.revise(tray)
        self._report(ENTERED, tray, time, travel)
        return tray

    def revise(self, tray: Tray) -> None:
        """Take up a tray's changed position. A pocket outside `trays.lane` is given up."""
        left, right = self._settings.lane
        places = self._places[tray.number] = [*map(tray.place_of, self._offsets)]
        tray.barred.update(
            i for i, p in enumerate(places) if not left - 1e-9 <= p.real <= right + 1e-9
        )

    def pocket(self, key: int, travel: float) -> Pocket | None:
        """The pocket with this key, whatever is in it, for as long as its tray is known."""
        number, index = split_pocket_key(key)
        tray = self.trays.get(number)
        return None if tray is None else self._pocket(tray, index, travel)

    def promised(self, key: int) -> Pocket | None:
        """The pocket as of the travel 0, for as long as the promise of it holds."""
        number, index = split_pocket_key(key)
        tray = self.trays.get(number)
        holds = tray is not None and index in tray.promised and index not in tray.barred
        return self.pocket(key, 0.0) if holds else None

    def open_pockets(self, travel: float) -> list[Pocket]:
        """Those that a robot may be sent to, the nearest to the outfeed's end first."""
        found = [
            self._pocket(tray, index, travel)
            for tray, index in self._unfilled()
            if index not in tray.promised
        ]
        return sorted(found, key=attrgetter("y"), reverse=self._direction > 0)

    def unfilled_ys(self, travel: float) -> list[float]:
        """The y (m) of each pocket that is open or promised."""
        run = self._direction * travel
        return [self._places[tray.number][index].imag + run for tray, index in self._unfilled()]

    def offers(self, robot: Cell, part_bin: int) -> bool:
        """Whether a robot has a place in reach for a part with this `bin`, as of `advance`."""
        kind, run = robot.destinations[robot.bin_numbers[part_bin]], self._direction * self._travel
        return not kind.in_trays or any(
            kind.fits(self._classes[index])
            and robot.window.start
            <= self._places[tray.number][index].imag + run
            <= robot.window.end
            for tray, index in self._unfilled()
        )

    def under(self, x: float, y: float, travel: float) -> Pocket | None:
        """The pocket within `trays.tolerance` of a point, whatever is in it."""
        point = complex(x, y - self._direction * travel)
        for number, places in self._places.items():
            for index, place in enumerate(places):
                if abs(place - point) <= self._settings.tolerance:
                    return self._pocket(self.trays[number], index, travel)
        return None

    def promise(self, key: int) -> bool:
        """Keep a pocket for one robot. False if it is not open."""
        number, index = split_pocket_key(key)
        tray = self.trays.get(number)
        if tray is None or index in tray.filled | tray.promised | tray.barred:
            return False
        tray.promised.add(index)
        return True

    def take_back(self, key: int, is_empty: bool) -> None:
        """End a promise. Unless the pocket surely `is_empty`, it is never used again."""
        number, index = split_pocket_key(key)
        if (tray := self.trays.get(number)) is not None:
            tray.promised.discard(index)
            if not is_empty and index not in tray.filled:
                tray.barred.add(index)

    def fill(self, key: int, placed: Event, travel: float) -> bool:
        """Report a part as placed in a pocket. False, with no report, if there is one in it."""
        number, index = split_pocket_key(key)
        tray = self.trays.get(number)
        if tray is not None and index in tray.filled:
            return False
        self._emit(placed.into(number, index + 1))
        if tray is not None:
            tray.promised.discard(index)
            tray.filled.add(index)
            if len(tray.filled) == len(self._offsets):
                self._report(FULL, tray, placed.time, travel)
        return True

    def advance(self, time: float, travel: float) -> None:
        """Let go of the trays that have left the last robot's reach."""
        self._travel, used = travel, sum(len(tray.filled) for tray in self.trays.values())
        if abs(travel - self._changed_with[0]) > _CREEP or used != self._changed_with[1]:
            self._changed_at, self._changed_with = time, (travel, used)
        self.is_stalled = time > self._changed_at + _STALL
        for tray in [*self.trays.values()]:
            past = self._direction * tray.anchor + travel - self._gone_at
            if past <= 0:
                break
            if not tray.promised or past > _LATE_NEWS:
                self._drop(tray, time, travel)

    def forget_all(self, time: float, travel: float) -> None:
        """The trays' places have become meaningless. Any that is not full counts as short."""
        for tray in [*self.trays.values()]:
            self._drop(tray, time, travel)

    def filled_pockets(self, travel: float) -> list[Pocket]:
        """Those that are known to hold a part, as of this travel (m)."""
        trays = self.trays.values()
        return [self._pocket(tray, index, travel) for tray in trays for index in tray.filled]

    def _unfilled(self) -> Iterator[tuple[Tray, int]]:
        for tray in self.trays.values():
            for index in range(len(self._offsets)):
                if index not in tray.filled and index not in tray.barred:
                    yield tray, index

    def _pocket(self, tray: Tray, index: int, travel: float) -> Pocket:
        place = self._places[tray.number][index]
        spent = (len(tray.filled) + len(tray.promised) + len(tray.barred)) / len(self._offsets)
        y, yaw = place.imag + self._direction * travel, self._yaws[index] + tray.yaw
        return Pocket(tray.key_of(index), place.real, y, yaw, self._classes[index], spent)

    def _drop(self, tray: Tray, time: float, travel: float) -> None:
        del self.trays[tray.number], self._places[tray.number]
        if len(tray.filled) < len(self._offsets):
            self._report(SHORT, tray, time, travel)

    def _report(self, kind: str, tray: Tray, time: float, travel: float) -> None:
        y = tray.anchor + self._direction * travel
        self._emit(Event(time, kind, "", tray.x, y).into(tray.number))
