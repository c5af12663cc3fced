"""One topic's stamps, made into a time line without jumps."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from moving_demands_ros.tracking.messages import exposure_stamp
from moving_demands_ros.tracking.tracker import MAX_LATENESS

SECOND = 10**9
EARLY = SECOND // 20
"""A message may seem to be received this long (ns) before its stamp, on clocks that agree."""
LONGEST_DELAY = 60 * SECOND
"""A message that seems to be older than this (ns) on receipt was stamped by another clock."""
_STEP = SECOND // 4  # Smaller steps of a clock cannot be told from changes of the delay.
_LATE = round(MAX_LATENESS * SECOND)
_LONGEST_PAUSE = 7 * 86_400 * SECOND  # Any longer, and the computer's date has been set.
_WITNESSES = 3  # Later messages that must bear out a jump. Fewer strays in a row are just dropped.


class Stamped(NamedTuple):
    """A message, with its header's stamp (0 if it has none) and its time of receipt, in ns."""

    stamp: int
    received: int
    message: Any

    @property
    def age(self) -> int:
        """How long after its stamp it was received."""
        return self.received - self.stamp


def stamp_of(message: Any) -> int:
    """A message's stamp in whole nanoseconds, which a float of an epoch time cannot hold."""
    stamp = exposure_stamp(message) if hasattr(message, "header") else None
    return int(stamp.sec * SECOND + stamp.nanosec) if stamp else 0


def on_time_line(
    messages: Iterable[Stamped],
    origin: int,
    troubles: Counter[str],
    lag: int | None = 0,
    usual_delay: int = 0,
) -> Iterator[tuple[float, float, Any]]:
    """Each message's time and time of delivery (s) from the stamp `origin`, and the message.

    Stamps lead, since the recorder may be on another clock, as it is beside a simulator. Its clock
    tells a jump of the stamps from a pause, and gives each delay if it is known to be `lag` ahead
    of the stamps' clock. A jump is closed up, and so is what the stamps gain on their receipt.
    These and stray stamps are counted in `troubles`.
    """
    coming = _all_stamped(messages)
    ahead = deque(islice(coming, _WITNESSES))
    newest: Stamped | None = None
    period = gained = 0
    allowed = EARLY + max((lag or 0) - min((this.age for this in ahead), default=0), 0)
    while ahead:
        ahead.extend(islice(coming, 1))
        this = ahead.popleft()
        newest = newest or this
        broken = _breaks_with(newest, this)
        if broken and (not ahead or any(abs(later.age - this.age) > _LATE for later in ahead)):
            troubles["A message with a stray stamp is left out"] += 1
            continue
        step, waited = this.stamp - newest.stamp, this.received - newest.received
        rise = this.age - newest.age
        lasts = lag is not None and abs(rise) > _STEP and _borne_out(this, ahead)
        if broken or (lasts and (step < -_STEP or this.age - (lag or 0) < -_STEP)):
            jump = step - (waited if 0 < waited < _LONGEST_PAUSE else period)
            if broken or waited > 0:
                troubles[f"A jump of the clock by {jump / SECOND:+.1f} s is closed up"] += 1
                origin += jump
            newest, lag = this, None if lag is None else lag + rise
        elif step > 0:
            if lasts and rise > _LATE and lag is not None:
                troubles[f"The recorder's clock is taken to jump by {rise / SECOND:+.1f} s"] += 1
                lag += rise
            period, newest = step, this
        if lag is not None and this.age < lag and len(ahead) == _WITNESSES:
            lead = lag - max(other.age for other in (this, *ahead))
            if lead > (0 if gained else allowed):
                origin, lag, gained = origin + lead, lag - lead, gained + lead
        delay = usual_delay if lag is None else this.age - lag
        delivery = this.stamp + (delay if 0 <= delay <= LONGEST_DELAY else 0)
        yield (this.stamp - origin) / SECOND, (delivery - origin) / SECOND, this.message
    if gained:
        troubles[
            f"The stamps drift {gained / SECOND:.2f} s ahead of their receipt, and are aligned by "
            "receipt as they do. Synchronise the clocks"
        ] += 1


def _all_stamped(messages: Iterable[Stamped]) -> Iterator[Stamped]:
    """Give the messages that lack a stamp one from their time of receipt."""
    skew = 0
    for this in messages:
        if this.stamp:
            skew = this.age
        yield this._replace(stamp=this.received - skew)


def _breaks_with(newest: Stamped, this: Stamped) -> bool:
    step, waited = this.stamp - newest.stamp, this.received - newest.received
    both_went_back = max(step, waited) < -SECOND
    return both_went_back or not -_LATE <= step <= min(max(waited, 0) + _LATE, _LONGEST_PAUSE)


def _borne_out(this: Stamped, later: Sequence[Stamped]) -> bool:
    """Whether the next messages are as old on receipt. Those that a hold-up kept back are not."""
    if len(later) < _WITNESSES:
        return False
    leeway = min(2 * EARLY, (later[-1].stamp - this.stamp) // 2)
    return all(abs(other.age - this.age) <= leeway for other in later)
