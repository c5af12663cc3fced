"""The entry point of `moving-demands`."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import TypeVar

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.optional import MissingPackageError

COMMANDS = {
    "cell": "run the ROS nodes on the built-in plant",
    "view": "show a running cell in a browser",
    "simulate": "run the event simulator, without ROS",
    "replay": "simulate the demands recorded in a bag",
    "compare": "run all policies on the same parts",
    "capacity": "find the highest arrival rate that a cell sustains",
    "reproduce": "reproduce the paper's results",
    "report": "write a run's report again",
    "check": "check the settings, and that the robot can work the cell",
    "calibrate": "fit the belt's frame from touched points, or the camera's marks",
}
"""Each is a module of this package with `add_arguments(parser)` and `run(args) -> exit status`."""
_Error = TypeVar("_Error", bound=BaseException)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Bad input exits 2, and any other failure 1."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A terminal may know only ASCII.
    try:
        args = _parse(words)
        return int(args.run(args))
    except (Exception, KeyboardInterrupt) as error:
        # A compiled module that is interrupted while it loads raises an error of its own.
        if _cause(error, KeyboardInterrupt):
            return 130
        if missing := _cause(error, MissingPackageError):
            _install_and_start_again(missing.group, words)
        if isinstance(error, InputError):
            print(f"error: {error}", file=sys.stderr)
            return 2
        if not isinstance(error, OSError):
            raise
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}", file=sys.stderr)
        return 1


def _cause(error: BaseException | None, kind: type[_Error]) -> _Error | None:
    """The error itself, or one that led to it, if it is of this kind."""
    while error is not None and not isinstance(error, kind):
        error = error.__cause__ or error.__context__
    return error


def _install_and_start_again(group: str, words: list[str]) -> None:
    """Under `./run`, which names itself and what it has installed. No result is written yet."""
    script, groups = (os.environ.get(f"MOVING_DEMANDS_{name}", "") for name in ("RUN", "GROUPS"))
    if script and group not in groups.split():
        sys.stdout.flush()
        os.execve(
            script, [script, *words], os.environ | {"MOVING_DEMANDS_ALSO": f"{groups} {group}"}
        )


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
