"""The quickest route through parts that ride on a belt."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from moving_demands_ros.common.arrays import Floats, Ints
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.routing._exact import exact_order
from moving_demands_ros.routing._search import search_order
from moving_demands_ros.routing.static import meeting_times, to_static

EXACT_UP_TO = 11
"""Routes through this many parts or fewer are provably the quickest."""

MOST_WORK_PER_PART = 120
"""The default effort is n units of work a part, up to this. A unit is one 3-opt search."""

FARTHEST = 1e100
"""Beyond this, squared distances could overflow."""


@dataclass(frozen=True, eq=False)
class Route:
    """An order in which to meet the parts, with times in seconds from now."""

    order: Ints
    """(n,) indices into the parts."""
    times: Floats
    """(n,) when each is met: `times[k]` belongs to `parts[order[k]]`."""
    duration: float
    """When the finish is met."""


def shortest_route(
    start: ArrayLike,
    parts: ArrayLike,
    finish: ArrayLike,
    belt_speed: float,
    tool_speed: float = 1.0,
    time_limit: float | None = None,
    *,
    warm_start: Sequence[int] | Ints | None = None,
    time_guard: float | None = None,
    seed: int = 0,
) -> Route:
    """The quickest route found from `start` through every part to `finish`.

    Args:
        start: The tool's (x, y) now, in metres.
        parts: (n, 2) positions now. They move in +y at `belt_speed`.
        finish: The (x, y) now of the route's end, which moves with the belt too.
        belt_speed: In m/s; at least 0 and below `tool_speed`.
        tool_speed: In m/s.
        time_limit: Search for this many seconds. Without it the search does a fixed amount of
            work for that n, so the same input gives the same route on any machine.
        warm_start: Indices into `parts` in an order that was good before. It may leave parts out;
            if it names them all, the route is no slower than that order.
        time_guard: Stop after this many seconds even if the fixed work is not done.
        seed: Of the search's random kicks.

    Raises:
        InputError: An argument has the wrong shape, or is out of range or not finite.
    """
    began = time.monotonic()
    stops = _stops(start, parts, finish)
    static = to_static(stops, belt_speed, tool_speed)
    seconds = min(_seconds("time_limit", time_limit), _seconds("time_guard", time_guard))
    if time_limit == seconds == math.inf:
        raise InputError("time_limit must be finite, not inf. Leave it out for the default effort.")
    count = len(stops) - 2
    known = _known_order(warm_start, count)
    if count <= EXACT_UP_TO:
        path = exact_order(static)
    else:
        work = count * min(count, MOST_WORK_PER_PART) if time_limit is None else math.inf
        seconds -= time.monotonic() - began
        path = search_order(static, known, work, seconds, int(seed) % 2**64)
    times = meeting_times(stops.take(path, axis=0), belt_speed, tool_speed)
    return Route(path[1:-1] - 1, times[:-1], float(times[-1]))


def _numbers(name: str, value: ArrayLike) -> Floats:
    try:
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None


def _stops(start: ArrayLike, parts: ArrayLike, finish: ArrayLike) -> Floats:
    """Start, parts and finish as one checked (n + 2, 2) array."""
    inner = _numbers("parts", parts)
    if inner.shape != (0,) and (inner.ndim != 2 or inner.shape[1] != 2):
        raise InputError(f"parts must have shape (n, 2), not {inner.shape}.")
    stops = np.empty((len(inner) + 2, 2))
    stops[1:-1] = inner.reshape(-1, 2)
    ends = {0: ("start", start), len(stops) - 1: ("finish", finish)}
    for row, (name, value) in ends.items():
        point = _numbers(name, value)
        if point.shape != (2,):
            raise InputError(f"{name} must be one (x, y) pair, not of shape {point.shape}.")
        stops[row] = point
    if not np.abs(stops).max() < FARTHEST:
        row = int(np.argmin((np.abs(stops) < FARTHEST).all(axis=1)))
        name = ends[row][0] if row in ends else f"parts[{row - 1}]"
        raise InputError(f"{name} must be finite (below {FARTHEST:g}), not {stops[row].tolist()}.")
    return stops


def _seconds(name: str, value: float | None) -> float:
    if value is None:
        return math.inf
    if not value >= 0:
        raise InputError(f"{name} must be at least 0 seconds, not {value}.")
    return value


def _known_order(warm_start: Sequence[int] | Ints | None, count: int) -> Ints:
    """The warm start as checked indices into the stops."""
    order = np.asarray(() if warm_start is None else warm_start)
    if order.size == 0:
        return np.empty(0, dtype=np.int64)
    if order.ndim != 1 or order.dtype.kind not in "iu":
        raise InputError(f"warm_start must be a list of indices into parts, not {order}.")
    outside = order[(order < 0) | (order >= count)]
    if len(outside):
        raise InputError(f"warm_start names part {outside[0]}, but there are {count} parts.")
    stops: Ints = order.astype(np.int64) + 1
    visits = np.bincount(stops)[1:]
    if visits.max() > 1:
        raise InputError(f"warm_start names part {visits.argmax()} more than once.")
    return stops
