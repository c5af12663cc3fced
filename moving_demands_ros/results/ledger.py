"""Keeps a live run's log true, whatever restarted nodes repeat."""

from __future__ import annotations

from moving_demands_ros.common.recent import Recent
from moving_demands_ros.model.events import (
    ARRIVED,
    IGNORED,
    MISSED,
    OF_A_TRAY,
    PICKED,
    PLACED,
    Event,
)


class Ledger:
    """Admits, for each part, one arrival, then one outcome, then one placing."""

    def __init__(self) -> None:
        # Longer than the topic's history, which is all that can be repeated.
        self._known, self._picked, self._placed = Recent(5000), Recent(5000), Recent(5000)
        self._trays = Recent(5000)
        self.pending: dict[str, Event] = {}
        """The arrival of each part that has no outcome yet."""

    def admit(self, event: Event) -> bool:
        """Whether the event is news."""
        kind, name = event.event, event.name
        if kind in OF_A_TRAY:
            return self._trays.add(f"{kind} {event.tray}")
        if kind in (ARRIVED, IGNORED):
            if name in self.pending or not self._known.add(name):
                return False
            if kind == ARRIVED:
                self.pending[name] = event
            return True
        if kind in (PICKED, MISSED) and name in self.pending:
            del self.pending[name]
            if kind == PICKED:
                self._picked.add(name)
            return True
        return kind == PLACED and name in self._picked and self._placed.add(name)
