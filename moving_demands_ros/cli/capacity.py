"""`moving-demands capacity`."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence

from rich.table import Column, Table

from moving_demands_ros.cli import options, robots_needed
from moving_demands_ros.cli.display import console
from moving_demands_ros.cli.study_options import add_study, take_policies, usual_policies
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.results.folder import SETTINGS, claim_folder, replace_file
from moving_demands_ros.settings.cell import Cell, declaration
from moving_demands_ros.settings.entries import normal_key
from moving_demands_ros.settings.file import parse_value, write_settings
from moving_demands_ros.settings.setting import Value
from moving_demands_ros.simulation.belts import obeys_commands
from moving_demands_ros.studies.capacity import Capacity, is_endless, measure_capacity, shown
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.studies.robots_needed import check_sizable, find_needs
from moving_demands_ros.studies.statistics import as_csv

SEEDS, COUNT, BACKLOG = 3, 1500, 500
TABLE, PLOT = "capacity.csv", "capacity.png"
_NOT_SWEPT = {
    "arrivals.rate": "that is the figure being found",
    "planner.policy": "each policy is tried anyway, and --policy chooses among them",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add("--share", type=_share, default=0.99, help="share to pick, as 0.99 (default) or 99%%")
    either = parser.add_mutually_exclusive_group().add_argument
    either("--rate", type=_rate, metavar="N", help="find the robots needed for N parts a minute")
    either("--sweep", metavar="KEY=V1,V2,...", help="repeat for each value; between lists, write ;")
    about = f"parts in a run (default: {COUNT}, or a backlog of {BACKLOG} on an endless belt)"
    add("--count", type=options.positive_int, metavar="N", help=about)
    add_study(parser, SEEDS)


def run(args: argparse.Namespace) -> int:
    """Find each policy's highest rate, and leave a table and a plot."""
    from moving_demands_ros.studies.capacity_figure import capacity_figure  # Slow to import.

    policies = take_policies(args)
    base = options.cell_from(args)
    policies = policies or usual_policies(base)
    if args.rate:
        return _size_a_line(args, base.with_values({"arrivals.rate": args.rate / 60}), policies)
    key, values, cells = (
        _sweep(args.sweep, base) if args.sweep else ("", [], [options.fitted(base)])
    )
    options.check_policies(cells, policies)
    endless = [is_endless(cell) for cell in cells]
    count, seeds = args.count or (BACKLOG if all(endless) else COUNT), args.seeds or SEEDS
    workers = Workers(args.jobs, args.scheduler)
    workers.check()
    folder = claim_folder(args.out, "capacity", (TABLE, PLOT))
    found = measure_capacity(cells, policies, args.share, count, seeds, workers)

    title = (
        "Highest stable rate" if all(endless) else f"Highest rate at {100 * args.share:g}% picked"
    )
    write_settings(base, folder / SETTINGS)
    replace_file(folder / TABLE, _csv(found, key, values))
    unit = declaration(key).unit if key else ""
    capacity_figure(title, found, f"{key} ({unit})" if unit else key, values).savefig(folder / PLOT)
    table = _table(found, key, values)
    table.title, table.caption = title, _caption(count, seeds)
    console.print(table)
    for note in _notes(found, count):
        console.print(note, soft_wrap=True)
    console.print(f"Results: {folder}", soft_wrap=True)
    return 0


def _size_a_line(args: argparse.Namespace, cell: Cell, policies: Sequence[str]) -> int:
    if cell.paced:
        console.print("A paced belt sets its own rate, so robots are counted for a fixed speed.")
        cell = cell.with_values({"planner.pace": "fixed"})
    options.check_policies([cell := options.fitted(cell)], policies)
    count, seeds = args.count or COUNT, args.seeds or SEEDS
    workers = Workers(args.jobs, args.scheduler)
    workers.check()
    check_sizable(cell, args.share)
    folder = claim_folder(args.out, "capacity", (robots_needed.TABLE,))
    write_settings(cell, folder / SETTINGS)
    needs = find_needs(cell, policies, args.share, count, seeds, workers)
    robots_needed.report_needs(needs, args.share, _caption(count, seeds), folder)
    for note in dict.fromkeys(_too_short(n.line, args.rate, args.share, count) for n in needs):
        console.print(note, soft_wrap=True, end="\n" * bool(note))
    console.print(f"Results: {folder}", soft_wrap=True)
    return 0


def _caption(count: int, seeds: int) -> str:
    parts = f"{count:,} parts"
    return f"{seeds} seeds of {parts}, with 95% intervals" if seeds > 1 else parts


def _rate(text: str) -> float:
    try:
        rate = float(text)
    except ValueError:
        rate = 0.0
    if not 0 < rate < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of parts a minute above 0")
    return rate


def _share(text: str) -> float:
    try:
        share = float(text.removesuffix("%"))
    except ValueError:
        share = 0.0
    if text.endswith("%") or share > 1:
        share /= 100
    if not 0 < share < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share above 0 and below 100%")
    return share


def _sweep(text: str, base: Cell) -> tuple[str, list[Value], list[Cell]]:
    """The swept key, its values, and the cell for each."""
    key, equals, listed = text.partition("=")
    key = normal_key(key.strip())
    try:
        if not equals or not listed.strip():
            raise InputError("write it as KEY=V1,V2,..., such as gripper.capacity=1,2,4.")
        if key in _NOT_SWEPT:
            raise InputError(f"{key} cannot be swept: {_NOT_SWEPT[key]}.")
        # A list has commas of its own.
        declared = declaration(key)
        is_list = isinstance(declared.default, tuple) and not declared.single
        apart = ";" if ";" in listed or "[" in listed or is_list else ","
        values = list(dict.fromkeys(parse_value(key, item) for item in listed.split(apart)))
        cells = [options.fitted(base.with_values({key: v}), f"{key}={shown(v)}: ") for v in values]
    except InputError as error:
        raise InputError(f"--sweep {text}: {error}") from None
    return key, values, cells


def _csv(found: Sequence[Capacity], key: str, values: Sequence[Value]) -> str:
    rows = []
    for i, capacity in enumerate(found):
        swept: dict[str, object] = {}
        if key:
            swept[key] = shown(values[i]) if isinstance(values[i], tuple | bool) else values[i]
        for policy in capacity.rates:
            figures = {
                "policy": policy,
                "share": None if is_endless(capacity.cell) else capacity.share,
                "parts_per_minute": capacity.rate(policy),
                f"times_{capacity.baseline}": capacity.gain(policy),
                "paper_bound": capacity.bound if capacity.has_bound else None,
                "work_limit": capacity.limit if capacity.limit < math.inf else None,
            }
            rows.append(swept | figures)
    return as_csv(rows)


def _table(found: Sequence[Capacity], key: str, values: Sequence[Value]) -> Table:
    headings = ("parts a minute", f"times {found[0].baseline}")
    table = Table(*[key] * bool(key), "policy", *(Column(h, justify="right") for h in headings))
    for i, capacity in enumerate(found):
        rows = [
            (
                policy,
                capacity.rate(policy).text(".1f"),
                "" if policy == capacity.baseline else capacity.gain(policy).text(".2f"),
            )
            for policy in capacity.rates
        ]
        if capacity.limit < math.inf:
            rows.append(("work limit", f"{capacity.limit:,.1f}", ""))
        if capacity.has_bound:
            rows.append(("paper's bound", f"{capacity.bound:,.1f}", ""))
        for j, row in enumerate(rows):
            table.add_row(*(["" if j else shown(values[i])] if key else []), *row)
        table.add_section()
    return table


def _notes(found: Sequence[Capacity], count: int) -> list[str]:
    """What a reader must know before trusting the figures."""
    notes = []
    for capacity in found:
        cell, rates = capacity.cell, [rate for each in capacity.rates.values() for rate in each]
        if is_endless(cell):
            if cell.gripper.capacity:
                notes.append(
                    "On an endless belt a backlog drifts away from the place point, so a larger "
                    "--count gives a lower rate. Set window.end to the tool's true reach."
                )
            continue
        if obeys_commands(cell):
            notes.append(
                "A paced belt sets its own rate. These are the parts that it brought, lying as "
                "densely as arrivals.rate has them, or less so if too many were missed."
            )
        if not min(rates):
            alone = "burst " if cell.arrivals.burst > 1 else ""
            notes.append(
                f"A rate of 0 means that too many parts are missed even one {alone}at a time."
            )
        notes.append(_too_short(cell, max(rates), capacity.share, count))
    return [*filter(None, dict.fromkeys(notes))]


def _too_short(cell: Cell, rate: float, share: float, count: int) -> str:
    """A sentence if runs at `rate` parts a minute are too short to trust, or ""."""
    in_view = rate / 60 * cell.window.end / cell.belt.speed
    if count * (1 - share) < 10 - 1e-6 or count < 10 * in_view:
        return "These runs are short for this cell and share. Raise --count."
    return ""
