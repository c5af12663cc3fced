"""Belt readings as PLCs and serial links send them, played to a gauge."""

import math
import random
from itertools import pairwise
from typing import NamedTuple

from moving_demands_ros.tracking.gauge import BeltGauge

EPOCH = 1.8e9


class Link(NamedTuple):
    """An encoder's flaws, in seconds and metres. It is stamped on receipt, unless `stamped`."""

    period: float = 0.01
    count: float = 0.0  # The travel is rounded down to this.
    refresh: float = 0.0  # The value is renewed only this often.
    buffer: float = 0.0  # Readings are passed on together, this often.
    spacing: float = 0.0002  # The time between those.
    delay: float = 0.0
    jitter: float = 0.0
    noise: float = 0.0
    stamped: bool = False

    def readings(self, travel_at, duration, seed=0):
        """(received, stamp, travel), in the order sent."""
        luck, received = random.Random(seed), -math.inf
        phase = luck.random()
        for tick in range(round(duration / self.period)):
            sent = read = tick * self.period
            if self.refresh:
                read = (math.floor(sent / self.refresh + phase) - phase) * self.refresh
            travel = travel_at(read) + luck.gauss(0, self.noise)
            if self.count:
                travel = math.floor(travel / self.count + phase) * self.count
            due = sent + self.delay + luck.uniform(0, self.jitter)
            if self.buffer:
                due = math.ceil(due / self.buffer) * self.buffer
            received = max(due, received + self.spacing)
            yield received, sent if self.stamped else received, travel


def ramps(*corners):
    """Travel against time, for a speed that goes straight between (time, speed) corners."""

    def travel_at(time):
        travel = corners[0][1] * min(time, corners[0][0])
        for (start, speed), (end, final) in pairwise(corners):
            if (spent := min(time, end) - start) > 0:
                travel += spent * (speed + (final - speed) * spent / (end - start) / 2)
        return travel + corners[-1][1] * max(time - corners[-1][0], 0)

    return travel_at


def play(cell, readings, duration, feed=BeltGauge.on_encoder):
    """Yield the time and the gauge at each of a controller's cycles. Its clock is at `EPOCH`."""
    gauge, coming = BeltGauge(cell), iter(readings)
    reading = next(coming, None)
    for cycle in range(round(duration / 0.02)):
        time = cycle * 0.02 + 0.0007
        while reading and reading[0] <= time:
            feed(gauge, EPOCH + time, EPOCH + reading[1], reading[2])
            reading = next(coming, None)
        yield time, gauge
