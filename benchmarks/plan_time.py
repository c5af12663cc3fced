"""The CPU time of one `lookahead` plan, with 10, 100 and 1,000 parts in view.

./run python benchmarks/plan_time.py
"""

import math
import time

import numpy as np

from moving_demands_ros.common.paths import share
from moving_demands_ros.model.steps import Kind, Pose
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.policies.base import Scene
from moving_demands_ros.policies.lookahead import LookaheadPolicy
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import load_cell

ENDLESS = {"belt.width": 50.0, "window.start": 0.0, "window.end": math.inf, "tool.pick_time": 0.0}
CELLS = {
    "One part a trip": {"gripper.capacity": 1},
    "Four cups, 10 m/s²": {"tool.max_acceleration": 10.0},
    "No unloading": {"gripper.capacity": 0},
    "The delta": load_cell(share("config", "delta.yaml")).values(),
    "The paper's": {"gripper.capacity": 0, **ENDLESS},
}
COUNTS = (10, 100, 1000)
SEEDS, PLANS = 10, 40
"""Each seed's first plan starts from nothing, so those slow plans are inside the percentile."""


def plan_times(cell: Cell, count: int, seed: int) -> list[float]:
    """Seconds for each of a run of plans. A new part enters for each one that goes."""
    random, travel = np.random.default_rng(seed), Travel(cell, cell.belt.speed)
    width, end = cell.belt.width, cell.window.end
    length = end if math.isfinite(end) else count / 3
    points = random.uniform(0, (width, length), (count, 2))
    keys, policy = np.arange(count), LookaheadPolicy(cell)
    tool, held, times = Pose(*cell.standby), (), []
    for _ in range(PLANS):
        order = np.argsort(-points[:, 1])
        points, keys = points[order], keys[order]
        scene = Scene(0.0, travel, tool, held, keys, points, np.zeros_like(keys), np.ones(count))
        began = time.thread_time()
        step = policy.plan(scene).steps[0]
        times.append(time.thread_time() - began)
        if step.kind is Kind.PICK:
            moved = cell.belt.speed * (travel.pick(tool, step.x, step.y) + travel.ride_time)
            tool = Pose(step.x, step.y + moved, riding=True)
            held += (0,) * bool(cell.gripper.capacity)
        else:
            moved = cell.belt.speed * (travel.to_bin(tool, (step.x, step.y)) + travel.unload_time)
            tool, held = Pose(step.x, step.y), ()
        points[:, 1] += moved
        gone = (points[:, 1] > end) | ((keys == step.ref) & (step.kind is Kind.PICK))
        points[gone] = random.uniform(0, (width, moved), (gone.sum(), 2))
        keys[gone] = keys.max() + 1 + np.arange(gone.sum())
    return times


def main() -> None:
    """Print the median and the 99th percentile, in milliseconds."""
    print("| Cell | " + " | ".join(f"{count:,} parts" for count in COUNTS) + " |")
    print("| --- " + "| ---: " * len(COUNTS) + "|")
    for name, values in CELLS.items():
        cell, figures = fit_robot(Cell.from_values(values)).cell, []
        for count in COUNTS:
            times = [plan_times(cell, count, seed) for seed in range(SEEDS)]
            figures.append("{:.2f} / {:.2f}".format(*1e3 * np.percentile(times, [50, 99])))
        print(f"| {name} | " + " | ".join(figures) + " |", flush=True)


if __name__ == "__main__":
    main()
