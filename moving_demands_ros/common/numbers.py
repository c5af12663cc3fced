"""Numbers and dates as people write them.

They are read as decimals, so that 123.4 mm and 0.1234 m become the very same float.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone
from decimal import Decimal

_OTHER = {".": ",", ",": "."}
_PLAIN = {
    mark: re.compile(rf"[+-]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][+-]?\d{{1,4}})?") for mark in _OTHER
}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} '\u2019])\d{{3}}(\1\d{{3}})*([{mark}]\d*)?")
    for mark, other in _OTHER.items()
}
_ISO = re.compile(
    r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)[T ]+(\d\d?):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?"
    r" *(Z|UTC|([+-])(\d\d)(?::?(\d\d))?)?",
    re.IGNORECASE,
)
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers prove to be in use. `1,234` proves nothing."""
    marks: set[str] = set()
    for text in texts:
        if ("." in text and "." not in marks) or ("," in text and "," not in marks):
            readings = _readings(text)
            if len(readings) == 1:
                marks.update(readings)
    return marks


def parse_number(text: str, marks: set[str]) -> Decimal:
    """A finite number, or a `ValueError` that ends a sentence about it.

    `marks` holds the decimal marks known to be in use. They decide what `1,234` is.
    """
    if "," not in marks and _PLAIN["."].fullmatch(text):
        number = Decimal(text)
    else:
        readings = _readings(text)
        if not readings:
            raise ValueError("but must be a finite number.")
        if len(set(readings.values())) > 1:
            # A mark among the thousands is never assumed: a slip of the finger looks the same.
            if len(marks) != 1 or not marks <= set(text):
                first, second = sorted(readings.values())
                raise ValueError(
                    f"which may mean {first} or {second}. "
                    "Use one decimal mark throughout, and no thousands separator."
                )
            readings = {mark: readings[mark] for mark in marks}
        number = next(iter(readings.values()))
    if number.adjusted() > 300 and math.isinf(number):
        raise ValueError("which is too large.")
    return number


def parse_date(text: str) -> tuple[Decimal, bool] | None:
    """An ISO 8601 date and time as seconds since 1970, and whether it names its zone."""
    match = _ISO.fullmatch(text)
    if match is None:
        return None
    year, month, day, hour, minute, second = (int(field or 0) for field in match.groups()[:6])
    fraction, zone, sign, hours, minutes = match.groups()[6:]
    offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    try:
        local = timezone(-offset if sign == "-" else offset)
        moment = datetime(year, month, day, hour, minute, second, tzinfo=local)
    except ValueError:
        return None
    return (moment - _EPOCH) // timedelta(seconds=1) + Decimal(f"0.{fraction or 0}"), bool(zone)


def _readings(text: str) -> dict[str, Decimal]:
    """What the text means with each decimal mark that fits it."""
    text = text.replace("−", "-")
    readings = {}
    for mark in _OTHER:
        if _PLAIN[mark].fullmatch(text):
            readings[mark] = Decimal(text.replace(mark, "."))
        elif grouped := _GROUPED[mark].fullmatch(text):
            readings[mark] = Decimal(text.replace(grouped[1], "").replace(mark, "."))
    return readings
