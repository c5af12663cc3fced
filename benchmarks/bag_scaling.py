"""Time and memory of `replay`, for bags of growing length.

./run python benchmarks/bag_scaling.py [MINUTES ...] [--storage SQLITE3]
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from moving_demands_ros.settings.cell import Cell

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))
from support import bags

CELL = Cell.from_values({"arrivals.rate": 1.5})
# Peak memory is read from /proc, as getrusage would report this parent's if that were higher.
REPLAY = """
import re, sys, time
from moving_demands_ros.cli.main import main
main(["replay", *sys.argv[1:]])
print(time.process_time(), re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def measure(folder: Path, minutes: float, storage: str) -> tuple[int, int, float, float]:
    """The bag's size in bytes, its parts, and a replay's CPU time (s) and peak memory (kB)."""
    length = 60 * minutes
    streams = bags.merged(bags.camera(CELL, length, noise=0.001), bags.encoder(CELL, length))
    bag = bags.write_bag(folder / "bag", streams, storage)
    command = [sys.executable, "-c", REPLAY, str(bag), "--out", str(folder / "run")]
    seconds, memory = map(float, subprocess.check_output(command, text=True).split()[-2:])
    parts = json.loads((folder / "run" / "summary.json").read_text())["arrived"]
    return sum(file.stat().st_size for file in bag.iterdir()), parts, seconds, memory


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("minutes", nargs="*", type=float, default=[100, 1000])
    parser.add_argument("--storage", choices=["MCAP", "SQLITE3"], default="MCAP")
    args = parser.parse_args()
    print("| Length | Size | Parts | CPU time | Peak memory |\n" + "| ---: " * 5 + "|")
    for minutes in args.minutes:
        with tempfile.TemporaryDirectory() as folder:
            size, parts, seconds, memory = measure(Path(folder), minutes, args.storage)
        row = f"{size / 1e6:.0f} MB | {parts:,} | {seconds:.1f} s | {memory / 1e3:.0f} MB"
        print(f"| {minutes:,g} min | {row} |", flush=True)


if __name__ == "__main__":
    main()
