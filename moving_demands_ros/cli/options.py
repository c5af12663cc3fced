"""The flags that commands share."""

from __future__ import annotations

import argparse
import itertools
from collections.abc import Sequence
from pathlib import Path

from moving_demands_ros.cli.display import console
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.paths import share
from moving_demands_ros.policies import make_policy
from moving_demands_ros.policies.own import unused_parameters
from moving_demands_ros.robots.fitting import fit_robots
from moving_demands_ros.settings.cell import Cell, declaration
from moving_demands_ros.settings.file import load_cell, parse_value
from moving_demands_ros.settings.policy_names import label_of
from moving_demands_ros.simulation.sources import Generated, Listed, Sighted, Source
from moving_demands_ros.view.address import USUAL_PORTS


def positive_int(text: str) -> int:
    """An argparse type."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Add `--config`, `--policy`, `--seed` and `--set`."""
    add = parser.add_argument
    add("--config", type=Path, metavar="FILE", help="settings (default: the four-cup cell)")
    add("--policy", metavar="NAME", help=declaration("planner.policy").allowed)
    add("--seed", type=int, metavar="N", help="short for --set arrivals.seed=N")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change one setting")


def add_out(parser: argparse.ArgumentParser) -> None:
    """Add `--out`."""
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="folder for results (default: a new one in runs/)"
    )


def add_port(parser: argparse.ArgumentParser) -> None:
    """Add `--port`."""
    usual = f"the first free one from {USUAL_PORTS[0]}"
    parser.add_argument(
        "--port", default="", metavar="N", help=f"of the live page (default: {usual})"
    )


def add_source(parser: argparse.ArgumentParser, count: int) -> None:
    """Add `--parts`, `--detections` and `--count`, which defaults to `count`."""
    add = parser.add_mutually_exclusive_group().add_argument
    add("--parts", type=Path, metavar="FILE", help="CSV of id,time,x and optional class, yaw")
    add(
        "--detections",
        type=Path,
        metavar="FILE",
        help="CSV of time,x,y or time,u,v; id, class, yaw",
    )
    usual = count or "no end"
    add("--count", type=positive_int, metavar="N", help=f"parts to generate (default: {usual})")
    parser.set_defaults(default_count=count)


def cell_from(args: argparse.Namespace) -> Cell:
    """The cell that the flags of `add_settings` describe."""
    overrides: dict[str, object] = {}
    for change in args.set:
        key, equals, text = change.partition("=")
        if not equals:
            raise InputError(f"--set {change}: write it as KEY=VALUE, such as belt.speed=0.2.")
        overrides[key.strip()] = parse_value(key.strip(), text)
    if args.policy is not None:
        overrides["planner.policy"] = args.policy
    if args.seed is not None:
        overrides["arrivals.seed"] = args.seed
    return load_cell(args.config or share("config", "four_cup.yaml"), overrides)


def fitted(cell: Cell, place: str = "") -> Cell:
    """The cell at the speed that its robot can keep up. Says so, after `place`, if it is lower."""
    cell, robots = fit_robots(cell)
    for robot in robots:
        station = f"Station {robot.cell.name}: " if robot.cell.name else ""
        for note in robot.notes:
            console.print(place + station + note, soft_wrap=True)
    if any(robot.controller.speed_override < 1 for robot in cell.robots):
        console.print(
            f"{place}controller.speed_override is not used: it slows only the live nodes."
        )
    return cell


def check_policies(cells: Sequence[Cell], policies: Sequence[str] = ()) -> None:
    """Refuse now a policy that cannot be made, and say which parameters none of them takes."""
    policies = policies or [cells[0].planner.policy]
    running, notes = set(), []
    for cell, policy in itertools.product(cells, policies):
        if cell.stations and cell.planner.sharing == "joint" and policy != "lookahead":
            notes.append(
                f"Only lookahead can share jointly, so {label_of(policy)} runs as a cascade."
            )
        if cell.stations and all("planner.policy" in dict(s.own) for s in cell.stations):
            notes.append("Every station has its own policy, so no other is run.")
        for robot in cell.under(policy).robots:
            make_policy(robot)
            running.add(robot.planner.policy)
    for note in (*dict.fromkeys(notes), *unused_parameters(cells[0], [*running])):
        console.print(note, soft_wrap=True)


def source_from(args: argparse.Namespace, cell: Cell) -> Source:
    """The parts that the flags of `add_source` describe."""
    from moving_demands_ros.files.detections import read_detections
    from moving_demands_ros.files.parts import read_parts

    parts, detections = args.parts, args.detections
    if not (parts or detections or args.count):
        parts, detections = cell.arrivals.file, cell.arrivals.detections
    if parts:
        return Listed(read_parts(Path(parts), cell))
    if detections:
        return Sighted(read_detections(Path(detections), cell))
    return Generated(args.count or cell.arrivals.count or args.default_count)
