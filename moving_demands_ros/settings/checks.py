"""Refuses settings that are each in range, but do not fit together."""

from __future__ import annotations

import math
import re
from itertools import pairwise
from typing import TYPE_CHECKING

from moving_demands_ros.settings import sections
from moving_demands_ros.settings.packing_checks import check_packing
from moving_demands_ros.settings.sections import BIN_REACH
from moving_demands_ros.settings.setting import SettingError

if TYPE_CHECKING:
    from moving_demands_ros.settings.cell import Cell

_LONGEST_RAMP = 0.2  # s


def check_together(cell: Cell) -> None:
    """Raise a `SettingError` for the first setting that contradicts another."""
    _check_geometry(cell)
    _check_units(cell)
    _check_belt(cell)
    if cell.paced:
        _check_pace(cell)
    _check_parts(cell)
    _check_gripper(cell.gripper)
    _check_lens(cell.camera)
    _check_marks(cell)
    check_packing(cell)


def _check_geometry(cell: Cell) -> None:
    belt, window, tool = cell.belt, cell.window, cell.tool
    if belt.speed >= tool.max_speed:
        raise SettingError(
            "belt.speed",
            f"is {belt.speed}, but must be below tool.max_speed ({tool.max_speed}), "
            "or the tool could never catch a part.",
        )
    if window.end <= window.start:
        raise SettingError(
            "window.end", f"is {window.end}, but must be above window.start ({window.start})."
        )
    if math.isfinite(tool.max_jerk) and not tool.max_acceleration <= tool.max_jerk * _LONGEST_RAMP:
        raise SettingError(
            "tool.max_jerk",
            f"is {tool.max_jerk}, but must reach tool.max_acceleration ({tool.max_acceleration}) "
            f"within {_LONGEST_RAMP} s. "
            + (
                "Set that too."
                if math.isinf(tool.max_acceleration)
                else "Raise the one, or lower the other."
            ),
        )
    for key, height in (("tool.straight_height", tool.straight_height), ("place.z", cell.place.z)):
        if tool.approach_height < height < math.inf:
            raise SettingError(
                key,
                f"is {height}, but must be at most tool.approach_height ({tool.approach_height}).",
            )
    for x, y in cell.place_points if cell.lowest_z else ():
        if -BIN_REACH <= x <= belt.width + BIN_REACH:
            raise SettingError(
                "place.z",
                f"is {cell.place.z}, which is below the parts, but the place point ({x:g}, {y:g}) "
                f"is over the belt or within {BIN_REACH:g} m of its edge.",
            )
    if belt.speed * tool.pick_time >= window.end - window.start:
        raise SettingError(
            "tool.pick_time",
            f"is {tool.pick_time}, but a part crosses the whole window in "
            f"{(window.end - window.start) / belt.speed:.3g} s.",
        )


def _check_units(cell: Cell) -> None:
    """Catch lengths that only make sense as millimetres."""
    hint = "metres. If that is millimetres, divide it by 1000."
    if cell.belt.width >= 100 and math.isfinite(cell.window.end):
        raise SettingError("belt.width", f"is {cell.belt.width:g} {hint}")
    if cell.belt.width > 5:
        return  # The paper's 50 m belt is no real cell, and any length may suit it.
    values = cell.values()
    small = ("tracking.tolerance", "tracking.noise", "gripper.tolerance", "camera.noise")
    along = () if cell.name else ("window.start", "place.y")  # A line may well be that long.
    large = (*along, "place.x", "camera.view_start", "camera.view_end")
    for keys, limit in ((small, 1.0), (large, 50.0)):
        for key in keys:
            value = values[key]
            if isinstance(value, float) and abs(value) >= limit:
                raise SettingError(key, f"is {value:g} {hint}")


def _check_belt(cell: Cell) -> None:
    belt = cell.belt
    if belt.encoder_scale == 0:
        raise SettingError("belt.encoder_scale", "is 0, so the belt would never seem to move.")
    times, speeds = belt.schedule[::2], belt.schedule[1::2]
    problem = ""
    if len(times) != len(speeds):
        problem = "must hold pairs of a time and a speed."
    elif any(later < earlier for earlier, later in pairwise(times)):
        problem = "its times must not decrease."
    elif any(speed >= cell.tool.max_speed for speed in speeds):
        problem = f"its speeds must be below tool.max_speed ({cell.tool.max_speed})."
    elif speeds and belt.source == "constant":
        problem = "belt.source is constant. Use auto, encoder or speed."
    if problem:
        raise SettingError("belt.schedule", f"is {list(belt.schedule)}, but {problem}")


def _check_pace(cell: Cell) -> None:
    belt, pace = cell.belt, cell.planner.pace
    if belt.source == "constant":
        raise SettingError(
            "planner.pace",
            f"is {pace}, but belt.source is constant, and a paced belt must be measured. "
            "Use auto, encoder or speed.",
        )
    if math.isinf(cell.window.end):
        raise SettingError(
            "planner.pace", f"is {pace}, but window.end is .inf, so no part can be lost."
        )
    if belt.min_speed > belt.speed:
        raise SettingError(
            "belt.min_speed", f"is {belt.min_speed}, but must be at most belt.speed ({belt.speed})."
        )
    if belt.max_speed < belt.speed or cell.tool.max_speed <= belt.max_speed < math.inf:
        raise SettingError(
            "belt.max_speed",
            f"is {belt.max_speed}, but must be at least belt.speed ({belt.speed}), and below "
            f"tool.max_speed ({cell.tool.max_speed}).",
        )


def _check_gripper(gripper: sections.GripperSettings) -> None:
    cups, wanted = max(gripper.capacity, 1), {}
    if gripper.interface == "gpio":
        wanted = {"gpio_outputs": r"\S+/[^\s/]+"}
        wanted |= {"gpio_inputs": wanted["gpio_outputs"]} if gripper.gpio_inputs else {}
    elif gripper.has_fingers:
        wanted = {"controller": r"\S+"}
        if gripper.open_position == gripper.closed_position:
            raise SettingError(
                "gripper.closed_position",
                f"is {gripper.closed_position:g}, as is gripper.open_position. Set both.",
            )
        if gripper.lead_time:
            raise SettingError(
                "gripper.lead_time",
                f"is {gripper.lead_time:g}, but fingers close only on the part. "
                "Make it 0, and give their closing time as tool.pick_time.",
            )
    for name, form in wanted.items():
        words = getattr(gripper, name).split()
        if not (
            len(words) == len(set(words)) >= cups and all(re.fullmatch(form, w) for w in words)
        ):
            example = "gripper_controller" if gripper.has_fingers else "tool/vacuum0"
            raise SettingError(
                f"gripper.{name}",
                f"is {getattr(gripper, name)!r}, but needs a different name such as {example} for "
                f"each part that the gripper holds ({cups}), with spaces between.",
            )


def _check_lens(camera: sections.CameraSettings) -> None:
    terms = list(camera.distortion)
    if terms and not camera.intrinsics:
        raise SettingError("camera.distortion", f"is {terms}, but needs camera.intrinsics.")
    if camera.distortion_model == "equidistant" and any(terms[4:]):
        raise SettingError("camera.distortion", f"is {terms}, but equidistant has 4 terms.")


def _check_marks(cell: Cell) -> None:
    camera, count = cell.camera, len(cell.camera.marks)
    if count % 4 or 0 < count < 16:
        raise SettingError(
            "camera.marks",
            f"has {count} numbers, but must have u, v, x, y for each of four or more marks.",
        )
    for index in range(0, count, 4):
        u, v, x, y = camera.marks[index : index + 4]
        margin = sections.MARK_MARGIN
        if not (
            -margin <= x <= cell.belt.width + margin and abs(y) < 50 and math.hypot(u, v) < 1e6
        ):
            raise SettingError(
                "camera.marks",
                f"has {u:g}, {v:g}, {x:g}, {y:g} as mark {index // 4 + 1}, which is far from the "
                "belt. Each is u and v in pixels, and then x and y in metres.",
            )
    if camera.part_height and not count:
        raise SettingError(
            "camera.part_height",
            f"is {camera.part_height}, but counts from camera.marks, which is unset. "
            "The z of camera.pose counts from the parts' tops already.",
        )
    if camera.part_height and not (camera.pose or camera.intrinsics or camera.needs_info):
        raise SettingError(
            "camera.part_height",
            f"is {camera.part_height}, but marks alone do not say where the camera is. Give its "
            "place in camera.pose, or its lens, or put the marks at the height of the parts' tops.",
        )


def _check_parts(cell: Cell) -> None:
    camera = cell.camera
    if camera.view_end <= camera.view_start:
        raise SettingError(
            "camera.view_end",
            f"is {camera.view_end}, but must be above camera.view_start ({camera.view_start}).",
        )
    total = 0.0
    owners: dict[int, str] = {}
    for kind in cell.classes:
        total += kind.share
        if total > 1 + 1e-9:
            raise SettingError(
                f"classes.{kind.name}.share", f"is {kind.share}, which takes the shares above 1."
            )
        label = cell.labels[kind.name]
        if owners.setdefault(label, kind.name) != kind.name:
            raise SettingError(
                f"classes.{kind.name}.label", f"is {label}, which class {owners[label]} has too."
            )
