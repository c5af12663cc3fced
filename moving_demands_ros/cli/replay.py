"""`moving-demands replay`."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from moving_demands_ros.cli import options
from moving_demands_ros.cli.bag_options import add_bag, cell_and_bag
from moving_demands_ros.cli.display import console, show_summary
from moving_demands_ros.results.difference import check_saved_run, differences
from moving_demands_ros.results.folder import claim_folder
from moving_demands_ros.simulation.record import simulate_into


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add_bag(parser, required=True)
    options.add_settings(parser)
    options.add_out(parser)
    parser.add_argument(
        "--expect", type=Path, metavar="DIR", help="exit 1 if results differ from this saved replay"
    )


def run(args: argparse.Namespace) -> int:
    """Simulate the bag's parts until each has an outcome."""
    if args.expect:
        check_saved_run(args.expect)
    cell, source = cell_and_bag(args)
    assert source is not None
    cell = options.fitted(cell)
    options.check_policies([cell])
    folder = claim_folder(args.out, f"replay-{cell.planner.label}")
    show_summary(simulate_into(folder, cell, source), folder, said=source.notes)
    if not args.expect:
        return 0
    if found := differences(args.expect, folder):
        print(f"The results differ from {args.expect}:", *found, sep="\n  ", file=sys.stderr)
        return 1
    console.print(f"The results match {args.expect}.", soft_wrap=True)
    return 0
