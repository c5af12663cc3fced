"""Figure 5: the `tsp` policy from an empty belt, followed iteration by iteration."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product, takewhile
from statistics import fmean
from typing import NamedTuple

from moving_demands_ros.model.events import PICKED, Event
from moving_demands_ros.model.steps import Kind
from moving_demands_ros.policies.base import Plan, Scene
from moving_demands_ros.policies.tsp import TspPolicy
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.arrivals import generate
from moving_demands_ros.simulation.belts import scheduled_belt
from moving_demands_ros.simulation.simulator import Simulator
from moving_demands_ros.simulation.worlds import KnownWorld
from moving_demands_ros.studies.paper.design import AVERAGED, FIGURE_5_SPEEDS, Design, paper_cell
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.studies.statistics import Estimate, estimate

BELOW_AND_ABOVE = (0.9, 1.1)
"""The shares of the stability limit at which growth is followed."""

_MOST_ITERATIONS = 400  # A load so near the limit that it needs more is left out.


@dataclass
class Batch:
    """The parts that one iteration picked."""

    size: int = 0
    total_delay: float = 0.0


class Delay(NamedTuple):
    """One point of Figure 5: means over the last iterations, estimated from the repeats."""

    speed: float
    load: float
    iterations: int
    delay: Estimate
    batch: Estimate


class Growth(NamedTuple):
    """The mean batch size at each iteration, at a share of the stability limit."""

    speed: float
    share: float
    batches: list[Estimate]


class _Watched(TspPolicy):
    """The policy, with a record of each iteration in which it picks."""

    def __init__(self, cell: Cell) -> None:
        super().__init__(cell)
        self.batches: list[Batch] = []

    def plan(self, scene: Scene) -> Plan:
        plan = super().plan(scene)
        if plan.steps[0].kind is Kind.PICK:
            self.batches.append(Batch())
        return plan

    def note(self, event: Event) -> None:
        if event.event == PICKED:
            self.batches[-1].size += 1
            self.batches[-1].total_delay += event.y / self.cell.belt.speed  # It entered at y = 0.


def run_iterations(speed: float, load: float, seed: int, iterations: int) -> list[Batch]:
    """The first batches of one run."""
    cell = paper_cell("tsp", speed, load, seed)
    policy = _Watched(cell)
    parts = takewhile(lambda _: len(policy.batches) < iterations, generate(cell))
    Simulator(KnownWorld(cell, scheduled_belt(cell), policy.note, parts), policy).run()
    return policy.batches[:iterations]


def mean_delay(batches: Sequence[Batch]) -> float:
    """Over all parts of these batches."""
    return sum(batch.total_delay for batch in batches) / sum(batch.size for batch in batches)


def iterations_to_settle(load: float, limit: float) -> float:
    """Enough for the empty start to fade to 2% before the averaging begins; inf if unstable.

    Each iteration leaves √(load / limit) of the way to the steady state (section V.B).
    """
    if load >= limit:
        return math.inf
    return AVERAGED + max(AVERAGED, math.ceil(math.log(0.02) / math.log(math.sqrt(load / limit))))


def measure_delays(design: Design, limits: Mapping[float, float], workers: Workers) -> list[Delay]:
    """The steady state at each load that has one. `limits` gives the unstable load by speed."""
    cases = [
        (speed, load, int(iterations))
        for speed, load in product(FIGURE_5_SPEEDS, design.loads)
        if (iterations := iterations_to_settle(load, limits[speed])) <= _MOST_ITERATIONS
    ]
    points = []
    for case, runs in zip(cases, _repeat(cases, design, workers, "Delays"), strict=True):
        ends = [run[-AVERAGED:] for run in runs]
        sizes = (fmean(batch.size for batch in end) for end in ends)
        points.append(Delay(*case, estimate(map(mean_delay, ends)), estimate(sizes)))
    return points


def measure_growth(design: Design, limits: Mapping[float, float], workers: Workers) -> list[Growth]:
    """A check of the limits by other means: batches should level off below, and grow above."""
    sides = list(product(FIGURE_5_SPEEDS, BELOW_AND_ABOVE))
    cases = [(speed, share * limits[speed], design.growth_iterations) for speed, share in sides]
    return [
        Growth(*side, [estimate(b.size for b in batches) for batches in zip(*runs, strict=True)])
        for side, runs in zip(sides, _repeat(cases, design, workers, "Growth"), strict=True)
    ]


def _repeat(
    cases: list[tuple[float, float, int]], design: Design, workers: Workers, label: str
) -> list[list[list[Batch]]]:
    """For each case of speed, load and iterations, one run for each seed."""
    tasks = [(speed, load, seed, count) for speed, load, count in cases for seed in design.seeds]
    runs = iter(workers.map(run_iterations, tasks, label))
    return [list(islice(runs, design.repeats)) for _ in cases]
