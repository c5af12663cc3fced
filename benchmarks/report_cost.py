"""Time, memory and size of the report, for runs of growing length.

./run python benchmarks/report_cost.py [COUNT ...]
"""

import argparse
import tempfile
import time
import tracemalloc
from pathlib import Path

from moving_demands_ros.results.folder import EVENTS
from moving_demands_ros.results.report import write_report
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.record import simulate_into
from moving_demands_ros.simulation.sources import Generated

# Nearly every part is picked and placed, which gives the longest log.
CELL = Cell.from_values({"arrivals.rate": 1.2, "planner.policy": "fifo"})


def measure(folder: Path, count: int) -> str:
    """One row of the table."""
    simulate_into(folder, CELL, Generated(count))
    began = time.process_time()
    report = write_report(folder)
    seconds = time.process_time() - began
    tracemalloc.start()
    write_report(folder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    sizes = ((folder / EVENTS).stat().st_size, peak, report.stat().st_size)
    return (
        f"| {count:,} | {seconds:.2f} s | " + " | ".join(f"{n / 1e6:.2f} MB" for n in sizes) + " |"
    )


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=[100, 100_000, 1_000_000])
    print("| Parts | CPU time | Log | Peak memory | Report |\n" + "| ---: " * 5 + "|")
    for count in parser.parse_args().counts:
        with tempfile.TemporaryDirectory() as folder:
            print(measure(Path(folder), count), flush=True)


if __name__ == "__main__":
    main()
