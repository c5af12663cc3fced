"""The parts that are waiting to be picked."""

from __future__ import annotations

import numpy as np

from moving_demands_ros.common.arrays import Floats, Ints
from moving_demands_ros.model.parts import Part

_KEY, _X, _ANCHOR, _FOLLOW, _BIN, _PRIORITY = range(6)


class Backlog:
    """Parts by key, mirrored in an array so that a scene costs no Python work per part."""

    def __init__(self) -> None:
        self._parts: dict[int, Part] = {}
        self._rows: dict[int, int] = {}
        self._table = np.empty((0, 6))
        self._alive = np.empty(0, dtype=bool)
        self._used = 0
        self.newest: Part | None = None
        """The part that was added last."""

    def __len__(self) -> int:
        return len(self._parts)

    def get(self, key: int) -> Part | None:
        """The waiting part with this key."""
        return self._parts.get(key)

    def yaws(self) -> dict[int, float]:
        """Each part's heading (rad), by its key."""
        return {key: part.yaw for key, part in self._parts.items()}

    def put(self, part: Part) -> None:
        """Add a part, or take up its changed position."""
        row = self._rows.get(part.key)
        if row is None:
            if self._used == len(self._table):
                self._repack()
            row = self._rows[part.key] = self._used
            self._used += 1
            self._parts[part.key] = self.newest = part
            self._alive[row] = True
        self._table[row] = part.key, part.x, part.anchor, part.follow, part.bin, part.priority

    def remove(self, key: int) -> None:
        """Drop a part, if it is there."""
        if self._parts.pop(key, None) is not None:
            self._alive[self._rows.pop(key)] = False

    def columns(self, belt_travel: float) -> tuple[Ints, Floats, Ints, Floats]:
        """Keys, (n, 2) positions, bins and priorities, oldest first, at this travel of the belt."""
        table = self._table[: self._used][self._alive[: self._used]]
        table[:, _ANCHOR] += table[:, _FOLLOW] * belt_travel
        table = table[np.argsort(-table[:, _ANCHOR], kind="stable")]
        return (
            table[:, _KEY].astype(np.int64),
            np.ascontiguousarray(table[:, _X : _ANCHOR + 1]),
            table[:, _BIN].astype(np.int64),
            np.ascontiguousarray(table[:, _PRIORITY]),
        )

    def _repack(self) -> None:
        """Close the gaps that removed parts left, and make room for as many again."""
        kept = self._table[self._alive]
        self._used = len(kept)
        self._table = np.empty((2 * self._used + 128, 6))
        self._table[: self._used] = kept
        self._alive = np.arange(len(self._table)) < self._used
        self._rows = {int(key): row for row, key in enumerate(kept[:, _KEY].tolist())}
