"""The flags of the commands that take a bag."""

from __future__ import annotations

import argparse
from pathlib import Path

from moving_demands_ros.cli import options
from moving_demands_ros.cli.display import console
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.bags import BagSource, open_bag
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.sections import POLICY_NAMES


def add_bag(parser: argparse.ArgumentParser, required: bool = False) -> None:
    """Add `BAG`, and the flags on how to read it. A bag that is not required is also `--bag`."""
    add = parser.add_argument
    about = "a rosbag2 folder, an .mcap or .db3 file, or a recorded run's folder"
    if required:
        add("bag", type=Path, metavar="BAG", help=about)
    else:
        # argparse would let an absent positional argument overwrite the flag with its default.
        add("bag", nargs="?", default=argparse.SUPPRESS, metavar="BAG", help=about)
        add("--bag", metavar="BAG", help="the same, as a flag")
    add("--topic", metavar="NAME", help="the bag's detections (default: found by type)")
    add("--encoder-topic", metavar="NAME", help="the bag's belt encoder or speed (default: found)")
    add("--info-topic", metavar="NAME", help="the bag's CameraInfo, for pixels (default: found)")
    add("--by-receipt", action="store_true", help="the camera's stamps are on a clock of their own")


def cell_and_bag(
    args: argparse.Namespace, runs_its_policy: bool = True
) -> tuple[Cell, BagSource | None]:
    """The cell and the bag that the flags describe. A recorded run brings its own settings."""
    if args.bag is None:
        if args.topic or args.encoder_topic or args.info_topic or args.by_receipt:
            raise InputError("--by-receipt, --info-topic, --topic and --encoder-topic need a bag.")
        return options.cell_from(args), None
    for flag in ("parts", "detections", "count"):
        if getattr(args, flag, None):
            raise InputError(f"--{flag} and a bag both say which parts arrive. Give only one.")
    path = Path(args.bag)
    own_settings, args.config = bool(args.config), args.config or Bag.at(path).run_settings
    cell = options.cell_from(args)
    if (
        runs_its_policy
        and not (own_settings or args.policy)
        and cell.planner.policy not in POLICY_NAMES
    ):
        raise InputError(
            f"This run's policy is {cell.planner.policy}. A recording does not get to start a "
            "program, so name that policy, or another, with --policy."
        )
    for station in () if own_settings else cell.stations:
        if (policy := dict(station.own).get("planner.policy", "fifo")) not in POLICY_NAMES:
            raise InputError(
                f"Station {station.name} of this run has the policy {policy}. A recording does not "
                "get to start a program, so name the settings yourself, with --config."
            )
    source = open_bag(path, cell, args.topic, args.encoder_topic, args.by_receipt, args.info_topic)
    belt = source.belt.topic.name if source.belt else f"the settings ({cell.belt.speed:g} m/s)"
    console.print(f"Settings: {args.config or 'the default four-cup cell'}", soft_wrap=True)
    console.print(f"Detections from {source.camera.topic.name}, belt from {belt}", soft_wrap=True)
    if source.info:
        console.print(f"Lens from {source.info.topic.name}", soft_wrap=True)
    return cell, source
