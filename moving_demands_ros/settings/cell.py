"""The validated settings of one cell."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from moving_demands_ros.common.arrays import Point
from moving_demands_ros.common.errors import suggest
from moving_demands_ros.settings import sections
from moving_demands_ros.settings.joint_rates import JointRates
from moving_demands_ros.settings.sections import PartClass
from moving_demands_ros.settings.setting import Setting, SettingError, Value, settings_of


@dataclass(frozen=True)
class Cell:
    """All settings, by section. Build one with `from_values`, which checks every value."""

    belt: sections.BeltSettings = sections.BeltSettings()
    window: sections.WindowSettings = sections.WindowSettings()
    tool: sections.ToolSettings = sections.ToolSettings()
    gripper: sections.GripperSettings = sections.GripperSettings()
    place: sections.PlaceSettings = sections.PlaceSettings()
    arrivals: sections.ArrivalSettings = sections.ArrivalSettings()
    camera: sections.CameraSettings = sections.CameraSettings()
    tracking: sections.TrackingSettings = sections.TrackingSettings()
    planner: sections.PlannerSettings = sections.PlannerSettings()
    robot: sections.RobotSettings = sections.RobotSettings()
    controller: sections.ControllerSettings = sections.ControllerSettings()
    run: sections.RunSettings = sections.RunSettings()
    classes: tuple[PartClass, ...] = ()
    joint_rates: JointRates | None = dataclasses.field(default=None, compare=False, repr=False)
    """No setting: `fit_robot` adds this where the joints may allow less than the tool's limits."""

    @classmethod
    def from_values(cls, values: Mapping[str, object]) -> Cell:
        """A cell from dotted keys such as `belt.width`. Missing keys take their defaults."""
        given: dict[str, dict[str, Any]] = {}
        for key, value in values.items():
            group, _, name = key.rpartition(".")
            given.setdefault(group, {})[name] = declaration(key).checked(key, value)
        classes = tuple(
            PartClass(name=group.removeprefix("classes."), **given[group])
            for group in sorted(given)
            if group not in SECTIONS
        )
        built = {name: section(**given.get(name, {})) for name, section in SECTIONS.items()}
        cell = cls(**built, classes=classes)
        _check_geometry(cell)
        _check_units(cell)
        _check_belt(cell)
        _check_parts(cell)
        _check_lens(cell.camera)
        _check_marks(cell)
        return cell

    def values(self) -> dict[str, Value]:
        """Every setting by its dotted key."""
        groups = {name: getattr(self, name) for name in SECTIONS}
        groups |= {f"classes.{kind.name}": kind for kind in self.classes}
        return {
            f"{group}.{name}": getattr(section, name)
            for group, section in groups.items()
            for name in settings_of(section)
        }

    def with_values(self, changes: Mapping[str, object]) -> Cell:
        """A checked copy with some settings changed."""
        changed = Cell.from_values({**self.values(), **changes})
        return dataclasses.replace(changed, joint_rates=self.joint_rates)

    @property
    def sure_speed(self) -> float:
        """The speed (m/s) that the tool can have everywhere, in any direction."""
        return min(
            self.tool.max_speed, self.joint_rates.sure_speed if self.joint_rates else math.inf
        )

    @property
    def sure_acceleration(self) -> float:
        """The level acceleration (m/s²) that the tool can have everywhere, from rest."""
        joints = self.joint_rates.sure_acceleration if self.joint_rates else math.inf
        return min(self.tool.max_acceleration, joints)

    @property
    def release_height(self) -> float:
        """The z (m) at which parts are let go."""
        return min(self.place.z, self.tool.approach_height)

    @property
    def lowest_z(self) -> float:
        """The z (m) of the lowest pick or release."""
        return min(self.place.z, 0.0) if self.gripper.capacity else 0.0

    @property
    def simulated(self) -> bool:
        """Whether the live nodes drive a simulated plant. Any other cell is taken for hardware."""
        return self.robot.controller == sections.SIMULATED_CONTROLLER

    @property
    def standby(self) -> Point:
        """The middle of the `window.start` line, where every run starts."""
        return self.belt.width / 2, self.window.start

    @cached_property
    def bins(self) -> tuple[Point, ...]:
        """The distinct place points. Bin 0 is `place`."""
        own = [(kind.place[0], kind.place[1]) for kind in self.classes if kind.place]
        return tuple(dict.fromkeys([(self.place.x, self.place.y), *own]))

    @cached_property
    def labels(self) -> dict[str, int]:
        """Each class's number in a point cloud."""
        return {kind.name: kind.label or i for i, kind in enumerate(self.classes, start=1)}

    def part_class(self, name: str) -> PartClass:
        """The settings for parts of this class, in any letter case, or else the defaults."""
        for kind in self.classes:
            if kind.name.casefold() == name.casefold():
                return kind
        return _ORDINARY

    def bin_of(self, kind: PartClass) -> int:
        """The index in `bins` that parts of this class go to."""
        return self.bins.index((kind.place[0], kind.place[1])) if kind.place else 0


BIN_REACH = 0.02
"""Within this distance (m) of a place point, the tool is at its bin."""
_ORDINARY = PartClass()
_LONGEST_RAMP = 0.2  # s
SECTIONS: dict[str, Any] = {
    field.name: type(field.default)
    for field in dataclasses.fields(Cell)
    if dataclasses.is_dataclass(field.default)
}
SETTINGS: dict[str, Setting] = {
    f"{group}.{name}": declared
    for group, section in SECTIONS.items()
    for name, declared in settings_of(section).items()
}


def declaration(key: str) -> Setting:
    """The declaration of a dotted key. An unknown key is refused with a suggestion."""
    group, _, name = key.rpartition(".")
    known = SETTINGS
    if group.startswith("classes."):
        known = {f"{group}.{own}": declared for own, declared in settings_of(PartClass).items()}
    if key in known:
        return known[key]
    hint = suggest(key, known)
    if hint.startswith("Choose"):
        nearby = [k for k in known if k.startswith(f"{group or name}.") or k.endswith(f".{name}")]
        hint = suggest(key, nearby or [*SECTIONS, "classes"])
    raise SettingError(key, f"is not a setting. {hint}")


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
            f"within {_LONGEST_RAMP} s. Raise the one, or lower the other.",
        )
    for key, height in (("tool.straight_height", tool.straight_height), ("place.z", cell.place.z)):
        if tool.approach_height < height < math.inf:
            raise SettingError(
                key,
                f"is {height}, but must be at most tool.approach_height ({tool.approach_height}).",
            )
    for x, y in cell.bins if cell.lowest_z else ():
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
    large = ("window.start", "place.x", "place.y", "camera.view_start", "camera.view_end")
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
