"""The highest rate at which config/trays.yaml packs 99.8% of its parts, beside the stock rule's.

./run python benchmarks/trays.py [--count 5000]
The stock rule is tried with each sharing and outfeed speed, and the one that loses least counts.
"""

import argparse
import functools
import heapq
import itertools
import math
from collections.abc import Callable

import numpy as np

from moving_demands_ros.cli.study_options import add_workers
from moving_demands_ros.common.paths import share
from moving_demands_ros.model.events import Event
from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.robots.fitting import fit_robots
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import load_cell
from moving_demands_ros.simulation.arrivals import generate
from moving_demands_ros.simulation.simulator import Simulator
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.studies.statistics import estimate

SEEDS, SHARE = range(1, 6), 0.998
SHARINGS, SPEEDS = ("cascade", "balanced"), (0.2, 0.3)
WARM_UP = 200  # Parts. The trays all start empty, which must count against neither rule.
LEAST = 2e-5  # Added to each loss, so that none has no logarithm.
STEP = 0.25  # Parts a second between the rates that are tried.


def unpacked(cell: Cell, count: int, skipped: int = WARM_UP) -> float:
    """The share of `count` parts, after the first `skipped`, that end in no pocket."""
    events: list[Event] = []
    Simulator(Generated(skipped + count).world(cell, events.append)).run()
    assert not any(event.event == "short" for event in events), "A tray left short."
    return 1 - sum(e.event == "placed" and int(e.name) > skipped for e in events) / count


def unpacked_at_best(cell: Cell, count: int, skipped: int = WARM_UP) -> float:
    """The same for ideal robots, which find an empty pocket straight across from every part.

    They are as quick everywhere as in the middle of the first window, and share one queue.
    """
    robot, speed = cell.robots[0], cell.belt.speed
    travel, window, period = Travel(robot, speed), robot.window, robot.destinations[-1].period
    columns, y = cell.trays.x + np.unique(cell.trays.pocket_x), (window.start + window.end) / 2
    patience = (window.end - window.start) / speed - travel.ride_time
    free, lost = [-math.inf] * len(cell.robots), 0
    for part in itertools.islice(generate(cell), skipped + count):
        move = np.mean([travel.reach(Pose(part.x, y), (x, y)) for x in columns])
        way = max(move, travel.turn.time(0.0, math.remainder(part.yaw, period)))
        meets = max(free[0] + way, part.time)
        if meets > part.time + patience:
            lost += int(part.name) > skipped
        else:
            heapq.heapreplace(free, meets + travel.ride_time + way + travel.unload_time)
    return lost / count


def highest_rate(losses: Callable[[float], np.ndarray], rate: float) -> np.ndarray:
    """Parts a minute at which all seeds together pack the share, and then with each left out.

    It steps from `rate` until it has passed the share, and interpolates the losses' logarithm.
    """

    def excess(rate: float) -> np.ndarray:
        lost = losses(rate)
        print(
            f"    {60 * rate:.0f} a minute: {estimate(100 - 100 * lost).text('.2f')}%", flush=True
        )
        pooled = np.array([lost.mean(), *((lost.sum() - lost) / (len(lost) - 1))])
        return np.log((pooled + LEAST) / (1 - SHARE + LEAST))

    here = excess(rate)
    step = -STEP if here[0] > 0 else STEP
    while ((there := excess(rate + step))[0] > 0) == (here[0] > 0):
        rate, here = rate + step, there
    return 60 * (rate + step * here / (here - there))


def with_interval(values: np.ndarray, form: str) -> str:
    """The first value, and the jackknife's 95% interval from the others."""
    spread = estimate(values[1:] * (len(SEEDS) - 1)).text(form).partition(" ")[2]
    return f"{values[0]:{form}} {spread}"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000)
    add_workers(parser)
    args = parser.parse_args()
    workers = Workers(args.jobs, args.scheduler)
    example = fit_robots(load_cell(share("config", "trays.yaml")))[0]
    shipped = example.arrivals.rate

    @functools.cache
    def losses(
        cell: Cell, rate: float, skipped: int = WARM_UP, model: Callable[..., float] = unpacked
    ) -> np.ndarray:
        cells = (cell.with_values({"arrivals.seed": seed, "arrivals.rate": rate}) for seed in SEEDS)
        return np.array(workers.map(model, [(each, args.count, skipped) for each in cells]))

    ideal = highest_rate(functools.partial(losses, example, model=unpacked_at_best), shipped)
    print(f"Ideal robots: {with_interval(ideal, '.0f')} a minute", flush=True)
    for flow, way in (("With the flow", 1), ("Against it", -1)):
        ours, stock = example.with_values({"trays.speed": way * example.trays.speed}), {}
        least = 1 - losses(ours, shipped, 0).max()
        print(f"{flow}: as shipped, {least:.2%} packed at least", flush=True)
        for sharing, speed in itertools.product(SHARINGS, SPEEDS):
            changes = {"planner.sharing": sharing, "trays.speed": way * speed, "trays.pace": "stop"}
            cell = ours.under("fifo").with_values(changes)
            stock[cell] = losses(cell, shipped).mean()
            print(f"  fifo, {sharing}, {speed} m/s: {1 - stock[cell]:.2%} packed", flush=True)
        best_stock = min(stock, key=stock.__getitem__)
        baseline = highest_rate(functools.partial(losses, best_stock), shipped + 2 * STEP)
        print(f"  The best of those: {with_interval(baseline, '.0f')} a minute", flush=True)
        best = highest_rate(functools.partial(losses, ours), shipped + 3 * STEP)
        gain = with_interval(best / baseline, ".3f")
        print(f"  lookahead: {with_interval(best, '.0f')} a minute, or {gain} times", flush=True)
        print(f"  Ideal robots: {with_interval(ideal / baseline, '.3f')} times", flush=True)


if __name__ == "__main__":
    main()
