"""Statistics of a stream, in fixed memory."""

from __future__ import annotations

import math

import numpy as np

from moving_demands_ros.common.arrays import Floats, Ints


class Bins:
    """Sums and maxima along an axis of unknown length, in several columns.

    The bins first cover `span` from `start`, and double in width whenever a value lies beyond.
    """

    COUNT = 1024

    def __init__(self, start: float, span: float, columns: int) -> None:
        self._start, self._span, self._reach = start, span, 0.0
        self._sums = np.zeros((self.COUNT, columns))
        self._peaks = np.zeros((self.COUNT, columns))

    def cover(self, end: float) -> None:
        """Extend the axis to `end`."""
        self._reach = max(self._reach, end - self._start)
        while self._span < self._reach:
            self._span *= 2
            for table, combine in ((self._sums, np.add), (self._peaks, np.maximum)):
                table[: self.COUNT // 2] = combine(table[::2], table[1::2])
                table[self.COUNT // 2 :] = 0

    def add(self, at: Floats, column: Ints | int, values: Floats | float = 1.0) -> None:
        """Add `values` (n,) at the places `at` (n,). No maximum is below 0."""
        self.cover(float(at.max(initial=self._start)))
        rows = np.clip((at - self._start) * (self.COUNT / self._span), 0, self.COUNT - 1)
        cells = rows.astype(np.int64) * self._sums.shape[1] + column
        np.add.at(self._sums.reshape(-1), cells, values)
        np.maximum.at(self._peaks.reshape(-1), cells, values)

    def merged(self, count: int) -> tuple[Floats, Floats, Floats]:
        """Edges (k + 1,), sums and maxima (k, columns) of k ≤ `count` nearly equal stretches."""
        step = self._span / self.COUNT
        used = min(int(self._reach / step) + 1, self.COUNT)
        count = min(count, used)
        firsts = np.arange(count) * used // count
        end = max(self._reach / step, firsts[-1] + 0.5)  # The last bin is only partly used.
        return (
            self._start + step * np.append(firsts, end),
            np.add.reduceat(self._sums[:used], firsts),
            np.maximum.reduceat(self._peaks[:used], firsts),
        )


class Quantiles:
    """Quantiles of durations from a millisecond to a year, good to 0.1%."""

    _LEAST, _STEP, _COUNT = 1e-3, 1e-3, 25_000

    def __init__(self) -> None:
        self._counts = np.zeros(self._COUNT, dtype=np.int64)

    def add(self, values: Floats) -> None:
        """Count durations (s)."""
        steps = np.log(np.maximum(values / self._LEAST, 1.0)) / self._STEP
        np.add.at(self._counts, np.minimum(steps, self._COUNT - 1).astype(np.int64), 1)

    def at(self, share: float) -> float:
        """The least duration (s) that `share` of them do not exceed."""
        below = np.cumsum(self._counts)
        step = int(np.searchsorted(below, share * below[-1]))
        return self._LEAST * math.exp(step * self._STEP) if step else 0.0
