"""`moving-demands view`."""

from __future__ import annotations

import argparse

from moving_demands_ros.bringup import live
from moving_demands_ros.cli import options
from moving_demands_ros.cli.middleware import require_ros
from moving_demands_ros.common.optional import optional
from moving_demands_ros.common.signals import note_signals
from moving_demands_ros.view.address import free_port


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument(
        "--namespace", metavar="NAME", help="the cell's ROS namespace (default: the first found)"
    )
    options.add_port(parser)


def run(args: argparse.Namespace) -> int:
    """Serve the live page until Ctrl-C is pressed."""
    signals = note_signals()
    wanted = None if args.namespace is None else live.checked_namespace(args.namespace)
    port = free_port(args.port)
    require_ros()
    optional("xacro", "view")
    from moving_demands_ros.nodes.viewer import serve

    serve(port, wanted, signals)
    return 0
