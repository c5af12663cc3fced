"""Industry's rules for sharing out a line's parts: to whom each is offered first."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from moving_demands_ros.common.arrays import Floats, Ints
from moving_demands_ros.settings.cell import Cell

_REMEMBERED = 1 << 16  # Parts; far more than are ever in view.


class Shares:
    """Gives each part to one of some crews, which are runs of neighbouring stations."""

    def __init__(self, rule: str, crews: Sequence[Sequence[Cell]]) -> None:
        self.shunned: set[int] = set()
        """Crews whose turns go to the nearest one upstream. They get only what is let pass."""
        self._rule, self._crews = rule, crews
        self._keys = np.full(_REMEMBERED, -1)
        self._owners = np.zeros(_REMEMBERED, dtype=np.int64)
        self.deal_among([len(crew) for crew in crews])

    def deal_among(self, sizes: Sequence[int]) -> None:
        """Say how many robots work in each crew. The parts of one with none are dealt anew."""
        crews, width = self._crews, self._crews[0][0].belt.width
        self._working = working = [crew for crew, size in enumerate(sizes) if size] or [0]
        turns = _spread(sizes) or working
        lanes = [turns]
        self._divide = math.inf  # The x (m) between the two lanes.
        if self._rule == "cascade":
            lanes = [working[:1]]
        elif self._rule == "lanes":
            far = {crew: crews[crew][0].bins[0][0] > width / 2 for crew in working}
            lanes = [[crew for crew in turns if far[crew] == side] for side in (False, True)]
            lanes = [lane or turns for lane in lanes]
            self._divide = width * [*far.values()].count(False) / len(far)
        self._turns = [itertools.cycle(lane) for lane in lanes]
        self._keys[~np.isin(self._owners, working)] = -1

    def has_turns(self, crew: int) -> bool:
        """Whether a crew is dealt parts of its own."""
        return self._rule != "cascade" or crew == self._working[0]

    def owners(self, keys: Ints, x: Floats) -> Ints:
        """The crew of each part. Give the oldest first."""
        slots = keys % _REMEMBERED
        for index in np.flatnonzero(self._keys[slots] != keys).tolist():
            self._keys[slots[index]] = keys[index]
            owner = next(self._turns[int(x[index] > self._divide)])
            while owner in self.shunned and owner > self._working[0]:
                owner = self._working[self._working.index(owner) - 1]
            self._owners[slots[index]] = owner
        owners: Ints = self._owners[slots]
        return owners


def _spread(sizes: Sequence[int]) -> list[int]:
    """One round of turns, in which each crew comes as often as its size, at even gaps."""
    turns = [((k + 0.5) / size, crew) for crew, size in enumerate(sizes) for k in range(size)]
    return [crew for _, crew in sorted(turns)]
