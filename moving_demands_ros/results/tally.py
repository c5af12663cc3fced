"""Running totals of a run."""

from __future__ import annotations

from collections import Counter
from typing import Any

from moving_demands_ros.model.events import (
    ARRIVED,
    FULL,
    IGNORED,
    MISSED,
    OF_A_TRAY,
    PICKED,
    PLACED,
    SHORT,
    Event,
)


class Tally:
    """Counts events, keeping only the parts that have no outcome yet."""

    def __init__(self) -> None:
        self.arrived = self.picked = self.missed = self.placed = self.ignored = 0
        self.trays_full = self.trays_short = 0
        self.duration = self.max_delay = 0.0
        self.reasons = Counter[str]()
        self.picked_by = Counter[str]()
        """Each station's picks, in a line."""
        self.waiting: dict[str, float] = {}
        """The arrival time of each pending part."""
        self._total_delay = 0.0

    def add(self, event: Event) -> None:
        """Count one event."""
        kind = event.event
        if kind in OF_A_TRAY:
            self.trays_full += kind == FULL
            self.trays_short += kind == SHORT
            return
        self.duration = event.time
        if kind == ARRIVED:
            self.arrived += 1
            self.waiting[event.name] = event.time
        elif kind == PICKED:
            self.picked += 1
            if event.station:
                self.picked_by[event.station] += 1
            delay = event.time - self.waiting.pop(event.name, event.time)
            self._total_delay += delay
            if delay > self.max_delay:
                self.max_delay = delay
        elif kind == MISSED:
            self.missed += 1
            self.reasons[event.reason] += 1
            self.waiting.pop(event.name, None)
        elif kind == PLACED:
            self.placed += 1
        elif kind == IGNORED:
            self.ignored += 1

    @property
    def pending(self) -> int:
        """Parts that have arrived and have no outcome yet."""
        return self.arrived - self.picked - self.missed

    @property
    def picked_share(self) -> float | None:
        """The share picked of the parts with an outcome."""
        decided = self.picked + self.missed
        return self.picked / decided if decided else None

    @property
    def mean_delay(self) -> float | None:
        """Mean time (s) from a picked part's arrival to its pick."""
        return self._total_delay / self.picked if self.picked else None

    @property
    def tray_totals(self) -> dict[str, int]:
        """The further entries of `summary.json`, for a cell with trays."""
        return {"trays_full": self.trays_full, "trays_short": self.trays_short}

    def summary(self, policy: str, duration: float = 0.0) -> dict[str, Any]:
        """The contents of `summary.json`. A live run's `duration` (s) outlasts its last event."""
        duration = max(duration, self.duration)
        return {
            "format": 1,
            "policy": policy,
            "arrived": self.arrived,
            "picked": self.picked,
            "missed": self.missed,
            "pending": self.pending,
            "placed": self.placed,
            "ignored": self.ignored,
            "picked_share": self.picked_share,
            "mean_delay": self.mean_delay,
            "max_delay": self.max_delay if self.picked else None,
            "duration": duration,
            "picks_per_minute": 60 * self.picked / duration if duration > 0 else None,
            "miss_reasons": dict(sorted(self.reasons.items())),
        }
