"""`moving-demands check`."""

from __future__ import annotations

import argparse
import math

import numpy as np
from rich.table import Table

from moving_demands_ros.cli import options
from moving_demands_ros.cli.display import console
from moving_demands_ros.robots.fitting import FittedCell, fit_robots, format_posture
from moving_demands_ros.robots.reach import ReachSurvey, format_point
from moving_demands_ros.robots.robot import ArticulatedRobot
from moving_demands_ros.robots.workspace import Workspace
from moving_demands_ros.tracking.projection import settled_projection


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    options.add_settings(parser)


def run(args: argparse.Namespace) -> int:
    """Run the checks that the nodes run at start-up, and print what they find."""
    cell, robots = fit_robots(options.cell_from(args))
    options.check_policies([cell])
    projection = settled_projection(cell) if cell.camera.in_pixels or cell.camera.marks else None
    for fitted in robots:
        if fitted.cell.name:
            console.print(f"Station {fitted.cell.name}", style="bold")
        _show_robot(fitted)
    for doubt in projection.doubts if projection else ():
        console.print(f"Note: {doubt}.", soft_wrap=True)
    return 0


def _show_robot(fitted: FittedCell) -> None:
    robot, cell, notes, survey = fitted
    workspace = Workspace.of(cell)
    box = zip("xyz", workspace.low, workspace.high, strict=True)
    lines = [
        f"The settings are valid, and {cell.robot.description} reaches the whole cell, "
        f"with the {workspace.margin * 1000:.0f} mm around it that the tool needs to match the "
        "belt's speed and to brake.",
        "Workspace: " + ", ".join(f"{axis} {low:.3f} to {high:.3f} m" for axis, low, high in box),
        f"Tool speed: {cell.tool.max_speed:g} m/s",
    ]
    console.print("\n".join(lines), soft_wrap=True)
    if isinstance(arm := robot.unturned, ArticulatedRobot) and survey is not None:
        _show_arm(arm, survey)
    if cell.turns:
        reach = math.degrees(cell.tool.turn_range)
        console.print(f"{robot.joint_names[-1]} also turns the tool, by {reach:.0f}° each way.")
    if (slowed := cell.sure_speed * cell.controller.speed_override) <= cell.belt.speed:
        notes += (
            f"controller.speed_override slows the tool to {slowed:.3g} m/s, so it cannot keep up "
            "with the belt, and will pick nothing until that is raised.",
        )
    for note in notes:
        console.print(f"Note: {note}", soft_wrap=True)


def _show_arm(arm: ArticulatedRobot, survey: ReachSurvey) -> None:
    console.print(
        f"The joints allow {survey.top_speed:.2f} m/s everywhere; {survey.joint} sets that, "
        f"at {format_point(survey.point)}.\n"
        f"robot.base_pose: {np.round(arm.base_pose, 6).tolist()}\n"
        f"{format_posture(arm.home)}",
        soft_wrap=True,
    )
    for index in arm.held:
        console.print(f"{arm.joint_names[index]} is spare, and stands still.", soft_wrap=True)
    table = Table("joint", "at standby", "range used", "limits")
    for index, name in enumerate(arm.joint_names):
        home, lowest, highest, lower, upper = (
            arm.shown(joints)[index]
            for joints in (arm.home, survey.lowest, survey.highest, arm.lower, arm.upper)
        )
        table.add_row(name, home, f"{lowest} to {highest}", f"{lower} to {upper}")
    console.print(table)
