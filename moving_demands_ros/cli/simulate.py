"""`moving-demands simulate`."""

from __future__ import annotations

import argparse

from moving_demands_ros.cli import options
from moving_demands_ros.cli.display import show_summary
from moving_demands_ros.results.folder import claim_folder
from moving_demands_ros.simulation.record import simulate_into


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    options.add_settings(parser)
    options.add_source(parser, count=1000)
    options.add_out(parser)


def run(args: argparse.Namespace) -> int:
    """Simulate until every part has an outcome."""
    cell = options.fitted(options.cell_from(args))
    options.check_policies([cell])
    source = options.source_from(args, cell)
    folder = claim_folder(args.out, cell.planner.label)
    show_summary(simulate_into(folder, cell, source), folder)
    return 0
