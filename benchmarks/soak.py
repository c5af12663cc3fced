"""Each node's memory and processor load over a long live run.

Usage: ./run python benchmarks/soak.py [--minutes N]
The cell has a noisy camera, an encoder, classes and failing grips, and records a bag.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from moving_demands_ros.common.paths import share

SAMPLES = 6


def usage(parent: int) -> dict[str, tuple[float, float]]:
    """Resident megabytes and processor seconds of each node."""
    found = {}
    for pid in Path(f"/proc/{parent}/task/{parent}/children").read_text().split():
        name = Path(f"/proc/{pid}/cmdline").read_text().split("\0")[3]
        stat = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        ticks, pages = int(stat[11]) + int(stat[12]), int(stat[21])
        found[name] = pages * os.sysconf("SC_PAGE_SIZE") / 1e6, ticks / os.sysconf("SC_CLK_TCK")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    step = parser.parse_args().minutes * 60 / SAMPLES
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "moving_demands_ros", "cell", "--record", "--out", out]
        command += ["--config", share("config", "sorting.yaml"), "--set=arrivals.rate=0.7"]
        environment = os.environ | {"ROS_DOMAIN_ID": "19"}
        cell, samples = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL), []
        try:
            for _ in range(SAMPLES):
                time.sleep(step)
                samples.append(usage(cell.pid))
        finally:
            cell.terminate()
            cell.wait()
        summary = json.loads(Path(out, "summary.json").read_text())
    minutes = "".join(f"{step * i / 60:8.0f}" for i in range(1, SAMPLES + 1))
    print(f"{'MB at minute':18}{minutes}  last/first  share of a core")
    for name, (last, busy) in samples[-1].items():
        sizes = "".join(f"{sample[name][0]:8.1f}" for sample in samples)
        print(f"{name:18}{sizes}{last / samples[0][name][0]:12.3f}{busy / (step * SAMPLES):17.0%}")
    print({key: summary[key] for key in ("arrived", "picked", "missed", "placed", "miss_reasons")})


if __name__ == "__main__":
    main()
