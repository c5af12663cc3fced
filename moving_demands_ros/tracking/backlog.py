"""The parts that are waiting to be picked."""

from __future__ import annotations

import numpy as np

from moving_demands_ros.parts import Part
from moving_demands_ros.policies.base import Scene
from moving_demands_ros.routing.travel import Pose, Travel

_KEY, _X, _ANCHOR, _FOLLOW, _BIN, _PRIORITY = range(6)


class Backlog:
    """Parts by key, mirrored in an array so that a scene costs no Python work per part."""

    def __init__(self) -> None:
        self._parts: dict[int, Part] = {}
        self._rows: dict[int, int] = {}
        self._table = np.empty((0, 6))
        self._alive = np.empty(0, dtype=bool)
        self._used = 0

    def __len__(self) -> int:
        return len(self._parts)

    def get(self, key: int) -> Part | None:
        """The waiting part with this key."""
        return self._parts.get(key)

    def put(self, part: Part) -> None:
        """Add a part, or take up its changed position."""
        row = self._rows.get(part.key)
        if row is None:
            if self._used == len(self._table):
                self._repack()
            row = self._rows[part.key] = self._used
            self._used += 1
            self._parts[part.key] = part
            self._alive[row] = True
        self._table[row] = part.key, part.x, part.anchor, part.follow, part.bin, part.priority

    def remove(self, key: int) -> None:
        """Drop a part, if it is there."""
        if self._parts.pop(key, None) is not None:
            self._alive[self._rows.pop(key)] = False

    def scene(
        self, time: float, belt_travel: float, travel: Travel, tool: Pose, held: tuple[int, ...]
    ) -> Scene:
        """The parts where they are when the belt has travelled `belt_travel`."""
        table = self._table[: self._used][self._alive[: self._used]]
        table[:, _ANCHOR] += table[:, _FOLLOW] * belt_travel
        table = table[np.argsort(-table[:, _ANCHOR], kind="stable")]
        return Scene(
            time,
            travel,
            tool,
            held,
            keys=table[:, _KEY].astype(np.int64),
            positions=np.ascontiguousarray(table[:, _X : _ANCHOR + 1]),
            bins=table[:, _BIN].astype(np.int64),
            priorities=np.ascontiguousarray(table[:, _PRIORITY]),
        )

    def _repack(self) -> None:
        """Close the gaps that removed parts left, and make room for as many again."""
        kept = self._table[self._alive]
        self._used = len(kept)
        self._table = np.empty((2 * self._used + 128, 6))
        self._table[: self._used] = kept
        self._alive = np.arange(len(self._table)) < self._used
        self._rows = {int(key): row for row, key in enumerate(kept[:, _KEY].tolist())}
