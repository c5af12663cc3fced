"""Each of the paper's claims, beside a measurement of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from moving_demands_ros import theory
from moving_demands_ros.routing.intercept import intercept_time
from moving_demands_ros.routing.shortest import shortest_route
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.paper.delays import Delay
from moving_demands_ros.studies.paper.design import WIDTH, Design, paper_cell, rate_of
from moving_demands_ros.studies.paper.stability import StabilityLimit, limits_of
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.studies.statistics import estimate

_SPEED = 0.1
_OVERLOAD = 16.0
_PAPER_RATIOS = {0.05: "about 2.5", 0.2: "almost 4"}  # Section VI.


class Claim(NamedTuple):
    """One row of the comparison."""

    source: str
    quantity: str
    paper: str
    measured: str


def _strip_length(count: int, seed: int) -> float:
    _, path = theory.strip_path(np.random.default_rng(seed).random((count, 2)), height=1)
    return float(np.hypot(*np.diff(path, axis=0).T).sum())


def _path_constant(count: int, seed: int) -> float:
    points = np.random.default_rng(seed).random((count, 2))
    return shortest_route((0.5, 1), points, (0.5, 0), 0.0).duration / math.sqrt(count)


def _nearest_time(count: int, seed: int) -> float:
    """The mean over `count` untouched stretches of belt at load 1, from the middle of each."""
    random, mean = np.random.default_rng(seed), rate_of(1, _SPEED) * WIDTH / _SPEED
    stretches = (random.uniform(0, WIDTH, (size, 2)) for size in random.poisson(mean, count))
    middle = (WIDTH / 2, WIDTH / 2)
    return float(np.mean([intercept_time(middle, parts, _SPEED).min() for parts in stretches]))


def _overloaded_share(count: int, seed: int) -> float:
    """What `nearest` picks within a window that holds a fiftieth of the run."""
    cell = paper_cell("nearest", _SPEED, _OVERLOAD, seed)
    cell = cell.with_values({"window.end": count / 50 / cell.arrivals.rate * _SPEED})
    return simulate(cell, Generated(count)).picked / count


def _sample(measure: Callable[[int, int], float], count: int, seed: int) -> float:
    return measure(count, seed)


def check_lemmas(design: Design, workers: Workers) -> list[Claim]:
    """The claims that need runs of their own."""
    few, many = design.backlog, 10 * design.backlog
    nearest = theory.travel_time_bound(rate_of(1, _SPEED), _SPEED, WIDTH)
    share = math.sqrt(theory.necessary_rate(_SPEED, WIDTH) / rate_of(_OVERLOAD, _SPEED))
    checks = {
        (_strip_length, few): (
            "Lemma II.1",
            f"strip path through {few:,} points in a unit square",
            f"at most {theory.path_length_bound(few, height=1):.1f}",
        ),
        (_path_constant, many): (
            "Theorem II.2",
            f"shortest path / √n, for {many:,} points",
            f"tends to {theory.BETA_TSP}",
        ),
        (_nearest_time, few): (
            "Lemma IV.6",
            f"time to the nearest part at v = {_SPEED}, load 1",
            f"at least {nearest:.2f}",
        ),
        (_overloaded_share, many): (
            "Corollary IV.2",
            f"share that nearest picks at v = {_SPEED}, load {_OVERLOAD:g}",
            f"at most {share:.2f}",
        ),
    }
    tasks = [(*check, seed) for check in checks for seed in design.seeds]
    samples = iter(workers.map(_sample, tasks, "Lemmas"))
    return [
        Claim(*claim, estimate(islice(samples, design.repeats)).text(".3f"))
        for claim in checks.values()
    ]


def check_theorems(limits: list[StabilityLimit], delays: list[Delay]) -> list[Claim]:
    """The claims that the two figures bear on."""
    tsp, fifo = limits_of("tsp", limits), limits_of("fifo", limits)
    unstable = {speed: rate_of(load, speed) for speed, load in tsp.items()}
    margins = [rate / theory.sufficient_rate(speed, WIDTH) for speed, rate in unstable.items()]
    # Where the theorem gives no bound, it is inf and the share is 0.
    tightest = max(
        (row.delay.mean or 0) / theory.delay_bound(rate_of(row.load, row.speed), row.speed, WIDTH)
        for row in delays
    )
    slow, fast = min(tsp), max(tsp)
    return [
        Claim(
            "Theorem IV.1",
            "highest stable load of either policy",
            "at most 4",
            f"{max(*tsp.values(), *fifo.values()):.2f}",
        ),
        Claim(
            "Theorem V.1 (i)",
            "unstable rate of tsp / sufficient rate",
            "at least 1",
            f"{min(margins):.1f} or more",
        ),
        Claim("Theorem V.1 (ii)", "mean delay / its bound", "at most 1", f"{tightest:.2f} or less"),
        Claim(
            "Section V.B",
            "unstable load of tsp on a slow belt",
            f"tends to {1 / theory.BETA_TSP**2:.2f}",
            f"{tsp[slow]:.2f} at v = {slow}",
        ),
        *(
            Claim(
                "Section VI",
                f"necessary rate / unstable rate at v = {speed}",
                ratio,
                f"{theory.necessary_rate(speed, WIDTH) / unstable[speed]:.2f}",
            )
            for speed, ratio in _PAPER_RATIOS.items()
        ),
        *(
            Claim(
                "Figure 1",
                f"unstable rate of tsp / of fifo at v = {speed}",
                side,
                f"{tsp[speed] / fifo[speed]:.2f}",
            )
            for speed, side in ((slow, "above 1"), (fast, "below 1"))
        ),
    ]
