"""`moving-demands report`."""

from __future__ import annotations

import argparse
from pathlib import Path

from moving_demands_ros.results.report import write_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument(
        "folder",
        type=Path,
        metavar="DIR",
        help="the folder of a run, finished or not, or of compare",
    )


def run(args: argparse.Namespace) -> int:
    """Write `report.html` again from the folder's other files."""
    print(f"Report: {write_report(args.folder)}")
    return 0
