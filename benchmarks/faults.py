"""Plays seeded fault scenarios on the closed loop. Exits 1 if the plant faults any of them."""

import argparse
import re
import sys
import time
import traceback
from collections import Counter
from functools import partial
from multiprocessing import Pool
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support.scenarios import LIMITS, Scenario
from support.tray_scenarios import TrayScenario


def play(kind: type[Scenario], seed: int) -> tuple[int, list[str], Counter[str], dict[str, float]]:
    scenario = kind(seed)
    try:
        wrong = scenario.play()
    except Exception:
        wrong = [traceback.format_exc(limit=-1)]
    counts = Counter(
        parts=scenario.tally.arrived,
        picked=scenario.tally.picked,
        placed=scenario.tally.placed,
        faults=len(scenario.faults),
        stops=scenario.stops.total(),
    )
    counts["unsure grips"] = scenario.control.gripper.unsure
    counts["parts logged wrongly, all among those"] = len(scenario.misreported())
    for reason, count in scenario.stops.items():
        counts["stop: " + re.sub(r"[-+]?\d[\d.]*", "N", reason)[:70]] += count
    return seed, [f"{scenario.faults}: {line}" for line in wrong], counts, scenario.plant.worst


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, help="processes (default: one a core)")
    parser.add_argument("--trays", action="store_true", help="cells that pack trays")
    args = parser.parse_args()
    began, failed, totals, worst = time.monotonic(), 0, Counter[str](), dict.fromkeys(LIMITS, 0.0)
    with Pool(args.jobs) as pool:
        seeds = range(args.first, args.first + args.count)
        for seed, wrong, counts, peaks in pool.imap_unordered(
            partial(play, TrayScenario if args.trays else Scenario), seeds, chunksize=10
        ):
            for line in wrong:
                print(f"seed {seed} {line}", flush=True)
            failed += bool(wrong)
            totals += counts
            worst = {what: max(value, peaks[what]) for what, value in worst.items()}
    for name, count in sorted(totals.items()):
        print(f"{count:8d}  {name}")
    print("worst commanded: " + ", ".join(f"{what} {value:.4g}" for what, value in worst.items()))
    print(f"{args.count - failed} of {args.count} pass, in {time.monotonic() - began:.0f} s")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
