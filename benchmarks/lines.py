"""Lines of robots: `joint` against the stock rules, and what its plans cost.

./run python benchmarks/lines.py [rates] [random] [plans] [--share 0.999 --count 10000]
"""

import argparse
import time
from pathlib import Path

import numpy as np
from policies import random_cell

from moving_demands_ros.cli.study_options import add_workers
from moving_demands_ros.policies.line import LinePlanner
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import load_cell
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.capacity import highest_rate, rough_rate
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.studies.robots_needed import with_robots
from moving_demands_ros.studies.statistics import estimate
from moving_demands_ros.studies.work_limit import work_limit

LINES, SEEDS = ("pack", "group", "sort"), range(1, 6)


def line(name: str) -> Cell:
    return load_cell(Path(__file__).resolve().with_name("cells") / f"line_{name}.yaml")


def rules(cell: Cell) -> dict[str, dict[str, str]]:
    last = f"stations.{cell.stations[-1].name}.policy"
    stock = ("cascade", "balanced", "lanes")
    return {rule: {"planner.policy": "fifo", "planner.sharing": rule} for rule in stock} | {
        "nearest, then fifo": {"planner.policy": "nearest", last: "fifo"},
        "joint": {"planner.policy": "lookahead"},
    }


def rates(args: argparse.Namespace) -> None:
    """Parts a minute at the share asked for."""
    workers = Workers(args.jobs, args.scheduler)
    print("| Line |", " | ".join(rules(line("pack"))), "| / best | / cascade | Work limit |")
    for name in LINES:
        cell = line(name)
        tasks = [
            (cell.with_values(rule | {"arrivals.seed": seed}), args.share, args.count)
            for rule in rules(cell).values()
            for seed in SEEDS
        ]
        *stock, joint = found = 60 * np.reshape(workers.map(highest_rate, tasks), (-1, len(SEEDS)))
        gains = (estimate(joint / other).text(".3f") for other in (max(stock, key=sum), stock[0]))
        figures = [*(estimate(each).text(".1f") for each in found), *gains]
        limit = 60 * work_limit(cell, args.share)
        print(f"| `{name}` |", " | ".join(figures), f"| {limit:.0f} |", flush=True)


def random_line(number: int) -> tuple[Cell, float]:
    """Two to four of a random cell's robot, with bins on either side, and its load."""
    cell, load = random_cell(number)
    random = np.random.default_rng([number, 1])
    cell = with_robots(cell, int(random.integers(2, 5)))
    far = cell.belt.width - cell.place.x
    mirrored = {f"stations.{s.name}.place.x": far for s in cell.stations if random.random() < 0.5}
    return cell.with_values(mirrored | {"arrivals.rate": load * rough_rate(cell)}), load


def picked_share(cell: Cell) -> float:
    return simulate(cell, Generated(800)).picked_share


def random_lines(args: argparse.Namespace) -> None:
    """`joint` against whichever stock rule is best on each of 30 lines."""
    workers, gains = Workers(args.jobs, args.scheduler), []
    print("| Line | Robots | Cups | Load | Best stock rule | Its picked (%) | joint's gain |")
    for number in range(121, 151):
        cell, load = random_line(number)
        tried = {
            f"{policy}, {sharing}": {"planner.policy": policy, "planner.sharing": sharing}
            for policy in ("nearest", "tsp")
            for sharing in ("cascade", "lanes")
        } | rules(cell)
        tasks = [
            (cell.with_values(r | {"arrivals.seed": s}),) for r in tried.values() for s in SEEDS
        ]
        *stock, joint = np.reshape(workers.map(picked_share, tasks), (-1, len(SEEDS)))
        best = int(np.argmax(np.mean(stock, axis=1)))
        gains.append(estimate(100 * (joint - stock[best])))
        size = f"{len(cell.stations)} | {cell.gripper.capacity} | {load:.1f}"
        figures = f"{100 * stock[best].mean():.1f} | {gains[-1].text('+.2f')}"
        print(f"| {number} | {size} | {[*tried][best]} | {figures} |", flush=True)
    ahead, behind = sum(gain.low > 0 for gain in gains), sum(gain.high < 0 for gain in gains)
    print(f"Beyond its 95% interval, joint is ahead in {ahead} and behind in {behind}.")


def plans(args: argparse.Namespace) -> None:
    """CPU time on `pack`, made longer at the same rate for each robot."""
    times, plan = [], LinePlanner.plan

    def timed(*arguments):
        began = time.thread_time()
        answer = plan(*arguments)
        times.append(time.thread_time() - began)
        return answer

    LinePlanner.plan = timed
    print("| Robots | Picked | A plan: median | 99th percentile | Planning for each pick |")
    for robots in (4, 12, 40):
        cell = with_robots(line("pack"), robots)
        cell = cell.with_values({"planner.policy": "lookahead", "arrivals.rate": 1.85 * robots})
        times.clear()
        tally = simulate(cell, Generated(500 * robots))
        costs = (*np.percentile(times, [50, 99]), sum(times) / tally.picked)
        shown = " | ".join(f"{1000 * cost:.1f} ms" for cost in costs)
        print(f"| {robots} | {tally.picked_share:.1%} | {shown} |", flush=True)
    LinePlanner.plan = plan


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=["rates", "random", "plans"])
    parser.add_argument("--share", type=float, default=0.99)
    parser.add_argument("--count", type=int, default=3000)
    add_workers(parser)
    arguments = parser.parse_args()
    for study in arguments.studies:
        {"rates": rates, "random": random_lines, "plans": plans}[study](arguments)
