"""What the report keeps of a log, however long."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

import numpy as np

from moving_demands_ros.common.arrays import Floats, Ints
from moving_demands_ros.model.events import ARRIVED, MISSED, PICKED, PLACED, Event
from moving_demands_ros.results.report.bins import Bins, Quantiles
from moving_demands_ros.results.report.log import Rows, shown
from moving_demands_ros.settings.cell import Cell

LANES = 16
LISTED_MISSES = 50
_COUNTED = (ARRIVED, PICKED, MISSED)
_ARRIVED, _PICKED, _MISSED, _DELAY = range(4)  # Columns of the totals by time and by class.
_STAY = 4  # A further column by time: the sum of outcome times less that of arrival times.
_FEWEST_POINTS, _MOST_POINTS = 8, 100


class Codes(dict[str, int]):
    """Numbers texts as they first appear. All beyond the first `LIMIT` share one number."""

    LIMIT = 24

    def __missing__(self, text: str) -> int:
        return self.setdefault(text, len(self)) if len(self) < self.LIMIT else self.LIMIT

    def of(self, texts: Rows) -> Ints:
        """The number of each text (n,)."""
        return np.fromiter(map(self.__getitem__, texts), np.int64, len(texts))

    def names(self) -> list[str]:
        """The text for each number."""
        return [*map(shown, self), *["(others)"] * (len(self) == self.LIMIT)]


class Digest:
    """Totals by time, place, class and reason. It holds on only to parts with no outcome yet."""

    def __init__(self, cell: Cell) -> None:
        self.classes, self.reasons = Codes(), Codes()
        self.by_class = np.zeros((Codes.LIMIT + 1, 4))
        """Parts arrived, picked and missed, and the summed delay (s), by class number."""
        self.misses = np.zeros((Codes.LIMIT + 1, LANES), dtype=np.int64)
        """By reason number and lane."""
        self.by_station = Counter[str]()
        """Picks, in a line."""
        self.first_misses: list[Event] = []
        self.delays = Quantiles()
        self.placed = 0
        self.duration = 0.0
        self.classes.of(np.array([kind.name for kind in cell.classes], dtype=object))
        self._cell = cell
        self._waiting: dict[str, float] = {}
        self._arrived_as: dict[str, int] = {}
        self._by_time: Bins | None = None
        start, end = cell.window.start, cell.window.end
        self._picks = Bins(start, end - start if end < math.inf else cell.belt.width / 8, LANES)
        self._picks.cover(end if end < math.inf else start + cell.belt.width / 8)

    def add(self, rows: Rows) -> None:
        """Take the next block of the log."""
        if self._by_time is None:
            self._by_time = Bins(math.floor(rows["time"][0]), 8.0, 5)
        self.lasted(float(rows["time"][-1]))
        self.placed += int(np.count_nonzero(rows["event"] == PLACED))
        kinds = np.select([rows["event"] == name for name in _COUNTED], range(3), -1)
        counted = kinds >= 0
        kinds, times, names = kinds[counted], rows["time"][counted], rows["id"][counted]
        classes, picked = self.classes.of(rows["class"][counted]), kinds == _PICKED
        delays = self._delays(kinds, names, times)
        self.delays.add(delays)
        self._by_time.add(times, kinds)
        self._by_time.add(times[picked], _DELAY, delays)
        self._by_time.add(times, _STAY, np.where(kinds == _ARRIVED, -times, times))
        np.add.at(self.by_class.reshape(-1), 4 * classes + kinds, 1.0)
        if len(self.classes.names()) > 1:
            self._follow_classes(kinds, names, classes)
        np.add.at(self.by_class[:, _DELAY], classes[picked], delays)
        # Many picks are right on a window's first line, and rounding must not put them before it.
        along = np.minimum(rows["y"][counted][picked] + 1e-9, self._cell.window.end)
        if self._cell.stations:
            self.by_station.update(self._cell.robot_at(y).name for y in along.tolist())
        self._picks.add(along, self._lanes(rows["x"][counted][picked]))
        self._add_misses(rows[np.flatnonzero(counted)[kinds == _MISSED]])

    def lasted(self, duration: float) -> None:
        """Note that the run went on at least until this time (s)."""
        self.duration = max(self.duration, duration)
        if self._by_time is not None:
            self._by_time.cover(duration)

    def _delays(self, kinds: Ints, names: Rows, times: Floats) -> Floats:
        """The delay of each pick. This goes row by row, since an ID may be used again."""
        waiting, delays = self._waiting, []
        for kind, name, time in zip(kinds.tolist(), names.tolist(), times.tolist(), strict=True):
            if kind == _ARRIVED:
                waiting[name] = time
            elif kind == _PICKED:
                delays.append(time - waiting.pop(name, time))
            else:
                waiting.pop(name, None)
        return np.array(delays, dtype=np.float64)

    def _follow_classes(self, kinds: Ints, names: Rows, classes: Ints) -> None:
        """Count each part as arrived in the class that it has at its outcome."""
        for kind, name, code in zip(kinds.tolist(), names.tolist(), classes.tolist(), strict=True):
            if kind == _ARRIVED:
                self._arrived_as[name] = code
            elif (first := self._arrived_as.pop(name, code)) != code:
                self.by_class[first, _ARRIVED] -= 1
                self.by_class[code, _ARRIVED] += 1

    def _add_misses(self, rows: Rows) -> None:
        np.add.at(self.misses, (self.reasons.of(rows["reason"]), self._lanes(rows["x"])), 1)
        room = LISTED_MISSES - len(self.first_misses)
        self.first_misses += [Event(*row) for row in rows[:room].tolist()]

    def _lanes(self, x: Floats) -> Ints:
        return np.clip(x * (LANES / self._cell.belt.width), 0, LANES - 1).astype(np.int64)

    def class_names(self) -> dict[int, str]:
        """The name of each class that arrived, by number. Parts may have none."""
        names = enumerate(self.classes.names())
        return {code: name for code, name in names if self.by_class[code, _ARRIVED]}

    def totals(self) -> dict[str, Any]:
        """The entries of `summary.json` that the log decides."""
        *counts, delay = self.by_class.sum(axis=0).tolist()
        arrived, picked, missed = map(int, counts)
        longest = self._by_time.merged(1)[2][0, _DELAY] if self._by_time and picked else None
        return {
            "arrived": arrived,
            "picked": picked,
            "missed": missed,
            "pending": arrived - picked - missed,
            "placed": self.placed,
            "picked_share": picked / (picked + missed) if picked + missed else None,
            "mean_delay": delay / picked if picked else None,
            "max_delay": longest,
            "duration": self.duration,
            "picks_per_minute": 60 * picked / self.duration if self.duration > 0 else None,
        }

    def series(self) -> dict[str, list[float | None]] | None:
        """Rates (1/min), delays (s) and the mean backlog in the stretches between `edges` (s)."""
        if self._by_time is None:
            return None
        # More parts buy both more points and less noise in each.
        points = math.isqrt(int(self.by_class[:, _ARRIVED].sum()) // 2)
        edges, sums, peaks = self._by_time.merged(min(max(points, _FEWEST_POINTS), _MOST_POINTS))
        arrived, picked, missed, delay, stay = sums.T
        spent = np.cumsum(stay) + np.cumsum(arrived - picked - missed) * edges[1:]
        minutes, picks = np.diff(edges) / 60, np.where(picked > 0, picked, np.nan)
        columns = {
            "edges": edges,
            "arrived": arrived / minutes,
            "picked": picked / minutes,
            "missed": missed / minutes,
            "meanDelay": delay / picks,
            "maxDelay": np.where(picked > 0, peaks[:, _DELAY], np.nan),
            "pending": np.diff(spent, prepend=0.0) / np.diff(edges),
        }
        return {
            name: [None if math.isnan(value) else round(value, 3) for value in column.tolist()]
            for name, column in columns.items()
        }

    def belt_map(self) -> dict[str, Any]:
        """Picks by stretch of y between `edges` (m) and lane, and misses by reason and lane."""
        edges, picks, _ = self._picks.merged(LANES)
        reasons = zip(self.reasons.names(), self.misses.tolist(), strict=False)
        return {
            "edges": edges.round(4).tolist(),
            "picks": picks.astype(np.int64).tolist(),
            "misses": [{"reason": name, "lanes": lanes} for name, lanes in reasons if any(lanes)],
        }
