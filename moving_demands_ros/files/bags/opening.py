"""Chooses a bag's topics and checks all that is on them, before a run begins."""

from __future__ import annotations

import logging
import math
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.limits import MAX_FRAMES_PER_SECOND
from moving_demands_ros.files.bags import lenses, own, topics
from moving_demands_ros.files.bags.alignment import aligned
from moving_demands_ros.files.bags.decoding import standard_types
from moving_demands_ros.files.bags.source import BELIEVED, DOUBTED, REFUSED, BagSource, TimedTopic
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.files.bags.topics import FoundTopic
from moving_demands_ros.files.bags.transforms import Transforms
from moving_demands_ros.files.bags.world import Span
from moving_demands_ros.files.columns import likely_unit
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.mishaps import Mishap

_SILENCE = 1.0  # s; a recorder does not begin or end all its topics at once.
_IF_STEADY = "If the belt kept to belt.speed, set belt.source to constant."

_log = logging.getLogger(__name__)


def open_bag(
    path: Path,
    cell: Cell,
    topic: str | None = None,
    encoder_topic: str | None = None,
    by_receipt: bool = False,
    info_topic: str | None = None,
) -> BagSource:
    """The source for a bag. What cannot be used is refused, or left out with a warning.

    With `by_receipt`, the camera's stamps are taken to be on a clock of their own.
    """
    bag, notes = Bag.at(path), list[str]()

    def warn(sentences: Iterable[str], about: FoundTopic | None = None) -> None:
        for sentence in sentences:
            notes.append(f"{about.topic.name}: {sentence}" if about else sentence)
            _log.warning("warning: %s%s %s", bag.path, "," if about else ":", notes[-1])

    standard_types()  # A missing rosbags is better reported before a long read than after it.
    found, damage = topics.survey(bag)
    warn(damage)
    camera = topics.detection_topic(bag, found, topic, cell.camera.in_pixels)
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
    transforms = Transforms(bag, cell.belt.frame)
    source = BagSource(bag, TimedTopic(camera.topic, 0), transforms, None, joint, parts)
    if optics := lenses.info_topic(bag, found, info_topic, cell, camera):
        info, changes = lenses.read_info(bag, optics, cell)
        warn(changes, optics)
        source = replace(source, info=info)
    run_start = own.run_start(bag, run) if run else None
    source, clocks = aligned(source, cell, camera, belt, run_start, by_receipt)
    warn(clocks)
    sentences, filmed = _check_frames(source, cell)
    warn(sentences, camera)
    if belt is None:
        warn(topics.passed_over(found, cell))
        return replace(source, notes=tuple(notes))
    sentences, lost = _check_belt(source, cell, filmed, f"{bag.path}, {belt.topic.name}")
    warn(sentences, belt)
    return replace(source, lost=tuple(lost), notes=tuple(notes))


def _check_frames(source: BagSource, cell: Cell) -> tuple[list[str], Span]:
    """Sentences on the frames, and the time from the first sighting to the last frame."""
    place = f"{source.bag.path}, {source.camera.topic.name}"
    edge, width = cell.tracking.tolerance, cell.belt.width
    troubles = Counter[str]()
    recent = deque([-math.inf], maxlen=MAX_FRAMES_PER_SECOND + 1)
    filled = on_belt = beside = 0
    example = farthest = 0.0
    first, last = math.inf, -math.inf
    for frame in source.frames(cell, troubles):
        if 0 <= frame.received - recent[0] < 1:
            raise InputError(
                f"{place}: at {frame.received:.1f} s it passes the limit of "
                f"{MAX_FRAMES_PER_SECOND} messages a second."
            )
        recent.append(frame.received)
        filled += bool(frame.sightings)
        first, last = min(first, frame.time if frame.sightings else first), max(last, frame.time)
        for x, y, _, _ in frame.sightings:
            if not math.isfinite(x + y):
                troubles["A sighting that is not a number is left out"] += 1
            elif -edge <= x <= width + edge:
                on_belt += 1
            else:
                beside, example, farthest = beside + 1, x, max(farthest, abs(x))
    refusals = Counter({cause: n for cause, n in troubles.items() if cause.startswith(REFUSED)})
    if refusals.total() > filled:
        raise InputError(f"{place}: {refusals.most_common(1)[0][0].removeprefix(REFUSED)}.")
    if beside > 9 * on_belt:
        unit, _ = likely_unit(farthest, width + edge)
        hint = f"They seem to be in {unit}." if farthest > 10 * width else ""
        if source.camera.topic.type == topics.BOXES:
            hint = "Check that, camera.marks or camera.pose, and camera.image_size."
        raise InputError(
            f"{place}: {beside} of {beside + on_belt} sightings are off the belt, such as x = "
            f"{example:g} m; belt.width is {width:g}. {hint or 'Check that, and the frame.'}"
        )
    troubles["A sighting off the belt is left out"] = beside
    return _counted(troubles), (first, last)


def _check_belt(
    source: BagSource, cell: Cell, filmed: Span, place: str
) -> tuple[list[str], list[Span]]:
    """Sentences on the belt's readings, and the spans of time in which its travel is lost."""
    troubles, kinds = Counter[str](), Counter[str]()
    examples: dict[str, Mishap] = {}
    lost: list[Span] = []

    def note(mishap: Mishap) -> None:
        kinds[mishap.kind] += 1
        if mishap.wraps_after or mishap.kind not in examples:
            examples[mishap.kind] = mishap
        if mishap.lost:
            lost.append((mishap.start, mishap.end))

    distance, first, last, samples = 0.0, math.inf, 0.0, 0
    for time, travel, *_ in source.travels(cell, troubles, note):
        distance, first, last, samples = travel, min(first, time), time, samples + 1
    readings, doubted = troubles.pop(BELIEVED, 0), troubles.pop(DOUBTED, 0)
    sentences = [
        f"{mishap.sentence} That is {_times(kinds[kind])} in the bag, as at {mishap.start:.1f} s."
        for kind, mishap in examples.items()
    ]
    counts = source.joint or (source.belt and source.belt.topic.type in topics.COUNTS)
    hint = "Check belt.encoder_scale, the metres for one unit." if counts else "Use m/s."
    if readings < 2 or last <= first or doubted > 2 * readings:
        wraps = (f" {mishap.sentence}" for mishap in examples.values() if mishap.wraps_after)
        raise InputError(
            f"{place}: only {readings} of {readings + doubted + troubles.total()} readings fit a "
            f"belt that is slower than the tool. {hint}{next(wraps, '')}"
        )
    if distance < -cell.tracking.tolerance:
        raise InputError(f"{place}: the belt runs backwards, by {-distance:.3g} m. {hint}")
    if (speed := distance / (last - first)) > 2 * cell.belt.speed:
        sentences.append(
            f"The belt averages {speed:.3g} m/s, but belt.speed is {cell.belt.speed:g}. If it "
            f"does run that fast, raise belt.speed. {hint}"
        )
    silence = max(_SILENCE, cell.controller.encoder_timeout, 2.5 * (last - first) / samples)
    if first > filmed[0] + silence:
        lost.insert(0, (filmed[0], first))
        sentences.append(
            f"The belt's readings begin at {first:.1f} s, but parts are seen from {filmed[0]:.1f} "
            f"s. The frames until then are left out. {_IF_STEADY}"
        )
    if last < filmed[1] - silence:
        lost.append((last, math.inf))
        sentences.append(
            f"The belt's readings end at {last:.1f} s, but the camera goes on to {filmed[1]:.1f} "
            f"s. The parts on the belt are given up, and later frames are left out. {_IF_STEADY}"
        )
    return sentences + _counted(troubles), lost


def _counted(troubles: Counter[str]) -> list[str]:
    return [f"{trouble} ({_times(count)})." for trouble, count in (+troubles).most_common(8)]


def _times(count: int) -> str:
    return f"{count} times" if count > 1 else "once"
