"""Lets a process end in its own time."""

from __future__ import annotations

import signal


def note_signals() -> list[int]:
    """A list that gets each SIGINT and SIGTERM from now on.

    It is no `Event`, as a second signal could come while the handler held that one's lock.
    """
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    return signals
