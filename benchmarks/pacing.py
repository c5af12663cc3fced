"""Parts a minute at 99.9% picked, on a belt at a fixed speed and on a paced one.

./run python benchmarks/pacing.py [--count 10000]
"""

import argparse
from pathlib import Path

import numpy as np

from moving_demands_ros.cli.study_options import add_workers
from moving_demands_ros.settings.file import load_cell
from moving_demands_ros.studies.capacity import highest_rate
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.studies.statistics import estimate

SEEDS, SHARE = range(1, 6), 0.999
BELTS = {
    "single": {"belt.max_speed": 0.2, "belt.max_acceleration": 0.2},
    "line_pack": {"belt.max_speed": 0.6, "belt.max_acceleration": 0.5},
}
WAYS = (("lookahead", "fixed"), ("fifo", "stop"), ("lookahead", "stop"), ("lookahead", "planned"))


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000)
    add_workers(parser)
    args = parser.parse_args()
    workers = Workers(args.jobs, args.scheduler)
    print("| Cell |", " | ".join(map(", ".join, WAYS)), "| planned / fixed |")
    for name, belt in BELTS.items():
        cell = load_cell(Path(__file__).resolve().with_name("cells") / f"{name}.yaml", belt)
        cells = [
            cell.under(policy).with_values({"planner.pace": pace, "arrivals.seed": seed})
            for policy, pace in WAYS
            for seed in SEEDS
        ]
        rates = workers.map(highest_rate, [(each, SHARE, args.count) for each in cells])
        found = 60 * np.reshape(rates, (len(WAYS), -1))
        figures = " | ".join(estimate(each).text(".1f") for each in found)
        print(
            f"| `{name}` | {figures} | {estimate(found[-1] / found[0]).text('.3f')} |", flush=True
        )


if __name__ == "__main__":
    main()
