"""The highest arrival rate that a cell sustains."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from moving_demands_ros import theory
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import ARRIVED, IGNORED, Event
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.results.tally import Tally
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.policy_names import label_of
from moving_demands_ros.settings.setting import Value
from moving_demands_ros.simulation.belts import obeys_commands
from moving_demands_ros.simulation.simulator import Simulator, simulate
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.compare import baseline_of, variant
from moving_demands_ros.studies.paper.stability import clearing_ratio
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.studies.statistics import Estimate, estimate
from moving_demands_ros.studies.work_limit import work_limit

PRECISION = 0.004
"""Each seed's rate is found to this share of itself."""

_FIRST_STEP = 0.2  # In the logarithm of the rate. Each further step is twice as long.
_RANGE = 400.0  # The search ends once it is this many times below or above its first guess.
_HIGHEST_GUESS = 100.0  # 1/s; keeps the whole range within what `arrivals.rate` allows.


@dataclass(frozen=True)
class Capacity:
    """The parts a minute that each policy sustains in one cell, one figure for each seed."""

    cell: Cell
    share: float
    rates: Mapping[str, Sequence[float]]

    @property
    def baseline(self) -> str:
        """The policy that gains are taken over."""
        return baseline_of(list(self.rates))

    @property
    def has_bound(self) -> bool:
        """Whether `bound` holds. The paper has one tool, and a belt that keeps its speed."""
        return not (self.cell.stations or self.cell.paced)

    @property
    def bound(self) -> float:
        """The parts a minute that no policy can exceed in the paper's model of this cell."""
        belt, share = self.cell.belt, 1.0 if is_endless(self.cell) else self.share
        return 60 * theory.necessary_rate(belt.speed, belt.width, self.cell.tool.max_speed, share)

    @functools.cached_property
    def limit(self) -> float:
        """The parts a minute at which picks, unloads and crossing the belt take all the time."""
        return 60 * work_limit(self.cell, 1.0 if is_endless(self.cell) else self.share)

    def rate(self, policy: str) -> Estimate:
        """The mean over the seeds. It is 0 if the share is missed at any rate."""
        mean, low, high = estimate(self.rates[policy])
        return Estimate(mean, low and max(low, 0.0), high)

    def gain(self, policy: str) -> Estimate:
        """The rate as a multiple of the baseline's, seed by seed."""
        pairs = zip(self.rates[policy], self.rates[self.baseline], strict=True)
        return estimate(own / base for own, base in pairs if base)


def is_endless(cell: Cell) -> bool:
    """Whether no part can be missed, so that the question is stability and not a share."""
    return math.isinf(cell.window.end)


def shown(value: Value) -> str:
    """A setting's value, as short as it can be written."""
    if isinstance(value, tuple):
        return " ".join(map(shown, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def measure_capacity(
    cells: Sequence[Cell],
    policies: Sequence[str],
    share: float,
    count: int,
    seeds: int,
    workers: Workers,
) -> list[Capacity]:
    """The capacity of each cell, from runs of `count` parts."""
    tasks = [
        (variant(cell, policy, repeat), share, count)
        for cell in cells
        for policy in policies
        for repeat in range(seeds)
    ]
    rates = (60 * rate for rate in workers.map(highest_rate, tasks, "Finding capacity"))
    return [
        Capacity(cell, share, {label_of(policy): list(islice(rates, seeds)) for policy in policies})
        for cell in cells
    ]


def highest_rate(cell: Cell, share: float, count: int) -> float:
    """The parts a second at which the cell's policy picks `share` of one seed's `count` parts.

    On an endless belt it is the rate at which a backlog of that many parts is cleared as fast as
    it came. Every rate tried plays the same parts on a stretched clock, so the curve is smooth.

    A paced belt sets its own rate. Its parts lie as densely as `arrivals.rate` has them, or else
    as densely as `share` allows.
    """

    if obeys_commands(cell):
        picked_share, rate = paced_run(cell, count)
        if picked_share >= share:
            return rate

    def overload(rate: float) -> float:
        trial = cell.with_values({"arrivals.rate": rate})
        if is_endless(cell):
            return math.log(max(clearing_ratio(trial, count), 1e-9))
        missed = 1 - (simulate(trial, Generated(count)).picked_share or 0.0)
        # Misses grow about as a power of the rate. Half a part keeps the logarithm finite.
        return math.log((missed + 0.5 / count) / (1 - share + 0.5 / count))

    rate = crossing(overload, min(rough_rate(cell), _HIGHEST_GUESS))
    if obeys_commands(cell) and rate:
        thinned = cell.with_values({"arrivals.rate": min(rate, cell.arrivals.rate)})
        return paced_run(thinned, count)[1]
    if math.isinf(rate):
        raise InputError(
            f"--count is {count}, and {cell.planner.label} keeps up with that many parts however "
            "fast they come. Give several times as many as the belt holds at once."
        )
    return rate


def paced_run(cell: Cell, count: int) -> tuple[float, float]:
    """The share picked, and the parts a second that the belt brings once it has filled."""
    tally, times = Tally(), list[float]()

    def note(event: Event) -> None:
        tally.add(event)
        if event.event in (ARRIVED, IGNORED):
            times.append(event.time)

    Simulator(Generated(count).world(cell, note)).run()
    first = count // 5
    span = times[-1] - times[first]
    return tally.picked_share or 0.0, (count - 1 - first) / span if span > 0 else 0.0


def crossing(rising: Callable[[float], float], guess: float) -> float:
    """Where a rising function of a positive number is 0; 0 or inf if that is far from `guess`."""
    from scipy.optimize import brentq

    @functools.cache
    def at(offset: float) -> float:
        return rising(guess * math.exp(offset))

    step = -_FIRST_STEP if at(0.0) > 0 else _FIRST_STEP
    near, far = 0.0, step
    while (at(far) > 0) == (at(near) > 0):
        if abs(far) > math.log(_RANGE):
            return math.inf if step > 0 else 0.0
        near, far = far, 2 * far + step
    return guess * math.exp(brentq(at, near, far, xtol=PRECISION))


def rough_rate(cell: Cell) -> float:
    """Picks a second of all the robots, by `Travel.typical_time`."""
    return sum(1 / Travel(robot, cell.belt.speed).typical_time for robot in cell.robots)
