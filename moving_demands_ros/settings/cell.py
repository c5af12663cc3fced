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
from moving_demands_ros.settings.bins import Destination
from moving_demands_ros.settings.checks import check_together
from moving_demands_ros.settings.joint_rates import JointRates
from moving_demands_ros.settings.sections import PartClass
from moving_demands_ros.settings.setting import Setting, SettingError, Value, settings_of
from moving_demands_ros.settings.stations import (
    check_line,
    join_key,
    respelt,
    split_key,
    territories,
)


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
    stations: tuple[Cell, ...] = ()
    """A line's robots from upstream to downstream, each as a cell. `window` then spans them all."""
    name: str = ""
    """A station's name."""
    own: tuple[tuple[str, Value], ...] = ()
    """The settings that a station does not take from its line."""
    territory: tuple[float, float] = (-math.inf, math.inf)
    """The stretch of y (m) that a station's tool must never leave, and no other may enter."""
    joint_rates: JointRates | None = dataclasses.field(default=None, compare=False, repr=False)
    """No setting: `fit_robot` adds this where the joints may allow less than the tool's limits."""
    trays: sections.TraySettings = sections.TraySettings()

    @classmethod
    def from_values(cls, values: Mapping[str, object]) -> Cell:
        """A cell from dotted keys such as `belt.width`. Missing keys take their defaults."""
        shared: dict[str, object] = {}
        own: dict[str, dict[str, Value]] = {}
        for key, value in values.items():
            name, plain = split_key(key)
            if name:
                own.setdefault(name, {})[plain] = declaration(key).checked(key, value)
            else:
                shared[key] = value
        cell = cls._unchecked(shared)
        if own:
            return cell._with_stations(respelt(own, [kind.name for kind in cell.classes]))
        check_together(cell)
        return cell

    @classmethod
    def _unchecked(cls, values: Mapping[str, object]) -> Cell:
        """Each value is in range, but they may not fit together."""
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
        return cls(**built, classes=classes, policies=tuple(sorted(policies.items())))

    def _with_stations(self, own: Mapping[str, Mapping[str, Value]]) -> Cell:
        # A class that only a station names is a class of the whole line.
        named = {key: () for values in own.values() for key in values if key.startswith("classes.")}
        line = Cell._unchecked(named | self.values())
        stations = sorted(
            (line._station(name, values) for name, values in own.items()),
            key=lambda station: station.window.start,
        )
        check_line(self, stations)
        stations = [
            dataclasses.replace(station, territory=territory)
            for station, territory in zip(stations, territories(stations), strict=True)
        ]
        window = sections.WindowSettings(stations[0].window.start, stations[-1].window.end)
        return dataclasses.replace(line, window=window, stations=tuple(stations))

    def _station(self, name: str, values: Mapping[str, Value]) -> Cell:
        own = {"window.start": self.window.start, "window.end": self.window.end, **values}
        if self.simulated and "robot.controller" in own:  # No part of a simulation is real.
            own["robot.controller"] = self.robot.controller
        station = Cell._unchecked(self.values() | own)
        station = dataclasses.replace(station, name=name, own=tuple(sorted(own.items())))
        try:
            check_together(station)
        except SettingError as error:
            if error.key in values:
                raise SettingError(join_key(name, error.key), error.problem) from None
            raise SettingError(error.key, f"{error.problem} That is at station {name}.") from None
        return station

    def values(self) -> dict[str, Value]:
        """Every setting by its dotted key."""
        groups = {name: getattr(self, name) for name in SECTIONS}
        groups |= {f"classes.{kind.name}": kind for kind in self.classes}
        shared = {
            f"{group}.{name}": getattr(section, name)
            for group, section in groups.items()
            for name in settings_of(section)
        }
        own = {join_key(each.name, key): v for each in self.stations for key, v in each.own}
        return shared | dict(self.policies) | own

    def with_values(self, changes: Mapping[str, object]) -> Cell:
        """A checked copy with some settings changed."""
        values = {**self.values(), **changes}
        if self.name:
            changed = dataclasses.replace(
                Cell._unchecked(values), name=self.name, own=self.own, territory=self.territory
            )
            check_together(changed)
        else:
            changed = Cell.from_values(values)
        rates = {station.name: station.joint_rates for station in self.stations}
        stations = [dataclasses.replace(s, joint_rates=rates.get(s.name)) for s in changed.stations]
        return dataclasses.replace(changed, joint_rates=self.joint_rates, stations=tuple(stations))

    def everywhere(self, changes: Mapping[str, object]) -> Cell:
        """Like `with_values`, but the changes also replace the stations' own values."""
        own = {
            join_key(station.name, key): changes[key]
            for station in self.stations
            for key, _ in station.own
            if key in changes
        }
        return self.with_values({**changes, **own})

    def under(self, policy: str) -> Cell:
        """A copy with this `planner.policy`. Only `lookahead` can keep a `joint` sharing."""
        sharing = {"planner.sharing": "auto"} if self.planner.sharing == "joint" else {}
        return self.with_values({"planner.policy": policy} | sharing)

    @property
    def robots(self) -> tuple[Cell, ...]:
        """A cell for each robot: the stations, or else this one."""
        return self.stations or (self,)

    def robot_at(self, y: float) -> Cell:
        """The one of `robots` whose window is nearest to this y (m)."""
        if not self.stations:
            return self
        return min(self.stations, key=lambda each: max(each.window.start - y, y - each.window.end))

    @property
    def sharing(self) -> str:
        """`planner.sharing`, with `auto` resolved."""
        if self.planner.sharing != "auto":
            return self.planner.sharing
        together = all(robot.planner.policy == "lookahead" for robot in self.robots)
        return "joint" if together else "cascade"

    @property
    def paced(self) -> bool:
        """Whether the planner commands the belt's speed."""
        return self.planner.pace != "fixed"

    @property
    def belt_source(self) -> str:
        """`belt.source`, with `auto` resolved."""
        return "encoder" if self.paced and self.belt.source == "auto" else self.belt.measured_by

    @property
    def top_belt_speed(self) -> float:
        """The highest speed (m/s) that the settings give the belt."""
        belt = self.belt
        commanded = belt.max_speed if self.paced and belt.max_speed < math.inf else 0.0
        return max(belt.speed, commanded, *belt.schedule[1::2])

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

    @property
    def packs(self) -> bool:
        """Whether there are trays."""
        return bool(self.trays.pocket_x)

    @property
    def turns(self) -> bool:
        """Whether the tool turns; in a line, any one."""
        return any(robot.tool.max_turn_speed for robot in self.robots)

    @cached_property
    def cup_offsets(self) -> tuple[complex, ...]:
        """Each cup's offset from the tool's axis at the heading 0, as x + iy (m)."""
        none = (0.0,) * max(self.gripper.capacity, 1)
        return tuple(map(complex, self.gripper.cup_x or none, self.gripper.cup_y or none))

    @cached_property
    def aims_cups(self) -> bool:
        """Whether each step needs a cup and a heading, which a plain cell's do not."""
        return self.packs or self.turns or any(any(robot.cup_offsets) for robot in self.robots)

    @property
    def top_ride_speed(self) -> float:
        """The highest speed (m/s) of the belt or the outfeed."""
        return max(self.top_belt_speed, self.trays.top_speed * self.packs)

    @cached_property
    def destinations(self) -> tuple[Destination, ...]:
        """What each bin stands for. Bin 0 takes the ordinary parts."""
        kinds = _ORDINARY, *self.classes
        return tuple(dict.fromkeys(Destination.of(self, kind) for kind in kinds))

    @cached_property
    def bins(self) -> tuple[Point, ...]:
        """The point of each of the `destinations`."""
        return tuple(each.point for each in self.destinations)

    @property
    def sorts(self) -> bool:
        """Whether a part's class decides where it goes."""
        return len({each._replace(period=0.0) for each in self.destinations}) > 1

    def has_place_for(self, kind: Destination) -> bool:
        """Whether such a part has a bin, or a pocket in each tray."""
        return not kind.in_trays or any(map(kind.fits, self.trays.classes))

    @property
    def place_points(self) -> tuple[Point, ...]:
        """The distinct fixed points at which the tool unloads."""
        fixed = (each.point for each in self.destinations if not each.in_trays)
        return tuple(dict.fromkeys(fixed)) if self.gripper.capacity else ()

    @property
    def far_points(self) -> tuple[Point, ...]:
        """Those, and the corners of the stretch in which the tool meets pockets."""
        lane = self.trays.lane if self.packs else ()
        ends = self.window.start, self.window.end
        return *self.place_points, *((x, y) for x in lane for y in ends)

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
        """The index in `bins` that parts of this class go to.

        A line has no bins of its own. There it is an index in each station's `bin_numbers`.
        """
        if self.stations:
            return self.classes.index(kind) + 1 if kind.name else 0
        return self.destinations.index(Destination.of(self, kind))

    @cached_property
    def bin_numbers(self) -> tuple[int, ...]:
        """The index in `bins` for each value that a part's `bin` can have."""
        if self.name:
            return 0, *map(self.bin_of, self.classes)
        return tuple(range(len(self.bins)))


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
    station, plain = split_key(key)
    if station:
        try:
            return declaration(plain)
        except SettingError as error:
            raise SettingError(key, error.problem) from None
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
        hint = suggest(key, nearby or [*SECTIONS, "classes", "stations"])
    raise SettingError(key, f"is not a setting. {hint}")


def _as_text(value: object) -> str:
    return str(list(value) if isinstance(value, tuple) else value)
