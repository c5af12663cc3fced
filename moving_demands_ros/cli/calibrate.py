"""`moving-demands calibrate`."""

from __future__ import annotations

import argparse
import math
from decimal import Decimal
from pathlib import Path

import numpy as np

from moving_demands_ros.cli import calibrate_camera, options
from moving_demands_ros.cli.display import console, show_residuals
from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.columns import lengths
from moving_demands_ros.files.table import Table
from moving_demands_ros.robots.calibration import calibrate, pose_of
from moving_demands_ros.robots.chain import Chain
from moving_demands_ros.robots.description import ORIGIN, load_urdf
from moving_demands_ros.robots.posture import MAX_TILT
from moving_demands_ros.settings.cell import Cell

_TOUCHES = ("x", "y", "z", "belt_x", "belt_y")
_AXES = dict(zip(("x", "y", "z", "-x", "-y", "-z"), [*np.eye(3), *-np.eye(3)], strict=True))
_COUNTS = dict.fromkeys(("count", "counts", "tick", "ticks", "pulses", "rad"), Decimal(1))


def _finite(text: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a finite number")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add(
        "points",
        type=Path,
        nargs="?",
        help="CSV of the robot's touches (x,y,z,belt_x,belt_y and optional encoder) or of the "
        "camera's marks (u,v,x,y); without one, camera.marks is checked",
    )
    add("--encoder-start", type=_finite, metavar="N", help="reading when the marks were measured")
    add("--part-height", type=_finite, metavar="M", help="parts' top above the marks")
    add("--frame", metavar="LINK", help="link that x,y,z are measured in (default: the URDF root)")
    add("--up", choices=_AXES, default="z", help="its axis that points up (default: z)")
    add("--tolerance", type=_finite, default=0.003, metavar="M", help="largest residual allowed")
    options.add_settings(parser)


def run(args: argparse.Namespace) -> int:
    """Print the residuals and, if they are small enough, the settings."""
    cell = options.cell_from(args)
    table = args.points and Table(args.points, _TOUCHES, ("encoder",), (), calibrate_camera.COLUMNS)
    if table is None or table.has("u"):
        if args.encoder_start is not None or args.frame or args.up != "z":
            raise InputError(
                "--encoder-start, --frame and --up need a table of the robot's touches."
            )
        return calibrate_camera.run(table, cell, args.part_height, args.tolerance)
    touches = np.transpose([lengths(table, axis) for axis in "xyz"])
    heights = [-(args.part_height or 0.0)] * len(touches)
    marks = np.transpose([lengths(table, "belt_x"), lengths(table, "belt_y"), heights])
    counts = _counts(table, args.encoder_start)
    frame = _frame_in_root(cell, args.frame) if args.frame else np.eye(4)
    try:
        fit = calibrate(touches, marks, counts, _AXES[args.up])
    except InputError as error:
        raise InputError(f"{args.points}: {error}") from error

    errors = np.linalg.norm(fit.residuals, axis=1)
    show_residuals(("line", "across", "along", "up"), table.lines, fit.residuals)
    if errors.max() > args.tolerance:
        raise InputError(
            f"{args.points}, line {table.lines[errors.argmax()]}: this touch is "
            f"{errors.max() * 1000:.1f} mm from the best fit, and --tolerance is "
            f"{args.tolerance * 1000:g} mm. Measure it again, and check the tool's length."
        )
    if (tilt := math.acos(min(np.abs(fit.transform[2, :3]).max(), 1.0))) > MAX_TILT:
        console.print(
            f"Note: the belt is tilted {math.degrees(tilt):.2f}° to the robot. "
            f"An arm whose joints cannot make up for that is allowed {math.degrees(MAX_TILT):g}°.",
            soft_wrap=True,
        )
    pose = pose_of(fit.transform @ np.linalg.inv(frame))
    console.print(f"Root mean square: {math.sqrt(np.mean(errors**2)) * 1000:.2f} mm. Settings:")
    numbers = ", ".join(f"{round(value, 6) + 0.0:.6f}" for value in pose)
    console.print(f"    robot.base_pose: [{numbers}]", soft_wrap=True)
    if fit.encoder_scale is not None:
        console.print(f"    belt.encoder_scale: {fit.encoder_scale:.6e}")
    return 0


def _counts(table: Table, start: float | None) -> Floats | None:
    """How far the encoder has moved at each touch, if the file says."""
    if any(table.texts("encoder")) != (start is not None):
        raise InputError(
            f"{table.path}: an encoder column and --encoder-start go together. "
            "The flag gives the reading at which belt_y was measured."
        )
    if start is None:
        return None
    return np.array([float(reading) - start for reading in table.numbers("encoder", _COUNTS)])


def _frame_in_root(cell: Cell, link: str) -> Floats:
    urdf = load_urdf(cell)
    try:
        chain = Chain(urdf, link, ORIGIN)
        if chain.names:
            raise InputError(f"that link moves with {chain.names[-1]}. Name one of the base.")
    except InputError as error:
        raise InputError(
            f"--frame {link}: robot.description is {cell.robot.description!r}, but {error}"
        ) from error
    return chain.pose(np.zeros(0))
