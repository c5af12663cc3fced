"""`simulate` on the paper's cell: time for a million parts, and whether memory grows with the run.

    ./run python benchmarks/million.py

Each run is the real command in its own process, with its log and its report.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from moving_demands_ros.results.folder import SUMMARY
from moving_demands_ros.settings.file import write_settings
from moving_demands_ros.studies.paper.design import paper_cell


def measure(count, folder):
    """Wall seconds, CPU seconds, peak megabytes and the summary."""
    settings, out = folder / "paper.yaml", folder / "run"
    write_settings(paper_cell("tsp", speed=0.1, load=1.0, seed=1), settings)
    command = [sys.executable, "-m", "moving_demands_ros", "simulate", "--count", str(count)]
    began = time.perf_counter()
    run = subprocess.Popen(
        [*command, "--config", settings, "--out", out], stdout=subprocess.DEVNULL
    )
    _, run.returncode, usage = os.wait4(run.pid, 0)
    wall = time.perf_counter() - began
    if run.returncode:
        sys.exit(f"simulate failed on {count} parts")
    summary = json.loads((out / SUMMARY).read_text())
    return wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, summary


if __name__ == "__main__":
    print("| parts picked | wall time | CPU time | peak memory | mean delay |")
    print("| --- " * 5 + "|")
    for count in 10_000, 100_000, 1_000_000:
        with tempfile.TemporaryDirectory() as folder:
            wall, cpu, memory, summary = measure(count, Path(folder))
        print(
            f"| {summary['picked']:,} | {wall:.1f} s | {cpu:.1f} s | {memory:.0f} MB "
            f"| {summary['mean_delay']:.1f} s |",
            flush=True,
        )
