"""The live cell on real nodes beside the event simulator, on the same parts.

Usage: ./run python benchmarks/live.py [--jobs N] [--seeds N] [STUDY ...]
It runs in real time. A cell takes about a third of a core, so keep the machine quiet.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import Queue
from statistics import mean

from moving_demands_ros.common.paths import share
from moving_demands_ros.studies.statistics import estimate

CAMERA = {
    "camera.noise": 0.001,
    "camera.latency": 0.1,
    "camera.dropout": 0.2,
    "camera.ids": "false",
    "belt.schedule": "[40, 0.1, 41, 0, 51, 0, 52, 0.1]",
}
# The stock rule halts the outfeed for nearly every tray, so the tool places through stops.
HALTS = {"planner.policy": "fifo", "planner.sharing": "balanced", "trays.pace": "stop"}
# Each row is a label, a shipped cell, a number of parts, changes, and whether every seed is run.
STUDIES = {
    "robots": [
        ("gantry", "four_cup", 100, {}, False),
        ("scara", "scara", 60, {}, False),
        ("arm", "arm", 50, {}, False),
    ],
    "delta": [("delta", "delta", 200, {}, False)],
    "line": [("line", "line", 200, {"arrivals.rate": 6.0}, True)],
    "trays": [
        ("with", "trays", 200, {}, False),
        ("against", "trays", 200, {"trays.speed": -0.15}, False),
        ("halts", "trays", 200, {**HALTS, "trays.speed": 0.3}, False),
    ],
    "moderate": [
        (
            "moderate",
            "four_cup",
            300,
            {"arrivals.rate": 1.8, "tool.max_acceleration": ".inf"},
            False,
        )
    ],
    "gain": [
        (policy, "four_cup", 200, {"arrivals.rate": 1.7, "planner.policy": policy}, True)
        for policy in ("fifo", "lookahead")
    ],
    "camera": [("camera", "four_cup", 80, CAMERA, True)],
}


def summary_of(command: str, config: str, count: int, changes: dict, domain: int) -> dict:
    with tempfile.TemporaryDirectory() as out:
        words = [command, "--config", share("config", f"{config}.yaml"), f"--count={count}"]
        words += [f"--set={key}={value}" for key, value in changes.items()]
        subprocess.run(
            [sys.executable, "-m", "moving_demands_ros", *words, "--out", out],
            env=os.environ | {"ROS_DOMAIN_ID": str(domain)},
            stdout=subprocess.DEVNULL,
            check=True,
        )
        return json.loads(Path(out, "summary.json").read_text())


def describe(label: str, pairs: list[list[dict]]) -> list[float]:
    live, simulated = ([pair[side] for pair in pairs] for side in (0, 1))
    nodes = [summary["nodes"] for summary in live]
    shares = [mean(summary["picked_share"] for summary in runs) for runs in (live, simulated)]
    gap = estimate(100 * (ours["picked_share"] - ideal["picked_share"]) for ours, ideal in pairs)
    late = (int(values.get("late_cycles", 0)) for node in nodes for values in node.values())
    print(
        f"{label:10} {sum(summary['arrived'] for summary in live):5} parts"
        f"  {sum(int(node['planner']['parts_seen']) for node in nodes):5} seen"
        f"  live {shares[0]:6.1%}  simulated {shares[1]:6.1%} ({gap.text('+.1f')})"
        f"  offset p95 {max(float(n['plant']['pick_offset_p95']) for n in nodes) * 1000:.2f} mm"
        f"  late cycles {sum(late)}"
        f"  refused {sum(int(node['plant']['trajectories_refused']) for node in nodes)}",
        flush=True,
    )
    if "pocket_offset_p95" in (plant := nodes[0]["plant"]):
        print(
            f"{'':10} in pockets: p95 {float(plant['pocket_offset_p95']) * 1000:.2f} mm"
            f" and {float(plant['pocket_degrees_p95']):.2f} degrees"
            f"  doubled {plant['pockets_doubled']}  trays short {live[0]['trays_short']}"
        )
    return shares


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=", ".join(STUDIES))
    parser.add_argument("--jobs", type=int, default=3)
    parser.add_argument("--seeds", type=int, default=5)
    args = parser.parse_args()
    domains = Queue()
    for job in range(args.jobs):
        domains.put(2 + job)

    def both(config: str, count: int, changes: dict) -> list[dict]:
        domain = domains.get()
        try:
            return [
                summary_of(kind, config, count, changes, domain) for kind in ("cell", "simulate")
            ]
        finally:
            domains.put(domain)

    with ThreadPoolExecutor(args.jobs) as pool:
        started = {
            label: [
                pool.submit(both, config, count, {**changes, "arrivals.seed": seed})
                for seed in range(1, 1 + (args.seeds if seeded else 1))
            ]
            for study in args.studies or STUDIES
            for label, config, count, changes, seeded in STUDIES[study]
        }
        shares = {
            name: describe(name, [run.result() for run in runs]) for name, runs in started.items()
        }
    if "fifo" in shares:
        live, simulated = (
            ours - fifo for ours, fifo in zip(shares["lookahead"], shares["fifo"], strict=True)
        )
        print(f"gain: {live:.1%} live, {simulated:.1%} simulated, ratio {live / simulated:.2f}")


if __name__ == "__main__":
    main()
