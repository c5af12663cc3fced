"""What `compare` and `capacity` share on the command line."""

from __future__ import annotations

import argparse
import itertools
from collections.abc import Iterable
from pathlib import Path

from moving_demands_ros.cli import options
from moving_demands_ros.cli.options import positive_int
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.settings.cell import Cell, declaration
from moving_demands_ros.settings.policy_names import anchored, label_of
from moving_demands_ros.settings.sections import POLICY_NAMES


def add_study(parser: argparse.ArgumentParser, seeds: int) -> None:
    """Add the settings, `--seeds`, `--out` and the workers. `seeds` is only shown."""
    options.add_settings(parser)
    about = f"runs of each policy, counting up from the seed (default: {seeds})"
    parser.add_argument("--seeds", type=options.positive_int, metavar="N", help=about)
    options.add_out(parser)
    add_workers(parser)
    parser.epilog = "All policies run, unless --policy names some: --policy fifo,mine.py:Mine."


def take_policies(args: argparse.Namespace) -> list[str]:
    """The policies that `--policy` lists, if any. It is cleared, as it is no setting here."""
    names = [] if args.policy is None else args.policy.split(",")
    args.policy = None
    known = declaration("planner.policy")
    return _distinct(anchored(str(known.checked("--policy", name)), Path()) for name in names)


def usual_policies(cell: Cell | None) -> list[str]:
    """Ours, and the cell's if that is a user's own."""
    return _distinct([*POLICY_NAMES, *([cell.planner.policy] if cell else [])])


def _distinct(names: Iterable[str]) -> list[str]:
    policies = [*dict.fromkeys(names)]
    for one, other in itertools.combinations(policies, 2):
        if label_of(one).lower() == label_of(other).lower():
            raise InputError(f"The policies {one} and {other} would have one name. Rename a class.")
    return policies


def add_workers(parser: argparse.ArgumentParser) -> None:
    """Add `--jobs` and `--scheduler`. `Workers(args.jobs, args.scheduler)` takes them up."""
    add = parser.add_mutually_exclusive_group().add_argument
    add("--jobs", type=positive_int, metavar="N", help="processes to use (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, as tcp://HOST:PORT")
