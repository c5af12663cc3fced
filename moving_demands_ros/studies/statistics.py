"""Means over independent runs, and how far to trust them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from moving_demands_ros.results.events import as_csv_text

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean and its 95% confidence interval. No sample gives no mean, and one no interval."""

    mean: float | None = None
    low: float | None = None
    high: float | None = None

    def text(self, style: str = ".2f", scale: float = 1.0) -> str:
        """`mean ± half the interval`, multiplied by `scale` and in the format `style`."""
        if self.mean is None:
            return "–"
        mean = f"{self.mean * scale:{style}}"
        if self.low is None or self.high is None:
            return mean
        return f"{mean} ± {(self.high - self.low) / 2 * scale:{style.lstrip('+')}}"


def estimate(samples: Iterable[float | None]) -> Estimate:
    """The mean with Student's t interval. Samples that are None are left out."""
    values = [float(sample) for sample in samples if sample is not None]
    if len(values) < 2:
        return Estimate(*values)
    from scipy.special import stdtrit

    quantile = float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2))
    mean, half = fmean(values), quantile * stdev(values) / math.sqrt(len(values))
    return Estimate(mean, mean - half, mean + half)


def paired_difference(first: Iterable[float | None], second: Iterable[float | None]) -> Estimate:
    """`first` minus `second`, run by run. Luck that both runs of a pair shared cancels out."""
    pairs = zip(first, second, strict=True)
    return estimate(a - b for a, b in pairs if a is not None and b is not None)


def as_csv(rows: Sequence[Mapping[str, object]]) -> str:
    """A table with a header. An estimate takes three columns: NAME, NAME_low and NAME_high."""
    flat = [dict(field for item in row.items() for field in _fields(*item)) for row in rows]
    lines = [map(as_csv_text, flat[0]), *(row.values() for row in flat)]
    return "".join(",".join(line) + "\n" for line in lines)


def _fields(name: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, Estimate):
        for suffix, figure in zip(("", "_low", "_high"), value, strict=True):
            yield from _fields(name + suffix, figure)
    elif value is None or isinstance(value, int | float):
        yield name, "" if value is None else str(value)
    else:
        yield name, as_csv_text(str(value))
