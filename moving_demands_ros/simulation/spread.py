"""The distribution of a plant's errors, in memory that does not grow with the run."""

from __future__ import annotations

import math
from collections import Counter


class Spread:
    """Counts sizes, each rounded up to a multiple of `step`."""

    def __init__(self, step: float) -> None:
        self._step, self._counts = step, Counter[int]()

    def add(self, size: float) -> None:
        """Count one."""
        self._counts[math.ceil(size / self._step)] += 1

    def within(self, share: float) -> float | None:
        """The size that this share of them kept within; None if there were none."""
        left = share * self._counts.total()
        for steps, count in sorted(self._counts.items()):
            if (left := left - count) <= 0:
                return steps * self._step
        return None
