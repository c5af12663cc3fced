"""A memory for names that does not grow with the run."""

from __future__ import annotations

from collections import deque


class Recent:
    """The last `size` names added."""

    def __init__(self, size: int) -> None:
        self._order: deque[str] = deque(maxlen=size)
        self._names: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def add(self, name: str) -> bool:
        """Remember a name. False if it was there already."""
        if name in self._names:
            return False
        if len(self._order) == self._order.maxlen:
            self._names.remove(self._order[0])
        self._order.append(name)
        self._names.add(name)
        return True
