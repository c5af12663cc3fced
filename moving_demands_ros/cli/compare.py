"""`moving-demands compare`."""

from __future__ import annotations

import argparse

from rich.table import Column, Table

from moving_demands_ros.cli import options
from moving_demands_ros.cli.bag_options import add_bag, cell_and_bag
from moving_demands_ros.cli.display import console, show_warnings
from moving_demands_ros.cli.study_options import add_study, take_policies, usual_policies
from moving_demands_ros.results.folder import claim_folder
from moving_demands_ros.settings.policy_names import label_of
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.compare import TABLE, Comparison, compare
from moving_demands_ros.studies.parallel import Workers

SEEDS = 5
_COLUMNS = {  # Heading, format and scale.
    "picked_share": ("picked (%)", ".1f", 100),
    "picks_per_minute": ("picks a minute", ".1f", 1),
    "mean_delay": ("mean delay (s)", ".2f", 1),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add_bag(parser)
    options.add_source(parser, count=1000)
    add_study(parser, SEEDS)


def run(args: argparse.Namespace) -> int:
    """Run the policies on the same parts, and print them side by side."""
    policies = take_policies(args)
    cell, bag = cell_and_bag(args, runs_its_policy=False)
    # A recording may come from anyone, so a policy that it names is never run unasked.
    policies = policies or usual_policies(None if bag else cell)
    options.check_policies([cell], policies)
    source = bag or options.source_from(args, cell)
    cell, seeds = options.fitted(cell), args.seeds or SEEDS
    if not isinstance(source, Generated):
        seeds = 1
        if args.seeds not in (None, 1):
            console.print("--seeds is not used: recorded parts are the same in every run.")
    workers = Workers(args.jobs, args.scheduler)
    workers.check()
    folder = claim_folder(args.out, "compare", (TABLE, *map(label_of, policies)))
    comparison = compare(cell, source, policies, seeds, workers, folder)
    report = comparison.save(folder)
    console.print(_table(comparison))
    show_warnings((runs[0] for runs in comparison.runs.values()), said=bag.notes if bag else ())
    console.print(f"Results: {report}", soft_wrap=True)
    return 0


def _table(comparison: Comparison) -> Table:
    headings = (Column(heading, justify="right") for heading, _, _ in _COLUMNS.values())
    table = Table("policy", *headings, caption=f"{comparison.parts:,} parts")
    if comparison.seeds > 1:
        table.caption = f"{comparison.seeds} seeds of {table.caption}, with 95% intervals"
    for name in comparison.runs:
        means = (comparison.mean(name, key).text(*form[1:]) for key, form in _COLUMNS.items())
        table.add_row(name, *means)
    table.add_section()
    for name in comparison.runs:
        if name != comparison.baseline:
            differences = (
                comparison.difference(name, key).text(f"+{style}", scale)
                for key, (_, style, scale) in _COLUMNS.items()
            )
            table.add_row(f"{name} − {comparison.baseline}", *differences)
    return table
