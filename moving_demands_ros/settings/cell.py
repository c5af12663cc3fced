"""The validated settings of one cell."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from moving_demands_ros.common.arrays import Point
from moving_demands_ros.common.errors import suggest
from moving_demands_ros.settings import sections
from moving_demands_ros.settings.checks import check_together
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
        check_together(cell)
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


_ORDINARY = PartClass()
_OF_A_POLICY = re.compile(r"policies\.\w+\.\w+")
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
