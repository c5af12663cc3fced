"""The entry point of `moving-demands`."""

from __future__ import annotations

import argparse
import importlib
import sys
from collections.abc import Sequence

from moving_demands_ros.common.errors import InputError

COMMANDS = {
    "cell": "run the ROS nodes on the built-in plant",
    "simulate": "run the event simulator, without ROS",
    "replay": "simulate the demands recorded in a bag",
    "compare": "run all policies on the same parts",
    "capacity": "find the highest arrival rate that a cell sustains",
    "reproduce": "reproduce the paper's results",
    "report": "write a run's report again",
    "check": "check the settings, and that the robot can work the cell",
    "calibrate": "fit the belt's frame from touched points",
}
"""Each is a module of this package with `add_arguments(parser)` and `run(args) -> exit status`."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Bad input exits 2, and any other failure 1."""
    try:
        args = _parse(list(sys.argv[1:] if argv is None else argv))
        return int(args.run(args))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="moving-demands", description="Plan and drive picks from a moving conveyor."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")
        if argv[:1] == [name]:  # Importing only this one keeps start-up quick.
            module = importlib.import_module(f"{__package__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(argv)
