"""Messages on a stepped clock: late, in order, and open to sabotage."""

import heapq
import itertools
import math


class Timeline:
    """Actions that are due at given times."""

    def __init__(self, now):
        self.now = now
        self._due, self._serial = [], itertools.count()

    def at(self, time, action, *arguments):
        heapq.heappush(self._due, (time, next(self._serial), action, arguments))

    def run_to(self, time):
        due = self._due
        while due and due[0][0] <= time:
            when, _, action, arguments = heapq.heappop(due)
            self.now = max(self.now, when)
            action(*arguments)
        self.now = time


class Link:
    """One topic. Each message takes `delay` seconds, and up to `jitter` more."""

    def __init__(self, timeline, luck):
        self.delay = self.jitter = 0.0
        self.cut = False
        self.held_until = -math.inf
        """Messages pile up until this time, and then come all at once."""
        self.change = None
        """Takes a message's values, and gives those that arrive."""
        self._timeline, self._luck, self._last = timeline, luck, -math.inf

    def send(self, deliver, *values):
        if self.cut:
            return
        if self.change is not None:
            values = self.change(*values)
        time = self._timeline.now + self.delay
        if self.jitter:
            time += self.jitter * self._luck.random()
        self._last = max(self._last, time, self.held_until)
        self._timeline.at(self._last, deliver, *values)
