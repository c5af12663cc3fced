"""`moving-demands reproduce`."""

from __future__ import annotations

import argparse
from dataclasses import replace

from rich.table import Table

from moving_demands_ros.cli import options
from moving_demands_ros.cli.display import console
from moving_demands_ros.cli.study_options import add_workers
from moving_demands_ros.results.folder import claim_folder, replace_file
from moving_demands_ros.studies.paper import tables
from moving_demands_ros.studies.paper.claims import check_lemmas, check_theorems
from moving_demands_ros.studies.paper.delays import measure_delays, measure_growth
from moving_demands_ros.studies.paper.design import QUICK, Design
from moving_demands_ros.studies.paper.stability import limits_of, measure_limits
from moving_demands_ros.studies.parallel import Workers

_FIGURES = ("figure1", "figure5", "growth")
RESULTS = (*(f"{name}.{kind}" for name in _FIGURES for kind in ("csv", "png")), "claims.csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add("--quick", action="store_true", help="fewer repeats and points, for a first look")
    add("--seed", type=options.positive_int, default=1, metavar="N", help="of the first repeat")
    options.add_out(parser)
    add_workers(parser)


def run(args: argparse.Namespace) -> int:
    """Run the experiments, saving each as it ends, and print the paper's claims beside them."""
    from moving_demands_ros.studies.paper import figures  # Imports matplotlib, which is slow.

    design = replace(QUICK if args.quick else Design(), seed=args.seed)
    workers = Workers(args.jobs, args.scheduler)
    folder = claim_folder(args.out, "reproduce", RESULTS)

    limits = measure_limits(design, workers)
    replace_file(folder / "figure1.csv", tables.stability_table(limits))
    figures.stability_figure(limits).savefig(folder / "figure1.png")

    delays = measure_delays(design, limits_of("tsp", limits), workers)
    replace_file(folder / "figure5.csv", tables.delay_table(delays))
    figures.delay_figure(delays, limits).savefig(folder / "figure5.png")

    growths = measure_growth(design, limits_of("tsp", limits), workers)
    replace_file(folder / "growth.csv", tables.growth_table(growths))
    figures.growth_figure(growths).savefig(folder / "growth.png")

    claims = check_lemmas(design, workers) + check_theorems(limits, delays)
    replace_file(folder / "claims.csv", tables.claim_table(claims))
    table = Table("source", "quantity", "paper", "measured", caption="The load is λvW.")
    for claim in claims:
        table.add_row(*claim)
    console.print(table)
    console.print(f"Results: {folder}", soft_wrap=True)
    return 0
