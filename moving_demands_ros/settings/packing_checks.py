"""Refuses cups, turns and trays that cannot work."""

from __future__ import annotations

import math
from itertools import combinations, pairwise
from typing import TYPE_CHECKING

from moving_demands_ros.common.errors import suggest
from moving_demands_ros.common.limits import MAX_PACKING_CUPS, MAX_POCKETS
from moving_demands_ros.settings.sections import ANY_CLASS, BIN_REACH, PartClass, TraySettings
from moving_demands_ros.settings.setting import SettingError, settings_of

if TYPE_CHECKING:
    from moving_demands_ros.settings.cell import Cell

TURN_SLACK = 0.01
"""A heading may be this far (rad) beyond `tool.turn_range`, so that 3.14 will do for π."""
_SHORTEST_STRETCH = 0.1  # m; the outfeed halts a pocket a little before the stretch's end.


def check_packing(cell: Cell) -> None:
    """Raise a `SettingError` for the first of these settings that contradicts another."""
    _check_cups(cell)
    _check_turns(cell)
    if cell.packs or cell.trays.pocket_y:
        _check_pockets(cell)
        _check_classes(cell)
        _check_outfeed(cell)
        _check_source(cell)
        return
    for name in settings_of(TraySettings):
        if getattr(cell.trays, name) != getattr(TraySettings(), name):
            raise SettingError(
                f"trays.{name}", "is set, but there are no pockets. Give trays.pocket_x and _y."
            )


def _check_cups(cell: Cell) -> None:
    gripper, count = cell.gripper, max(cell.gripper.capacity, 1)
    for name, offsets in (("cup_x", gripper.cup_x), ("cup_y", gripper.cup_y)):
        if offsets and len(offsets) != count:
            raise SettingError(
                f"gripper.{name}",
                f"is {list(offsets)}, but must have one number for each cup, and "
                f"gripper.capacity gives {count}.",
            )


def _check_turns(cell: Cell) -> None:
    tool = cell.tool
    wanted = {"place.yaw": cell.place.yaw < math.inf, "trays.pocket_yaw": cell.trays.pocket_yaw}
    for key, is_set in wanted.items():
        if is_set and not tool.max_turn_speed:
            raise SettingError(key, "is set, but the tool cannot turn. Set tool.max_turn_speed.")
    picked = [kind for kind in cell.classes if not kind.ignore] or [PartClass()]
    for kind in picked if tool.max_turn_speed else ():
        if kind.symmetry and tool.turn_range + TURN_SLACK < (needed := math.pi / kind.symmetry):
            parts = f"class {kind.name}" if kind.name else "a part with no class"
            raise SettingError(
                "tool.turn_range",
                f"is {tool.turn_range:g}, but {parts} needs {needed:.3f} to either side, as its "
                f"symmetry is {kind.symmetry}.",
            )


def _check_pockets(cell: Cell) -> None:
    trays, count = cell.trays, len(cell.trays.pocket_x)
    if count > MAX_POCKETS:
        raise SettingError("trays.pocket_x", f"has {count} pockets; the limit is {MAX_POCKETS}.")
    lists = {
        "pocket_y": (len(trays.pocket_y), ()),
        "pocket_yaw": (len(trays.pocket_yaw), (0, 1)),
        "pocket_class": (len(trays.classes), ()),
    }
    for name, (length, others) in lists.items():
        if length not in (count, *others):
            raise SettingError(
                f"trays.{name}",
                f"has {length} entries, but trays.pocket_x has {count}. Give one for each pocket"
                + (", or one for all." if others else "."),
            )
    if (span := max(trays.pocket_y) - min(trays.pocket_y)) + 2 * trays.tolerance > trays.pitch:
        raise SettingError(
            "trays.pitch",
            f"is {trays.pitch:g}, but a tray's pockets span {span:g} m along y, so with "
            "trays.tolerance they would overlap the next tray's.",
        )
    for (one, here), (other, there) in combinations(enumerate(trays.offsets, start=1), 2):
        if abs(here - there) < 2 * trays.tolerance:
            raise SettingError(
                "trays.pocket_x",
                f"and trays.pocket_y put pockets {one} and {other} only {abs(here - there):g} m "
                f"apart, which is less than twice trays.tolerance ({trays.tolerance:g}).",
            )
    left, right = trays.lane
    if right >= -BIN_REACH and left <= cell.belt.width + BIN_REACH:
        raise SettingError(
            "trays.x",
            f"is {trays.x:g}, which puts pockets between x = {left:g} and {right:g}: over the belt "
            f"or within {BIN_REACH:g} m of its edge.",
        )
    for x, y in cell.place_points:
        if left - BIN_REACH <= x <= right + BIN_REACH:
            raise SettingError(
                "trays.x", f"is {trays.x:g}, so trays would run under the bin at ({x:g}, {y:g})."
            )
    if not 0 < cell.gripper.capacity <= MAX_PACKING_CUPS:
        raise SettingError(
            "gripper.capacity",
            f"is {cell.gripper.capacity}, but must be 1 to {MAX_PACKING_CUPS} to pack trays.",
        )


def _check_classes(cell: Cell) -> None:
    trays, known = cell.trays, {kind.name.casefold(): kind for kind in cell.classes}
    for name in filter(None, trays.classes):
        if name not in known:
            hint = suggest(name, [*known, ANY_CLASS])
            raise SettingError("trays.pocket_class", f"names {name}, which classes lacks. {hint}")
        if known[name].ignore or known[name].place:
            fate = "is ignored" if known[name].ignore else "has a place point of its own"
            raise SettingError(
                "trays.pocket_class", f"names {name}, which {fate}, so no tray could be filled."
            )
    for name, kind in known.items():
        if not (kind.ignore or kind.place or {"", name} & {*trays.classes}):
            raise SettingError(
                "trays.pocket_class",
                f"has no pocket for class {kind.name}. Give it one, or a place point, or set "
                f"classes.{kind.name}.ignore.",
            )


def _check_outfeed(cell: Cell) -> None:
    trays, window, top = cell.trays, cell.window, cell.tool.max_speed
    if not trays.speed:
        raise SettingError("trays.speed", "is 0, so no new tray would ever come.")
    times, speeds = trays.schedule[::2], trays.schedule[1::2]
    if len(times) != len(speeds) or any(later < earlier for earlier, later in pairwise(times)):
        raise SettingError(
            "trays.schedule",
            f"is {list(trays.schedule)}, but must hold pairs of a time and a speed, in time order.",
        )
    commanded = trays.max_speed if trays.paced and trays.max_speed < math.inf else 0.0
    asked = {"speed": abs(trays.speed), "max_speed": commanded, "schedule": max(speeds, default=0)}
    for name, speed in asked.items():
        if speed >= top:
            raise SettingError(
                f"trays.{name}",
                f"has the outfeed run at {speed:g} m/s, but that must be below tool.max_speed "
                f"({top:g}), or the tool could never catch a pocket.",
            )
    if trays.max_speed < abs(trays.speed):
        raise SettingError(
            "trays.max_speed",
            f"is {trays.max_speed:g}, but must be at least trays.speed ({abs(trays.speed):g}).",
        )
    if not _SHORTEST_STRETCH <= (length := window.end - window.start) < math.inf:
        raise SettingError(
            "window.end",
            f"is {window.end}, but with trays the window must be finite, and at least "
            f"{_SHORTEST_STRETCH:g} m long.",
        )
    if abs(trays.speed) * cell.place.time >= length:
        raise SettingError(
            "place.time",
            f"is {cell.place.time:g}, but a pocket passes the robot in "
            f"{length / abs(trays.speed):.3g} s.",
        )


def _check_source(cell: Cell) -> None:
    trays = cell.trays
    if not trays.encoder_scale:
        raise SettingError("trays.encoder_scale", "is 0, so the outfeed would never seem to move.")
    if trays.source != "pitch":
        first = cell.window.start if trays.speed > 0 else cell.window.end
        if trays.sensor_y < math.inf and (trays.sensor_y - first) * trays.direction > 0:
            raise SettingError(
                "trays.sensor_y",
                f"is {trays.sensor_y:g}, but trays come into reach before that, at y = {first:g}.",
            )
        return
    if trays.spread:
        raise SettingError(
            "trays.spread", f"is {trays.spread:g}, which needs trays.source sensor or camera."
        )
    span = trays.encoder_rollover * abs(trays.encoder_scale)
    if abs(math.remainder(span, trays.pitch)) > 1e-6:
        raise SettingError(
            "trays.encoder_rollover",
            f"is {span:g} m of travel, which is no whole number of trays.pitch, so the count "
            "cannot say where the trays are. Use a sensor, or let the count wrap at a pitch.",
        )
