"""The validated settings of one cell."""

from __future__ import annotations

import dataclasses
import math
import re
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
    policies: tuple[tuple[str, str], ...] = ()
    """Each `policies.CLASS.NAME` with its value as text. Only the policy knows its type."""
    joint_rates: JointRates | None = dataclasses.field(default=None, compare=False, repr=False)
    """No setting: `fit_robot` adds this where the joints may allow less than the tool's limits."""

    @classmethod
    def from_values(cls, values: Mapping[str, object]) -> Cell:
        """A cell from dotted keys such as `belt.width`. Missing keys take their defaults."""
        given: dict[str, dict[str, Any]] = {}
        policies = {key: _as_text(v) for key, v in values.items() if _OF_A_POLICY.fullmatch(key)}
        for key, value in values.items():
            if key in policies:
                continue
            group, _, name = key.rpartition(".")
            given.setdefault(group, {})[name] = declaration(key).checked(key, value)
        classes = tuple(
            PartClass(name=group.removeprefix("classes."), **given[group])
            for group in sorted(given)
            if group not in SECTIONS
        )
        built = {name: section(**given.get(name, {})) for name, section in SECTIONS.items()}
        cell = cls(**built, classes=classes, policies=tuple(sorted(policies.items())))
        _check_geometry(cell)
        _check_units(cell)
        _check_belt(cell)
        _check_parts(cell)
        _check_gripper(cell.gripper)
        return cell

    def values(self) -> dict[str, Value]:
        """Every setting by its dotted key."""
        groups = {name: getattr(self, name) for name in SECTIONS}
        groups |= {f"classes.{kind.name}": kind for kind in self.classes}
        return {
            f"{group}.{name}": getattr(section, name)
            for group, section in groups.items()
            for name in settings_of(section)
        } | dict(self.policies)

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
_OF_A_POLICY = re.compile(r"policies\.\w+\.\w+")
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
    if _OF_A_POLICY.fullmatch(key):
        return Setting("", "A parameter of your own policy.")
    if key.startswith("policies."):
        raise SettingError(key, "is not a setting. Write a policy's own as policies.CLASS.NAME.")
    hint = suggest(key, known)
    if hint.startswith("Choose"):
        nearby = [k for k in known if k.startswith(f"{group or name}.") or k.endswith(f".{name}")]
        hint = suggest(key, nearby or [*SECTIONS, "classes"])
    raise SettingError(key, f"is not a setting. {hint}")


def _as_text(value: object) -> str:
    return str(list(value) if isinstance(value, tuple) else value)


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
