"""The policies side by side: capacity, random cells, the paper's cell, and what foresight adds.

./run python benchmarks/policies.py [STUDY ...] [--picture docs/images/policies.png]
"""

import argparse
import math
from pathlib import Path

import numpy as np
from policies_picture import TITLES, draw

from moving_demands_ros.cli.study_options import add_workers
from moving_demands_ros.common.paths import share
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import load_cell
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.capacity import Capacity, measure_capacity, rough_rate
from moving_demands_ros.studies.compare import compare
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.theory import rate_at_load

CELLS = Path(__file__).resolve().with_name("cells")
BASELINES = ("fifo", "nearest", "tsp")
POLICIES = (*BASELINES, "lookahead")
SEEDS = 5
COUNTS = {"single": 8000, "multi": 3000, "sweep": 3000}
"""Parts in a run. The policies differ least on `single`, which so needs the most."""


def row(*fields: object) -> None:
    """Print one row of a Markdown table."""
    print("| " + " | ".join(map(str, fields)) + " |", flush=True)


def heading(title: str, *columns: str) -> None:
    """Print a table's title and header."""
    print(f"\n{title}\n")
    row(*columns)
    row("---", *["---:"] * (len(columns) - 1))


def sustained(name: str, cell: Cell, count: int, workers: Workers) -> Capacity:
    """Measure one cell's rates at 99% picked, and print their row."""
    [found] = measure_capacity([cell], POLICIES, 0.99, count, SEEDS, workers)
    rates = (found.rate(policy).text(".1f") for policy in POLICIES)
    row(name, *rates, found.gain("lookahead").text(".3f"))
    return found


def robots(args: argparse.Namespace, workers: Workers) -> None:
    """The rate at 99% picked in the shipped robots' example cells, and the picture of it."""
    heading("Parts a minute at 99% picked", "Cell", *POLICIES, "lookahead / fifo")
    found = {
        name: sustained(
            name, fit_robot(load_cell(share("config", f"{name}.yaml"))).cell, 3000, workers
        )
        for name in TITLES
    }
    if args.picture:
        draw(found).savefig(args.picture)


def capacity(args: argparse.Namespace, workers: Workers) -> None:
    """The same for an ideal tool with three grippers."""
    heading("Parts a minute at 99% picked", "Cell", *POLICIES, "lookahead / fifo")
    for name, count in COUNTS.items():
        sustained(name, load_cell(args.cells / f"{name}.yaml"), count, workers)


def overload(args: argparse.Namespace, workers: Workers) -> None:
    """The share picked at each file's own rate, which is more than any policy sustains."""
    heading("Picked (%) at the file's rate", "Cell", "Parts a minute", *POLICIES)
    for name in COUNTS:
        cell = load_cell(args.cells / f"{name}.yaml")
        found = compare(cell, Generated(3000), POLICIES, SEEDS, workers)
        shares = (found.mean(policy, "picked_share").text(".1f", 100) for policy in POLICIES)
        row(name, f"{60 * cell.arrivals.rate:g}", *shares)


def foresight(args: argparse.Namespace, workers: Workers) -> None:
    """What `lookahead` would pick on `single` if it knew of each part much sooner."""
    heading("lookahead on single at 34 parts a minute", "Notice", "Picked (%)")
    cell = load_cell(args.cells / "single.yaml", {"arrivals.rate": 34 / 60})
    values = cell.values()
    for shift in (0.0, 1.2):
        moved = {key: values[key] + shift for key in ("window.start", "window.end", "place.y")}
        source = Generated(COUNTS["single"])
        found = compare(cell.with_values(moved), source, ["lookahead"], SEEDS, workers)
        notice = moved["window.start"] / cell.belt.speed
        row(f"{notice:.0f} s", found.mean("lookahead", "picked_share").text(".2f", 100))


def paper(args: argparse.Namespace, workers: Workers) -> None:
    """Delay on the endless belt, from an empty start."""
    heading("Mean delay (s) in the paper's cell", "λvW", *POLICIES[1:], "lookahead / tsp")
    cell = load_cell(args.cells / "paper.yaml")
    for load in (0.1, 0.5, 1.0, 1.3, 1.6):
        rate = rate_at_load(load, cell.belt.speed, cell.belt.width, cell.tool.max_speed)
        loaded = cell.with_values({"arrivals.rate": rate})
        found = compare(loaded, Generated(4000), POLICIES[1:], SEEDS, workers)
        delays = {policy: found.mean(policy, "mean_delay") for policy in POLICIES[1:]}
        ratio = delays["lookahead"].mean / delays["tsp"].mean
        row(load, *(delay.text(".1f") for delay in delays.values()), f"{ratio:.2f}")


def random_cell(number: int) -> tuple[Cell, float]:
    """A cell of any plausible build, and its rate as a multiple of a rough capacity."""
    random = np.random.default_rng(number)
    between, choice = random.uniform, random.choice
    tool_speed, length = between(0.5, 3.0), between(0.3, 1.5)
    belt_speed = tool_speed * math.exp(between(math.log(0.03), math.log(0.5)))
    start = choice([0.0, *between(0.1, 1.0, 2)])
    values = {
        "belt.width": between(0.3, 1.5),
        "belt.speed": belt_speed,
        "window.start": start,
        "window.end": start + length,
        "tool.max_speed": tool_speed,
        "tool.max_acceleration": choice([math.inf, between(5, 40)]),
        "tool.pick_time": min(choice([0.0, *between(0.02, 0.3, 2)]), 0.3 * length / belt_speed),
        "gripper.capacity": choice([0, 1, 2, 3, 4, 8]),
        "place.x": -between(0.05, 0.5),
        "place.y": start + between(-0.2, 1.2) * length,
        "place.time": between(0.0, 0.3),
    }
    cell, load = Cell.from_values(values), math.exp(between(math.log(0.5), math.log(3.0)))
    return cell.with_values({"arrivals.rate": load * rough_rate(cell)}), load


def random_cells(args: argparse.Namespace, workers: Workers) -> None:
    """`lookahead` against whichever baseline is best in each of 30 cells."""
    columns = ("Cups", "Load", "Best baseline", "Its picked (%)", "lookahead's gain", "Delay ratio")
    heading("Random cells", "Cell", *columns)
    gains = []
    for number in range(121, 151):
        cell, load = random_cell(number)
        found = compare(cell, Generated(800), POLICIES, SEEDS, workers)
        picked = {policy: found.mean(policy, "picked_share").mean for policy in POLICIES}
        delay = {policy: found.mean(policy, "mean_delay").mean for policy in POLICIES}
        best = max(BASELINES, key=lambda policy: (picked[policy], -delay[policy]))
        gains.append(found.difference("lookahead", "picked_share", best))
        figures = (f"{100 * picked[best]:.1f}", gains[-1].text("+.2f", 100))
        ratio = delay["lookahead"] / delay[best]
        row(number, cell.gripper.capacity, f"{load:.1f}", best, *figures, f"{ratio:.2f}")
    ahead, behind = sum(gain.low > 0 for gain in gains), sum(gain.high < 0 for gain in gains)
    points = [100 * gain.mean for gain in gains]
    print(f"\nBeyond its 95% interval, lookahead is ahead in {ahead} and behind in {behind}.")
    print(
        f"Its gain: {min(points):+.2f} to {max(points):+.2f} points, mean {np.mean(points):+.2f}."
    )


def main() -> None:
    """Print the tables."""
    studies = {f.__name__: f for f in (robots, capacity, overload, foresight, paper, random_cells)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="*", help=f"some of {', '.join(studies)} (default: all)")
    parser.add_argument("--cells", type=Path, default=CELLS, help="folder of the cells' settings")
    parser.add_argument(
        "--picture", type=Path, help="draw the robots' capacities into this PNG file"
    )
    add_workers(parser)
    args = parser.parse_args()
    if unknown := set(args.study) - set(studies):
        parser.error(f"no study {unknown.pop()}; choose from {', '.join(studies)}")
    for name in args.study or studies:
        studies[name](args, Workers(args.jobs, args.scheduler))


if __name__ == "__main__":
    main()
