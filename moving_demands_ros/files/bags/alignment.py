"""Puts a bag's camera and belt on one time line, whichever clocks stamped them."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from statistics import median_low

from moving_demands_ros.files.bags.clock import EARLY, LONGEST_DELAY, SECOND, stamp_of
from moving_demands_ros.files.bags.decoding import decode
from moving_demands_ros.files.bags.source import BagSource, TimedTopic
from moving_demands_ros.files.bags.topics import FoundTopic
from moving_demands_ros.model.parts import Frame
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.belt import SampledBelt

_SAMPLED = 25  # Messages that the clocks are compared by.
_PROMPT = SECOND // 2  # A delay that any camera may have, on top of `camera.latency`.
_LEG = 0.4  # s between two frames that are compared with the belt.
_MOST_LEGS, _MOST_VOTES = 1500, 200
_SYNCHRONISE = "Synchronise the clocks, and give all nodes and the recorder the same use_sim_time"


def aligned(
    source: BagSource,
    cell: Cell,
    camera: FoundTopic,
    belt: FoundTopic | None,
    run_start: int | None,
    by_receipt: bool,
) -> tuple[BagSource, list[str]]:
    """The source with its streams on one time line, and a sentence on each clock that is off.

    An age is how long after its stamp a message was received. Stamps are believed where their ages
    can be delays. With `by_receipt`, the camera's are not.
    """
    age, belt_age = _ages(source, camera, belt)
    latency = round(cell.camera.latency * SECOND)
    prompt = _PROMPT + latency
    notes = []
    belt_lag = recorder_lag = 0
    if not -EARLY <= belt_age <= cell.controller.encoder_timeout * SECOND:
        if -EARLY <= age <= prompt and not -EARLY <= age - belt_age <= _PROMPT:
            belt_lag = belt_age
            notes.append(
                f"The belt's stamps are {_off(belt_age)} their receipt, {_apart(age, belt_age)} "
                f"from the camera's. They are aligned by receipt. {_SYNCHRONISE}."
            )
        else:
            recorder_lag = belt_age
    elif belt is None and abs(age) > LONGEST_DELAY and not _nearer_receipt(run_start, camera):
        recorder_lag = age - latency
    delay = age - recorder_lag

    def with_camera_lag(lag: int) -> BagSource:
        """The source if the camera's clock is `lag` behind the time line's."""
        starts = [_start(camera) + lag, *([_start(belt) + belt_lag] if belt else [])]
        origin = run_start or min(starts)
        usual = delay - lag if delay - lag > prompt else latency
        frames = _stream(camera, origin - lag, recorder_lag + lag, usual)
        readings = _stream(belt, origin - belt_lag, recorder_lag + belt_lag, 0) if belt else None
        return replace(source, camera=frames, belt=readings)

    stamped = bool(stamp_of(camera.sample))
    by_stamps, shifted = with_camera_lag(0), with_camera_lag(delay - latency * stamped)
    early = EARLY + (_period(belt) if recorder_lag else 0)
    if (
        by_receipt
        or not -early <= delay <= LONGEST_DELAY
        or (belt and delay > latency + 2 * EARLY and _votes(shifted, by_stamps, cell))
    ):
        if stamped:
            notes.append(
                f"The camera's stamps are {_off(delay)} their receipt"
                + f", {_apart(age, belt_age)} from the belt's" * bool(belt)
                + ". They are aligned by receipt, and each frame is taken to be camera.latency "
                f"({cell.camera.latency:g} s) old. {_SYNCHRONISE}."
            )
        return shifted, notes
    if recorder_lag:
        notes.append(
            f"The recorder's clock is {_off(-recorder_lag)} the stamps, so delays are known only "
            f"in part. {_SYNCHRONISE}."
        )
    if delay > prompt:
        notes.append(
            f"The frames are {delay / SECOND:.2f} s old when they are received, and the replay "
            "gets them that late. If it is the camera's clock that is behind, use --by-receipt."
        )
    return by_stamps, notes


def _ages(source: BagSource, camera: FoundTopic, belt: FoundTopic | None) -> tuple[int, int]:
    """The usual ages (ns) of the camera's and the belt's messages, while both were recorded."""

    def ages(entry: FoundTopic, start: int, end: float) -> Iterator[tuple[int, int]]:
        for record in source.bag.records(lambda topic: topic.name == entry.topic.name):
            if record.received >= start and (message := decode(record)) is not None:
                yield record.received, record.received - (stamp_of(message) or record.received)
                if record.received > end:
                    return

    frames = list(islice(ages(camera, belt.first if belt else 0, math.inf), _SAMPLED))
    frames = frames or [(camera.first, camera.first - _start(camera))]
    age = median_low(age for _, age in frames)
    if belt is None:
        return age, 0
    readings = sorted(islice(ages(belt, frames[0][0], frames[-1][0]), 200 * _SAMPLED))
    readings = readings or [(belt.first, belt.first - _start(belt))]
    # The recorder's clock may run at another rate, so only messages that came together compare.
    beside = [readings[min(bisect_left(readings, (at, 0)), len(readings) - 1)] for at, _ in frames]
    belt_age = median_low(age for _, age in beside)
    return belt_age + median_low(f[1] - b[1] for f, b in zip(frames, beside, strict=True)), belt_age


def _votes(one: BagSource, other: BagSource, cell: Cell) -> bool:
    """Whether the sightings clearly move with the belt in `one`, and not in the `other`.

    Only a change of the belt's speed tells the two apart.
    """
    tolerance, votes = cell.tracking.tolerance, [0, 0]
    for legs in islice(zip(_legs(one, cell), _legs(other, cell), strict=False), _MOST_LEGS):
        if (apart := abs(legs[0][2] - legs[1][2])) > tolerance:
            for index, (before, after, travel) in enumerate(legs):
                votes[index] += sum(
                    math.hypot(new.x - old.x, new.y - old.y - travel) < min(tolerance, apart / 2)
                    for old in before.sightings[:20]
                    for new in after.sightings
                )
        if sum(votes) > _MOST_VOTES:
            break
    return votes[0] > 2 * votes[1] + 1


def _legs(source: BagSource, cell: Cell) -> Iterable[tuple[Frame, Frame, float]]:
    """Frames some way apart, and the belt's travel between them."""
    belt, before = SampledBelt(source.travels(cell, Counter())), None
    for frame in source.frames(cell, Counter()):
        if before is None or round(frame.time - before.time, 6) >= _LEG:
            if before is not None:
                yield before, frame, belt.travel_at(frame.time) - belt.travel_at(before.time)
            belt.forget_before(frame.time)
            before = frame


def _stream(entry: FoundTopic, origin: int, lag: int, usual_delay: int) -> TimedTopic:
    """A clock that is far from the recorder's may well run at another rate, too."""
    return TimedTopic(entry.topic, origin, lag if abs(lag) <= LONGEST_DELAY else None, usual_delay)


def _start(entry: FoundTopic) -> int:
    return stamp_of(entry.sample) or entry.first


def _period(entry: FoundTopic | None) -> int:
    return min((entry.last - entry.first) // entry.count, SECOND) if entry else 0


def _nearer_receipt(stamp: int | None, entry: FoundTopic) -> bool:
    return stamp is not None and abs(stamp - entry.first) < abs(stamp - _start(entry))


def _off(age: int) -> str:
    return f"{abs(age) / SECOND:.2f} s {'behind' if age > 0 else 'ahead of'}"


def _apart(age: int, other: int) -> str:
    return f"{abs(age - other) / SECOND:.2f} s apart"
