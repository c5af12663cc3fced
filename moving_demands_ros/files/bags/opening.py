"""Chooses a bag's topics and checks all that is on them, before a run begins."""

from __future__ import annotations

import logging
import math
from collections import Counter, deque
from pathlib import Path

from moving_demands_ros.cell import Cell
from moving_demands_ros.errors import InputError
from moving_demands_ros.files.bags import own, topics
from moving_demands_ros.files.bags.clock import SECOND, stamp_of
from moving_demands_ros.files.bags.decoding import standard_types
from moving_demands_ros.files.bags.source import IMPOSSIBLE, REFUSED, BagSource, Stream
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.files.bags.topics import Found
from moving_demands_ros.files.bags.transforms import Transforms
from moving_demands_ros.limits import MAX_FRAMES_PER_SECOND
from moving_demands_ros.tracking.tracker import MAX_LATENESS

_log = logging.getLogger(__name__)


def open_bag(
    path: Path, cell: Cell, topic: str | None = None, encoder_topic: str | None = None
) -> BagSource:
    """The source for a bag. What cannot be used is refused, or left out with a warning."""
    bag = Bag.at(path)
    standard_types()  # A missing rosbags is better reported before a long read than after it.
    found = topics.survey(bag)
    camera = topics.detection_topic(bag, found, topic)
    belt = topics.belt_topic(bag, found, encoder_topic, cell, beside=camera)
    joint = ""
    if belt is not None and belt.topic.type == topics.JOINTS:
        joint = topics.encoder_joint(belt, cell) or ""
        if not joint:
            raise InputError(
                f"{bag.path}: {belt.topic.name} has no joint {cell.belt.encoder_joint!r}. "
                f"Set belt.encoder_joint to one of: {', '.join(belt.joints)}."
            )
    run, parts = (topics.own_topic(found, kind, camera) for kind in (own.RUN, own.PARTS))
    frames, readings = _streams(bag, camera, belt, own.run_start(bag, run) if run else None)
    source = BagSource(bag, frames, Transforms(bag, cell.belt.frame), readings, joint, parts)
    _check_frames(source, cell)
    if belt is not None:
        _check_belt(source, cell, f"{bag.path}, {belt.topic.name}")
    return source


def _streams(
    bag: Bag, camera: Found, belt: Found | None, run_start: int | None
) -> tuple[Stream, Stream | None]:
    """Time 0 is the recorded run's own, or else the first stamp on either topic."""
    start = stamp_of(camera.sample) or camera.first
    if belt is None:
        return Stream(camera.topic, run_start or start), None
    belt_start = stamp_of(belt.sample) or belt.first
    # How far the belt's clock is ahead of the camera's, going by the recorder's. That one may run
    # at another rate, so it tells less the longer it has to bridge.
    between = belt.first - camera.first
    ahead = belt_start - start - between
    if abs(ahead) <= MAX_LATENESS * SECOND + abs(between):
        ahead = 0
    elif stamp_of(belt.sample) and stamp_of(camera.sample):
        _log.warning(
            "warning: %s: the stamps on %s and %s are %.1f s apart. They are aligned by receipt.",
            *(bag.path, camera.topic.name, belt.topic.name, abs(ahead) / SECOND),
        )
    origin = run_start or min(start, belt_start - ahead)
    return Stream(camera.topic, origin), Stream(belt.topic, origin + ahead)


def _check_frames(source: BagSource, cell: Cell) -> None:
    place = f"{source.bag.path}, {source.camera.topic.name}"
    edge, width = cell.tracking.tolerance, cell.belt.width
    troubles = Counter[str]()
    recent = deque([-math.inf], maxlen=MAX_FRAMES_PER_SECOND + 1)
    filled = on_belt = beside = 0
    example = math.nan
    for frame in source.frames(cell, troubles):
        if 0 <= frame.received - recent[0] < 1:
            raise InputError(
                f"{place}: at {frame.received:.1f} s it passes the limit of "
                f"{MAX_FRAMES_PER_SECOND} messages a second."
            )
        recent.append(frame.received)
        filled += bool(frame.sightings)
        for x, y, _, _ in frame.sightings:
            if not math.isfinite(x + y):
                troubles["A sighting that is not a number is left out"] += 1
            elif -edge <= x <= width + edge:
                on_belt += 1
            else:
                beside, example = beside + 1, x
    refusals = Counter({cause: n for cause, n in troubles.items() if cause.startswith(REFUSED)})
    if refusals.total() > filled:
        raise InputError(f"{place}: {refusals.most_common(1)[0][0].removeprefix(REFUSED)}.")
    if beside > 9 * on_belt:
        hint = "They seem to be in millimetres." if abs(example) > 10 * width else ""
        raise InputError(
            f"{place}: {beside} of {beside + on_belt} sightings are off the belt, such as x = "
            f"{example:g} m; belt.width is {width:g}. {hint or 'Check that, and the frame.'}"
        )
    troubles["A sighting off the belt is left out"] = beside
    _warn(place, troubles)


def _check_belt(source: BagSource, cell: Cell, place: str) -> None:
    troubles = Counter[str]()
    readings, distance, first, last = 0, 0.0, math.inf, 0.0
    for time, travel in source.travels(cell, troubles):
        readings, distance, first, last = readings + 1, travel, min(first, time), time
    hint = "Check belt.encoder_scale, the metres for one unit." if source.joint else "Use m/s."
    if readings < 2 or troubles[IMPOSSIBLE] > 2 * readings:
        raise InputError(
            f"{place}: only {readings} of {readings + troubles.total()} readings fit a belt that "
            f"is slower than the tool. {hint}"
        )
    if distance < -cell.tracking.tolerance:
        raise InputError(f"{place}: the belt runs backwards, by {-distance:.3g} m. {hint}")
    if (speed := distance / (last - first)) > 2 * cell.belt.speed:
        surprise = f"the belt averages {speed:.3g} m/s, but belt.speed is {cell.belt.speed:g}"
        _log.warning("warning: %s: %s. %s", place, surprise, hint)
    _warn(place, troubles)


def _warn(place: str, troubles: Counter[str]) -> None:
    for trouble, count in (+troubles).most_common(8):
        _log.warning(
            "warning: %s: %s (%s).", place, trouble, f"{count} times" if count > 1 else "once"
        )
