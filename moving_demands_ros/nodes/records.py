"""Progress, parts and events as `DiagnosticArray`: named values that any tool can show."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TypeVar

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import Header

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import Event
from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.model.progress import ControllerState, Progress, StepResult
from moving_demands_ros.model.steps import Pose
from moving_demands_ros.tracking.messages import seconds

_Row = TypeVar("_Row", Arrival, Event)
_TEXT_FIELDS = ("event", "name", "class_name", "reason")


def header(time: float, frame: str = "") -> Header:
    """A header for a time in seconds."""
    whole, nanoseconds = divmod(max(round(time * 1e9), 0), 10**9)
    return Header(stamp=Time(sec=whole, nanosec=nanoseconds), frame_id=frame)


def record(name: str, values: Mapping[str, object]) -> DiagnosticStatus:
    """Named values. Floats keep their full precision."""
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    return DiagnosticStatus(name=name, values=pairs)


def values_of(status: DiagnosticStatus) -> dict[str, str]:
    """The values of a `record`."""
    return {pair.key: pair.value for pair in status.values}


def rows_to_ros(rows: Iterable[_Row], now: float) -> DiagnosticArray:
    """Arrivals or events, one status each. Their `time` counts from the run's start."""
    return DiagnosticArray(header=header(now), status=[*map(_row_to_ros, rows)])


def _row_to_ros(row: Arrival | Event) -> DiagnosticStatus:
    if isinstance(row, Arrival):
        return record("arrival", row._asdict() | ({"yaw": row.yaw} if row.yaw else {}))
    extras = {"station": row.station, "tray": row.tray, "pocket": row.pocket}
    return record("event", row._asdict() | {key: value for key, value in extras.items() if value})


def rows_from_ros(message: DiagnosticArray, kind: type[_Row]) -> list[_Row]:
    """The inverse of `rows_to_ros`."""
    try:
        return [_row_from_ros(values_of(status), kind) for status in message.status]
    except (KeyError, ValueError) as error:
        raise InputError(f"It lacks a value, or has a bad one: {error}.") from None


def _row_from_ros(values: Mapping[str, str], kind: type[_Row]) -> _Row:
    row = kind._make(values[k] if k in _TEXT_FIELDS else _finite(values[k]) for k in kind._fields)
    if isinstance(row, Event):
        tray, pocket = (int(values.get(key, 0)) for key in ("tray", "pocket"))
        return row.by(values.get("station", "")).into(tray, pocket)
    return row.turned(_finite(values["yaw"])) if "yaw" in values else row


def progress_to_ros(progress: Progress) -> DiagnosticArray:
    """The controller's report. Lists are separated by spaces."""
    values = {
        "state": progress.state.value,
        "tool": _joined(progress.tool),
        "belt_travel": progress.belt_travel,
        "speed_factor": progress.speed_factor,
        "begun": progress.begun,
        "free_at": progress.free_at,
        "free_pose": _joined((*progress.free_pose[:2], int(progress.free_pose.riding))),
        "settled": progress.settled,
        "held": _joined(progress.held),
        "results": _joined(f"{r.number}:{int(r.success)}:{r.time}" for r in progress.results),
        "picks": _joined(progress.picks),
        "placed": _joined(
            f"{r.number}:{pick}" for r in progress.results for pick in r.placed or ()
        ),
        "cups": _joined(progress.cups),
        "free_yaw": progress.free_pose.yaw,
        "free_on_outfeed": int(progress.free_pose.on_outfeed),
        "outfeed_travel": progress.outfeed_travel,
        "life": progress.life,
        "yaw": progress.yaw,
    }
    return DiagnosticArray(header=header(progress.time), status=[record("progress", values)])


def progress_from_ros(message: DiagnosticArray) -> Progress:
    """The inverse of `progress_to_ros`."""
    try:
        values = values_of(message.status[0])
        x, y, z = map(_finite, values["tool"].split())
        free_x, free_y, riding = map(_finite, values["free_pose"].split())
        later = ("free_yaw", "free_on_outfeed", "outfeed_travel", "life", "yaw")
        yaw, on_outfeed, *last_fields = (_finite(values.get(key, "0")) for key in later)
        results = [result.split(":") for result in values["results"].split()]
        none = () if "placed" in values else None
        placed: dict[str, tuple[int, ...]] = {}
        for unload, pick in (pair.split(":") for pair in values.get("placed", "").split()):
            placed[unload] = (*placed.get(unload, ()), int(pick))
        if not 0 < (speed_factor := float(values["speed_factor"])) <= 1:
            raise ValueError(f"speed_factor is {speed_factor}")
        if not 0 <= (begun := int(values["begun"])) < 2**31:
            raise ValueError(f"begun is {begun}")
        return Progress(
            seconds(message.header.stamp),
            ControllerState(values["state"]),
            (x, y, z),
            _finite(values["belt_travel"]),
            speed_factor,
            begun,
            _finite(values["free_at"]),
            Pose(free_x, free_y, bool(riding)).turned(yaw, bool(on_outfeed)),
            int(values["settled"]),
            tuple(map(int, values["held"].split())),
            tuple(
                StepResult(int(n), ok == "1", _finite(t), placed.get(n, none))
                for n, ok, t in results
            ),
            tuple(map(int, values.get("picks", "").split())),
            tuple(map(int, values.get("cups", "").split())),
            *last_fields,
        )
    except (IndexError, KeyError, ValueError) as error:
        raise InputError(f"It is no progress report: {error}.") from None


def _joined(values: Iterable[object]) -> str:
    return " ".join(map(str, values))


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text!r} is not finite")
    return number
