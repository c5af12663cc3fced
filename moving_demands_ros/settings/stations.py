"""The keys under `stations.NAME`, each robot of a line, and the checks on a line as a whole."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from moving_demands_ros.common.errors import suggest
from moving_demands_ros.settings.setting import SettingError, Value

if TYPE_CHECKING:
    from moving_demands_ros.settings.cell import Cell

PREFIX = "stations."
OWN_SECTIONS = ("window", "tool", "gripper", "place", "robot", "controller")
_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")  # It must do as a ROS namespace.
_CLASS_PLACE = re.compile(r"classes\..+\.place")
_FURTHEST = 50.0  # m from one robot to the next.


def split_key(key: str) -> tuple[str, str]:
    """The station that a key is for, or "", and the setting that it stands for there."""
    if not key.startswith(PREFIX):
        return "", key
    name, _, own = key.removeprefix(PREFIX).partition(".")
    if not _NAME.fullmatch(name):
        raise SettingError(
            key, "needs a station's name of letters, digits and single _, with a letter first."
        )
    if own == "policy":
        return name, "planner.policy"
    if own.partition(".")[0].lower() in OWN_SECTIONS:
        return name, own.lower()
    if not _CLASS_PLACE.fullmatch(own):
        raise SettingError(
            key,
            f"is not a setting. A station takes the keys of {', '.join(OWN_SECTIONS)}, and also "
            "policy and classes.NAME.place.",
        )
    return name, own


def join_key(name: str, own: str) -> str:
    """The inverse of `split_key`."""
    return f"{PREFIX}{name}.{'policy' if own == 'planner.policy' else own}"


def respelt(
    own: Mapping[str, Mapping[str, Value]], classes: Sequence[str]
) -> dict[str, dict[str, Value]]:
    """Each station's settings, with one spelling for each class. Likely slips are refused."""
    spellings = {name.casefold(): name for name in classes}
    stations: dict[str, dict[str, Value]] = {}
    for name, values in own.items():
        if twins := [other for other in stations if other.casefold() == name.casefold()]:
            key = join_key(name, next(iter(values)))
            raise SettingError(key, f"is for {name}, but there is a station {twins[0]}.")
        stations[name] = {}
        for key, value in values.items():
            kind, spelt = key.removeprefix("classes.").removesuffix(".place"), key
            if key.startswith("classes."):
                hint = suggest(kind, classes) if classes else ""
                if kind.casefold() not in map(str.casefold, classes) and hint.startswith("Did"):
                    advice = f"{hint} If not, give {kind} an entry under classes."
                    raise SettingError(join_key(name, key), f"is of an unknown class. {advice}")
                spelt = f"classes.{spellings.setdefault(kind.casefold(), kind)}.place"
            stations[name][spelt] = value
    return stations


def check_line(line: Cell, stations: Sequence[Cell]) -> None:
    """Refuse stations, given from upstream to downstream, that cannot work one belt together."""
    reached = 0.0
    for station in stations:
        start, end = station.window.start, station.window.end
        if math.isinf(end):
            raise SettingError(join_key(station.name, "window.end"), "is .inf, but must be finite.")
        if start > reached + _FURTHEST:
            raise SettingError(
                join_key(station.name, "window.start"),
                f"is {start:g} metres. If that is millimetres, divide it by 1000.",
            )
        reached = end
        if station.simulated and not line.simulated:
            raise SettingError(
                join_key(station.name, "robot.controller"),
                f"is {station.robot.controller}, but a line is simulated as a whole or not at all.",
            )
        if station.planner.sharing == "joint" and station.planner.policy != "lookahead":
            raise SettingError(
                "planner.sharing",
                f"is joint, which needs the policy lookahead, but station {station.name} has "
                f"{station.planner.label}. Choose cascade, balanced or lanes.",
            )
    for upstream, downstream in pairwise(stations):
        _check_apart(upstream, downstream)


def unsorted_classes(line: Cell, station: Cell) -> list[str]:
    """A sentence on each class that another station sorts out, and this one does not."""
    sorted_out = {kind.name for each in line.stations for kind in each.classes if kind.place}
    return [
        f"It has no classes.{kind.name}.place as another station has, so it puts those parts "
        "with the ordinary ones."
        for kind in station.classes
        if kind.name in sorted_out and not (kind.place or kind.ignore) and station.gripper.capacity
    ]


def stretch_of(station: Cell) -> tuple[float, float]:
    """The least and the greatest y (m) that a station's tool goes to."""
    visited, overrun = _visited(station), _overrun(station)
    return min(visited)[0] - overrun, max(visited)[0] + overrun


def territories(stations: Sequence[Cell]) -> list[tuple[float, float]]:
    """Each station's stretch of y (m), with half of the room between it and a neighbour."""
    stretches = pairwise(map(stretch_of, stations))
    borders = [(before[1] + after[0]) / 2 for before, after in stretches]
    return [*pairwise([-math.inf, *borders, math.inf])]


def _check_apart(upstream: Cell, downstream: Cell) -> None:
    last, first = max(_visited(upstream)), min(_visited(downstream))
    needed = _overrun(upstream) + _overrun(downstream)
    if first[0] - last[0] < needed:
        for station, (_, key) in ((downstream, first), (upstream, last)):
            if (plain := split_key(key)[1]) not in dict(station.own):
                raise SettingError(
                    plain,
                    f"holds for station {station.name} too, whose tool could meet another there. "
                    f"Two robots cannot share a bin, so give each its own, as {key}.",
                )
        raise SettingError(
            first[1],
            f"is at y = {first[0]:g}, and {last[1]} at {last[0]:g}, so the two tools could meet. "
            f"Leave at least {math.ceil(needed * 100) / 100:g} m between them, and more for the "
            f"grippers' own size. That is for tools that ride at {upstream.top_ride_speed:g} m/s"
            f"{', with the belt or the outfeed' * upstream.packs}.",
        )


def _visited(station: Cell) -> list[tuple[float, str]]:
    """Each y that the tool is sent to, with its key."""
    places = {"window.start": station.window.start, "window.end": station.window.end}
    if station.gripper.capacity:
        places |= {} if station.packs else {"place.y": station.place.y}
        places |= {f"classes.{k.name}.place": k.place[1] for k in station.classes if k.place}
    return [(y, join_key(station.name, key)) for key, y in places.items()]


def _overrun(station: Cell) -> float:
    """How far (m) a tool goes past its window, to match the belt's speed or to brake from it."""
    speed, tool = station.top_ride_speed, station.tool
    matching = speed / tool.max_acceleration + tool.ramp_time
    cups = max(map(abs, station.cup_offsets))
    return 0.02 + station.tracking.tolerance + speed * (3 * matching + 0.05) + cups
