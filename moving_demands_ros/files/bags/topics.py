"""Finds the detections and the belt's readings among a bag's topics."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from moving_demands_ros.common.errors import InputError, suggest
from moving_demands_ros.common.limits import MAX_PARTS_IN_VIEW
from moving_demands_ros.files.bags.decoding import decode
from moving_demands_ros.files.bags.records import BagTopic
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.settings.cell import Cell

CLOUD, JOINTS = "sensor_msgs/msg/PointCloud2", "sensor_msgs/msg/JointState"
BOXES, INFO = "vision_msgs/msg/Detection2DArray", "sensor_msgs/msg/CameraInfo"
DETECTIONS = (CLOUD, "geometry_msgs/msg/PoseArray", "vision_msgs/msg/Detection3DArray", BOXES)
SPEEDS = ("std_msgs/msg/Float64", "std_msgs/msg/Float32")
COUNTS = tuple(f"std_msgs/msg/{u}Int{bits}" for u in ("", "U") for bits in (16, 32, 64))
_OF_A_COUNT = re.compile(r"encoder|tick|pulse|pos|(belt|conveyor)[_/]count", re.IGNORECASE)
_OF_A_SPEED = re.compile(r"speed|vel", re.IGNORECASE)
_OF_A_BELT = re.compile(r"belt|conveyor|encoder", re.IGNORECASE)
_SAMPLED = 100  # Messages looked at for joint names, as several nodes may share a topic.


@dataclass
class FoundTopic:
    """A topic, its first sound message, and when that and the last were received (ns)."""

    topic: BagTopic
    sample: Any = None
    first: int = 0
    last: int = 0
    count: int = 0
    joints: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.topic.name} ({self.topic.type.rpartition('/')[2]}, {self.count} messages)"


def survey(bag: Bag) -> tuple[list[FoundTopic], list[str]]:
    """The topics that have messages, by name, and a sentence if the bag is not whole."""
    found: dict[str, FoundTopic] = {}
    damage = [f"{name} is missing" for name in bag.missing_files()]
    for record in bag.records(
        lambda _: True, lambda file: damage.append(f"{file.name} is cut off")
    ):
        topic = record.topic
        if topic.name not in found:
            found[topic.name] = FoundTopic(topic)
        entry = found[topic.name]
        entry.count, entry.last = entry.count + 1, record.received
        if entry.sample is None and topic.type in (*DETECTIONS, INFO, JOINTS, *SPEEDS, *COUNTS):
            entry.sample, entry.first = decode(record), record.received
        if topic.type == JOINTS and entry.count <= _SAMPLED and (message := decode(record)):
            entry.joints = tuple(dict.fromkeys([*entry.joints, *message.name]))
    if not found:
        raise InputError(f"{bag.path}: {' and '.join([*damage, 'no message can be read'])}.")
    total = sum(entry.count for entry in found.values())
    lacks = " and ".join(damage)
    note = f"The bag is incomplete: {lacks}. Using the {total} messages that can be read."
    return [found[name] for name in sorted(found)], [note] if damage else []


def detection_topic(
    bag: Bag, found: Sequence[FoundTopic], name: str | None, pixels: bool = False
) -> FoundTopic:
    """The topic named, or else the only one that can hold detections.

    Where there are both boxes and points, `pixels` chooses.
    """
    if name:
        return named(bag, found, name, DETECTIONS)
    # Our planner's route is a point cloud too.
    able = [
        e
        for e in _of_the_parts(found)
        if e.topic.type in DETECTIONS and not e.topic.name.endswith("/route")
    ]
    if not able:
        raise InputError(
            f"{bag.path}: no topic has detections, as PointCloud2, PoseArray, Detection3DArray "
            f"or Detection2DArray. The bag has: {_listed(found)}."
        )
    ours = [entry for entry in able if entry.topic.name.endswith("/demands")]
    likely = [entry for entry in able if not _is_scan(entry)]
    expected = [entry for entry in likely if (entry.topic.type == BOXES) == pixels]
    return only(bag, ours or expected or likely or able, "the detections", "--topic")


def belt_topic(
    bag: Bag, found: Sequence[FoundTopic], name: str | None, cell: Cell, beside: FoundTopic
) -> FoundTopic | None:
    """The topic named, or else the only one about a belt. None if the belt is to be constant.

    Those in the namespace of the topic `beside` come first.
    """
    source, joint = cell.belt.source, cell.belt.encoder_joint
    if name:
        return named(bag, found, name, (JOINTS, *SPEEDS, *COUNTS))
    if source == "constant":
        return None
    everything, found = found, _of_the_parts(found)
    encoders = [entry for entry in found if joint in entry.joints] or [
        entry for entry in found if encoder_joint(entry, cell, named=False)
    ]
    numbers = _numbers_of_a_belt(found)
    speeds = [e for e in numbers if e.topic.type in SPEEDS and _OF_A_SPEED.search(e.topic.name)]
    # Whole numbers are no metres, so a count is of no use until its scale has been set.
    counts = [e for e in numbers if _is_count(e) and cell.belt.encoder_scale != 1]
    by_source = {"encoder": encoders or counts, "speed": speeds}
    able = by_source.get(source, encoders or speeds or counts)
    if not able and source != "auto":
        raise InputError(
            f"{bag.path}: belt.source is {source}, but no topic seems to be the belt's. "
            f"Name it with --encoder-topic, and give a count its belt.encoder_scale. "
            f"The bag has: {_listed(everything)}."
        )
    near = [entry for entry in able if entry.topic.name.startswith(_namespace(beside))]
    return only(bag, near or able, "the belt's readings", "--encoder-topic") if able else None


def passed_over(found: Sequence[FoundTopic], cell: Cell) -> list[str]:
    """For a bag with no usable belt topic, a sentence on each that may have been meant as one."""
    notes = []
    for entry in _numbers_of_a_belt(found) if cell.belt.source != "constant" else ():
        if _is_count(entry):
            advice = "To use it, set belt.encoder_scale to the metres for one count."
        elif _OF_A_COUNT.search(entry.topic.name) or _OF_A_SPEED.search(entry.topic.name):
            advice = "--encoder-topic takes a float as a speed in m/s, and an integer as a count."
        else:
            continue
        notes.append(f"{entry} is not used, so the belt is taken to run at belt.speed. {advice}")
    return notes


def encoder_joint(entry: FoundTopic, cell: Cell, named: bool = True) -> str | None:
    """The belt's joint on a topic. A lone one will do if the topic was `named` or sounds right."""
    if cell.belt.encoder_joint in entry.joints:
        return cell.belt.encoder_joint
    likely = [joint for joint in entry.joints if _OF_A_BELT.search(joint)]
    if not likely and (named or _OF_A_BELT.search(entry.topic.name)):
        likely = list(entry.joints)
    return likely[0] if len(likely) == 1 else None


def own_topic(
    found: Sequence[FoundTopic], kind: tuple[str, str], camera: FoundTopic
) -> BagTopic | None:
    """Our nodes' topic of this relative name and type: the camera's neighbour, or the only one."""
    name, message_type = kind
    able = {e.topic.name: e.topic for e in found if e.topic.type == message_type}
    able = {full: topic for full, topic in able.items() if full.endswith(f"/{name}")}
    if len(able) == 1:
        return next(iter(able.values()))
    return able.get(_namespace(camera) + name)


def _of_the_parts(found: Sequence[FoundTopic]) -> list[FoundTopic]:
    """Without the outfeed's topics, whose trays and encoder would pass for the belt's."""
    return [entry for entry in found if "/outfeed/" not in entry.topic.name]


def _numbers_of_a_belt(found: Sequence[FoundTopic]) -> list[FoundTopic]:
    numbers = (entry for entry in _of_the_parts(found) if entry.topic.type in (*SPEEDS, *COUNTS))
    measured = (entry for entry in numbers if not entry.topic.name.endswith("/speed_command"))
    return [entry for entry in measured if _OF_A_BELT.search(entry.topic.name)]


def _is_count(entry: FoundTopic) -> bool:
    name = entry.topic.name
    return entry.topic.type in COUNTS and bool(
        _OF_A_COUNT.search(name) and not _OF_A_SPEED.search(name)
    )


def _namespace(entry: FoundTopic) -> str:
    return entry.topic.name.rpartition("/")[0] + "/"


def _is_scan(entry: FoundTopic) -> bool:
    cloud = entry.sample if entry.topic.type == CLOUD else None
    return cloud is not None and bool(cloud.width * cloud.height > MAX_PARTS_IN_VIEW)


def named(bag: Bag, found: Sequence[FoundTopic], name: str, types: Sequence[str]) -> FoundTopic:
    """The topic of this name, which must be of one of these types."""
    name = "/" + name.lstrip("/")
    by_name = {entry.topic.name: entry for entry in found}
    if name not in by_name:
        raise InputError(f"{bag.path}: there are no messages on {name}. {suggest(name, by_name)}")
    if by_name[name].topic.type not in types:
        raise InputError(f"{bag.path}: {by_name[name]} must be one of: {', '.join(types)}.")
    return by_name[name]


def only(bag: Bag, able: Sequence[FoundTopic], what: str, flag: str) -> FoundTopic:
    """The one candidate for `what`. Of several, the user has to choose with `flag`."""
    if len(able) > 1:
        raise InputError(
            f"{bag.path}: several topics may hold {what}: {_listed(able)}. Choose one with {flag}."
        )
    return able[0]


def _listed(found: Sequence[FoundTopic]) -> str:
    return ", ".join(map(str, found))
