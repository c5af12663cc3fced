"""The CSV files of `reproduce`. Columns `_low` and `_high` bound a 95% confidence interval."""

from __future__ import annotations

from collections.abc import Iterable

from moving_demands_ros import theory
from moving_demands_ros.studies.paper.claims import Claim
from moving_demands_ros.studies.paper.delays import Delay, Growth
from moving_demands_ros.studies.paper.design import WIDTH, rate_of
from moving_demands_ros.studies.paper.stability import StabilityLimit
from moving_demands_ros.studies.statistics import as_csv


def delay_table(delays: Iterable[Delay]) -> str:
    """Figure 5's points, with the bound of Theorem V.1."""
    return as_csv(
        [
            {
                "speed": point.speed,
                "load": point.load,
                "rate": rate_of(point.load, point.speed),
                "iterations": point.iterations,
                "delay": point.delay,
                "batch": point.batch,
                "delay_bound": theory.delay_bound(
                    rate_of(point.load, point.speed), point.speed, WIDTH
                ),
            }
            for point in delays
        ]
    )


def stability_table(limits: Iterable[StabilityLimit]) -> str:
    """Figure 1's points, with the paper's two conditions."""
    return as_csv(
        [
            {
                "policy": policy,
                "speed": speed,
                "unstable_load": load,
                "unstable_rate": load.mean and rate_of(load.mean, speed),
                "sufficient_rate": theory.sufficient_rate(speed, WIDTH) if policy == "tsp" else "",
                "necessary_rate": theory.necessary_rate(speed, WIDTH),
            }
            for policy, speed, load in limits
        ]
    )


def growth_table(growths: Iterable[Growth]) -> str:
    """Batch sizes by iteration."""
    return as_csv(
        [
            {"speed": speed, "share_of_limit": share, "iteration": i, "batch": batch}
            for speed, share, batches in growths
            for i, batch in enumerate(batches, start=1)
        ]
    )


def claim_table(claims: Iterable[Claim]) -> str:
    """The comparison that the command prints."""
    return as_csv([claim._asdict() for claim in claims])
