"""When the messages that a poll takes were received, under any middleware."""

from __future__ import annotations

from collections.abc import Mapping


class Receipts:
    """Times are wall times in nanoseconds.

    Cyclone DDS reports the time of the take as that of receipt, which would bunch a poll's
    messages. Until a middleware has shown that it knows better, the time of sending is used,
    shifted just enough to lie between two polls, since the sender's clock may be off.
    """

    def __init__(self, now: int) -> None:
        self._last_poll = self._poll = now
        self._reported_truly = False
        self._shifts: dict[str, int] = {}

    def begin_poll(self, now: int) -> None:
        """Call this before taking the waiting messages."""
        self._last_poll, self._poll = self._poll, now

    def time_of(self, topic: str, info: Mapping[str, int]) -> int:
        """When a message came, from the info that was taken with it."""
        received, sent = info["received_timestamp"], info["source_timestamp"]
        self._reported_truly |= 0 < received < self._poll
        if self._reported_truly or not sent:
            return received or self._poll
        earliest, latest = self._last_poll, received or self._poll
        time = min(max(sent + self._shifts.get(topic, 0), earliest), latest)
        self._shifts[topic] = time - sent
        return time
