"""The highest rate at which config/trays.yaml packs 99.8% of its parts, beside the stock rule's.

./run python benchmarks/trays.py [--count 5000]
The stock rule is tried with each sharing and outfeed speed, and the one that loses least counts.
"""

import argparse
import itertools

import numpy as np

from moving_demands_ros.cli.study_options import add_workers
from moving_demands_ros.common.paths import share
from moving_demands_ros.model.events import Event
from moving_demands_ros.robots.fitting import fit_robots
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import load_cell
from moving_demands_ros.simulation.simulator import Simulator
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.studies.statistics import estimate

SEEDS, SHARE = range(1, 6), 0.998
SHARINGS, SPEEDS = ("cascade", "balanced"), (0.2, 0.3)
WARM_UP = 200  # Parts. The trays all start empty, which must count against neither rule.
STEP = 0.25  # Parts a second between the rates that are tried.


def unpacked(cell: Cell, count: int, skipped: int = WARM_UP) -> float:
    """The share of `count` parts, after the first `skipped`, that end in no pocket."""
    events: list[Event] = []
    Simulator(Generated(skipped + count).world(cell, events.append)).run()
    assert not any(event.event == "short" for event in events), "A tray left short."
    return 1 - sum(e.event == "placed" and int(e.name) > skipped for e in events) / count


def highest_rate(cell: Cell, count: int, rate: float) -> float:
    """Steps from `rate` until it has passed the share, and interpolates the losses' logarithm."""

    def excess(rate: float) -> float:
        lost = unpacked(cell.with_values({"arrivals.rate": rate}), count)
        return float(np.log((lost + 0.5 / count) / (1 - SHARE + 0.5 / count)))

    here = excess(rate)
    step = -STEP if here > 0 else STEP
    while rate + step > 0 and ((there := excess(rate + step)) > 0) == (here > 0):
        rate, here = rate + step, there
    return rate + step * here / (here - there) if rate + step > 0 else 0.0


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000)
    add_workers(parser)
    args = parser.parse_args()
    workers = Workers(args.jobs, args.scheduler)
    example = fit_robots(load_cell(share("config", "trays.yaml")))[0]

    def seeded(cell: Cell) -> list[Cell]:
        return [cell.with_values({"arrivals.seed": seed}) for seed in SEEDS]

    def losses(cell: Cell, skipped: int = WARM_UP) -> list[float]:
        return workers.map(unpacked, [(each, args.count, skipped) for each in seeded(cell)])

    def rates(cell: Cell, guess: float) -> np.ndarray:
        tasks = [(each, args.count, guess) for each in seeded(cell)]
        return 60 * np.array(workers.map(highest_rate, tasks))

    for flow, way in (("With the flow", 1), ("Against it", -1)):
        ours, stock = example.with_values({"trays.speed": way * example.trays.speed}), {}
        print(f"{flow}: as shipped, {1 - max(losses(ours, 0)):.2%} packed at least", flush=True)
        for sharing, speed in itertools.product(SHARINGS, SPEEDS):
            changes = {"planner.sharing": sharing, "trays.speed": way * speed, "trays.pace": "stop"}
            cell = ours.under("fifo").with_values(changes)
            stock[cell] = np.mean(losses(cell))
            print(f"  fifo, {sharing}, {speed} m/s: {1 - stock[cell]:.2%} packed", flush=True)
        baseline = rates(min(stock, key=stock.__getitem__), example.arrivals.rate)
        print(f"  The best of those: {estimate(baseline).text('.0f')} a minute", flush=True)
        best = rates(ours, 1.2 * example.arrivals.rate)
        gain = estimate(best / baseline).text(".3f")
        print(f"  lookahead: {estimate(best).text('.0f')} a minute, or {gain} times", flush=True)


if __name__ == "__main__":
    main()
