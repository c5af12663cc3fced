"""The load at which the paper's policy becomes unstable if it follows closed tours.

./run python benchmarks/closed_tour.py [--jobs N]
"""

import argparse
from itertools import islice

from moving_demands_ros import shortest_route, theory
from moving_demands_ros.cli.study_options import add_workers
from moving_demands_ros.common.arrays import Ints
from moving_demands_ros.model.steps import Kind, Step
from moving_demands_ros.policies.base import Plan, Scene
from moving_demands_ros.policies.tsp import TspPolicy
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.studies.paper.design import FIGURE_5_SPEEDS, WIDTH, Design, rate_of
from moving_demands_ros.studies.paper.stability import clear_backlog, unstable_load
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.studies.statistics import estimate


class ClosedTour(TspPolicy):
    """Tours the parts back to where it began on the belt, and then goes to the virtual demand."""

    def __init__(self, cell: Cell) -> None:
        super().__init__(cell)
        self.beginnings: list[float] = []
        """When each iteration began."""

    def plan(self, scene: Scene) -> Plan:
        self.beginnings.append(scene.time)
        return super().plan(scene)

    def _serve(self, scene: Scene, batch: Ints, x: float) -> Plan:
        travel, start = scene.travel, scene.tool[:2]
        tour = shortest_route(start, scene.positions[batch], start, travel.belt_speed, travel.speed)
        steps = [scene.pick(index) for index in batch[tour.order]]
        steps += [Step(Kind.MEET, *start), Step(Kind.MEET, x, self.cell.window.start)]
        return Plan(steps, len(steps))


def iteration_ratio(cell: Cell, count: int) -> float:
    """Like `clearing_ratio`, but up to the virtual demand, which is far from the last pick."""
    policy = ClosedTour(cell)
    clear_backlog(cell, count, policy)
    return policy.beginnings[1] / (count / cell.arrivals.rate)


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    add_workers(parser)
    args, design = parser.parse_args(), Design()
    tasks = [
        ("tsp", speed, seed, design.backlog, iteration_ratio)
        for speed in FIGURE_5_SPEEDS
        for seed in design.seeds
    ]
    found = iter(Workers(args.jobs, args.scheduler).map(unstable_load, tasks, "Stability limits"))
    print("| v | Unstable load | Necessary rate / unstable rate |")
    print("| --- " * 3 + "|")
    for speed in FIGURE_5_SPEEDS:
        loads = list(islice(found, design.repeats))
        ratios = (theory.necessary_rate(speed, WIDTH) / rate_of(load, speed) for load in loads)
        print(f"| {speed} | {estimate(loads).text('.3f')} | {estimate(ratios).text()} |")


if __name__ == "__main__":
    main()
