"""One topic's stamps, made into a time line without jumps."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from moving_demands_ros.tracking.messages import exposure_stamp
from moving_demands_ros.tracking.tracker import MAX_LATENESS

SECOND = 10**9
_LATE = round(MAX_LATENESS * SECOND)
_LONGEST_PAUSE = 7 * 86_400 * SECOND  # Any longer, and the computer's date has been set.
_WITNESSES = 3  # Later messages that must bear out a jump. Fewer strays in a row are just dropped.


class Stamped(NamedTuple):
    """A message, with its header's stamp (0 if it has none) and its time of receipt, in ns."""

    stamp: int
    received: int
    message: Any


def stamp_of(message: Any) -> int:
    """A message's stamp in whole nanoseconds, which a float of an epoch time cannot hold."""
    stamp = exposure_stamp(message) if hasattr(message, "header") else None
    return int(stamp.sec * SECOND + stamp.nanosec) if stamp else 0


def on_time_line(
    messages: Iterable[Stamped], origin: int, troubles: Counter[str]
) -> Iterator[tuple[float, float, Any]]:
    """Each message's time and time of delivery (s) from the stamp `origin`, and the message.

    Stamps lead, since the recorder may be on another clock, as it is beside a simulator. Its clock
    gives the latency where that is plausible, and tells a jump of the stamps from a pause. A jump
    is closed up. Jumps and stray stamps are counted in `troubles`.
    """
    coming = _all_stamped(messages)
    ahead = deque(islice(coming, _WITNESSES))
    newest: Stamped | None = None
    period = 0
    while ahead:
        ahead.extend(islice(coming, 1))
        this = ahead.popleft()
        if newest is not None and _breaks_with(newest, this):
            if not ahead or any(_skews_differ(later, this) for later in ahead):
                troubles["A message with a stray stamp is left out"] += 1
                continue
            troubles["A jump of the clock is closed up"] += 1
            waited = this.received - newest.received
            origin += (
                this.stamp - newest.stamp - (waited if 0 < waited < _LONGEST_PAUSE else period)
            )
            newest = this
        elif newest is None or this.stamp > newest.stamp:
            period = this.stamp - (newest or this).stamp
            newest = this
        latency = this.received - this.stamp
        delivery = this.stamp + (latency if 0 <= latency < _LATE else 0)
        yield (this.stamp - origin) / SECOND, (delivery - origin) / SECOND, this.message


def _all_stamped(messages: Iterable[Stamped]) -> Iterator[Stamped]:
    """Give the messages that lack a stamp one from their time of receipt."""
    skew = 0
    for this in messages:
        if this.stamp:
            skew = this.received - this.stamp
        yield this._replace(stamp=this.received - skew)


def _breaks_with(newest: Stamped, this: Stamped) -> bool:
    step, waited = this.stamp - newest.stamp, this.received - newest.received
    both_went_back = max(step, waited) < -SECOND
    return both_went_back or not -_LATE <= step <= min(max(waited, 0) + _LATE, _LONGEST_PAUSE)


def _skews_differ(one: Stamped, other: Stamped) -> bool:
    """Whether two messages were stamped by different clocks, going by the recorder's."""
    return abs((one.received - one.stamp) - (other.received - other.stamp)) > _LATE
