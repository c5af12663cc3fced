"""Figure 1: the load at which a policy becomes unstable.

Near the limit, a run that starts empty takes ever longer to settle, so it cannot tell slow
settling from slow growth. A deep backlog can: a load is stable if the policy clears the backlog
in less time than it took to arrive, for then the next backlog is smaller.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import islice, product
from typing import NamedTuple

from moving_demands_ros.model.steps import Pose
from moving_demands_ros.policies.base import Policy
from moving_demands_ros.results.tally import Tally
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.arrivals import generate
from moving_demands_ros.simulation.simulator import Simulator
from moving_demands_ros.simulation.sources import Listed
from moving_demands_ros.studies.paper.design import FIGURE_5_SPEEDS, Design, paper_cell
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.studies.statistics import Estimate, estimate

POLICIES = ("tsp", "fifo")
_PRECISION = 0.01  # Of the last secant step, as a share of the load; the error is far smaller.


class StabilityLimit(NamedTuple):
    """The load above which a policy is unstable at a belt speed."""

    policy: str
    speed: float
    load: Estimate


def clear_backlog(cell: Cell, count: int, policy: Policy | None = None) -> Tally:
    """Run `policy`, or the cell's own, on `count` parts that all arrived before time 0."""
    *parts, following = islice(generate(cell), count + 1)
    # Stretched to exactly its mean length, which leaves out the luck of the Poisson count.
    span = count / cell.arrivals.rate
    backlog = [part._replace(time=(part.time / following.time - 1) * span) for part in parts]
    tally = Tally()
    simulator = Simulator(Listed(backlog).world(cell, tally.add), policy)
    # Both policies come to a backlog at its old end.
    simulator.tool = Pose(following.x, cell.belt.speed * span)
    simulator.run()
    return tally


def clearing_ratio(cell: Cell, count: int) -> float:
    """The time to pick a backlog of `count` parts, over the time in which it arrived."""
    return clear_backlog(cell, count).duration / (count / cell.arrivals.rate)


def unstable_load(
    policy: str,
    speed: float,
    seed: int,
    least_backlog: int,
    ratio: Callable[[Cell, int], float] = clearing_ratio,
) -> float:
    """The load at which the clearing `ratio` is 1, for one seed's parts."""
    from scipy.optimize import newton

    # Near its limit, `tsp` has about 1.4 / v parts across the belt. The backlog must be several
    # times longer than that, or its two ends would count for too much.
    depth = max(1.0, 0.02 / speed**2) if policy == "tsp" else 1.0

    def excess(log_load: float) -> float:
        cell = paper_cell(policy, speed, math.exp(log_load), seed)
        return math.log(ratio(cell, round(least_backlog * depth)))

    return math.exp(newton(excess, x0=0.0, x1=0.5, tol=_PRECISION))


def measure_limits(design: Design, workers: Workers) -> list[StabilityLimit]:
    """Each policy's limit at each speed."""
    cases = list(product(POLICIES, FIGURE_5_SPEEDS + design.faster_speeds))
    tasks = [(*case, seed, design.backlog) for case in cases for seed in design.seeds]
    loads = iter(workers.map(unstable_load, tasks, "Stability limits"))
    return [StabilityLimit(*case, estimate(islice(loads, design.repeats))) for case in cases]


def limits_of(policy: str, limits: list[StabilityLimit]) -> dict[float, float]:
    """One policy's mean limit, by speed."""
    return {row.speed: row.load.mean or math.nan for row in limits if row.policy == policy}
