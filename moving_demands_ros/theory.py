"""The bounds of Bopardikar, Smith, Bullo and Hespanha, in SI units.

They hold in the paper's model: Poisson arrivals spread evenly across an endless belt, a tool that
changes velocity at once, and picks that take no time. The paper's tool has unit speed, so its v
is `belt_speed / tool_speed`, and its W becomes the time the tool takes to cross the belt.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from moving_demands_ros.common.arrays import Floats, Ints
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.routing.intercept import speed_ratio

BETA_TSP = 0.7120
"""The shortest path through n random points in an area A tends to β √(n A) (Theorem II.2)."""


def rate_at_load(load: float, belt_speed: float, width: float, tool_speed: float = 1.0) -> float:
    """The parts per second at which the dimensionless load λvW is `load`; inf on a stopped belt."""
    _require_positive(width=width)
    v = speed_ratio(belt_speed, tool_speed)
    return load * tool_speed / (v * width) if v * width else math.inf


def necessary_rate(
    belt_speed: float, width: float, tool_speed: float = 1.0, share: float = 1.0
) -> float:
    """Parts per second above which no policy picks `share` of them: 4 / (c²vW).

    This is Corollary IV.2, and Theorem IV.1 when `share` is 1.
    """
    if not 0 < share <= 1:
        raise InputError(f"share must be above 0 and at most 1, not {share}.")
    return rate_at_load(4 / share**2, belt_speed, width, tool_speed)


def sufficient_rate(belt_speed: float, width: float, tool_speed: float = 1.0) -> float:
    """Parts per second below which the `tsp` policy is proven stable (Theorem V.1, part i)."""
    v = speed_ratio(belt_speed, tool_speed)
    return rate_at_load((1 - v * v) ** 1.5 / (2 * (1 + v) ** 2), belt_speed, width, tool_speed)


def low_speed_rate(belt_speed: float, width: float, tool_speed: float = 1.0) -> float:
    """Parts per second that `tsp` sustains as the belt slows to rest: 1 / (β²vW) (section V.B)."""
    return rate_at_load(1 / BETA_TSP**2, belt_speed, width, tool_speed)


def travel_time_bound(
    rate: float, belt_speed: float, width: float, tool_speed: float = 1.0
) -> float:
    """A lower bound on the mean seconds to the nearest part: ½ √(vW / λ) (Lemma IV.6)."""
    _require_positive(rate=rate)
    return 0.5 / math.sqrt(rate * rate_at_load(1, belt_speed, width, tool_speed))


def delay_bound(rate: float, belt_speed: float, width: float, tool_speed: float = 1.0) -> float:
    """An upper bound on the mean seconds a part waits under `tsp` (Theorem V.1, part ii).

    It is inf from `sufficient_rate` up, where the theorem says nothing.
    """
    _require_positive(rate=rate)
    v = speed_ratio(belt_speed, tool_speed)
    # The paper's denominator, with 1 / (1 + v) taken out.
    margin = 1 - math.sqrt(rate / sufficient_rate(belt_speed, width, tool_speed))
    if margin <= 0:
        return math.inf
    return 2.5 * width / tool_speed / math.sqrt(1 - v * v) * (1 + v) / margin


def path_length_bound(count: int, height: float, width: float = 1.0) -> float:
    """A length within which some path crosses a rectangle through all its points (Lemma II.1).

    The path joins the two edges that are `height` apart. For unit width it is √(2hn) + h + 5/2.
    """
    _require_positive(height=height, width=width)
    if count < 0:
        raise InputError(f"count must be at least 0, not {count}.")
    return math.sqrt(2 * width * height * count) + height + 2.5 * width


def strip_path(points: ArrayLike, height: float, width: float = 1.0) -> tuple[Ints, Floats]:
    """A path no longer than `path_length_bound`, built as in the paper's appendix.

    It sweeps to and fro along evenly spaced lines, and takes each point from the nearest line.
    Of two interleaved sets of lines, at least one meets the bound; the shorter is returned.

    Args:
        points: (n, 2), within [0, width] × [0, height].

    Returns:
        The order (n,), and the path (n + 2, 2): from y = `height` through the points to y = 0.
    """
    _require_positive(height=height, width=width)
    inside = np.asarray(points, dtype=np.float64).reshape(-1, 2)
    stray = inside[~((inside >= 0) & (inside <= (width, height))).all(axis=1)]
    if len(stray):
        raise InputError(f"point {stray[0].tolist()} is outside the {width} × {height} rectangle.")
    strips = max(1, round(math.sqrt(height / width * len(inside) / 2)))
    depth = (1 - inside[:, 1] / height) * strips

    def sweep(line: Floats) -> tuple[Ints, Floats]:
        order = np.lexsort((np.where(line % 2, inside[:, 0], -inside[:, 0]), line))
        first, last = inside[order[[0, -1]], 0] if len(order) else (width, width)
        return order, np.vstack([(first, height), inside[order], (last, 0.0)])

    sweeps = sweep(np.round(depth)), sweep(np.minimum(np.floor(depth), strips - 1))
    return min(sweeps, key=lambda found: np.hypot(*np.diff(found[1], axis=0).T).sum())


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} must be positive and finite, not {value}.")
