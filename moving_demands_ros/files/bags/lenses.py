"""Finds the `CameraInfo` that goes with a bag's boxes."""

from __future__ import annotations

from collections.abc import Sequence
from os.path import commonpath

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.bags import topics
from moving_demands_ros.files.bags.decoding import decode
from moving_demands_ros.files.bags.records import Record
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.files.bags.topics import FoundTopic
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.lens import Lens, lens_from_info

_STAMPED = 12  # Bytes of a serialised message up to the end of its stamp.


def info_topic(
    bag: Bag, found: Sequence[FoundTopic], name: str | None, cell: Cell, camera: FoundTopic
) -> FoundTopic | None:
    """The topic named, or else the one in the boxes' frame or nearest to them. None if unneeded."""
    if camera.topic.type != topics.BOXES or not cell.camera.needs_info:
        if name:
            raise InputError(
                f"{bag.path}: {name} would not be used. CameraInfo is for a Detection2DArray, and "
                "beside camera.marks or camera.intrinsics only with camera.lens at camera_info."
            )
        return None
    if name:
        return topics.named(bag, found, name, (topics.INFO,))
    able = [entry for entry in found if entry.topic.type == topics.INFO and entry.sample]
    if not able:
        raise InputError(
            f"{bag.path}: {camera} is in pixels, and the bag has no CameraInfo. Set camera.marks, "
            "or camera.intrinsics and camera.pose, with camera.lens at auto."
        )

    def nearness(entry: FoundTopic) -> tuple[bool, int]:
        shared = commonpath(["/" + e.topic.name for e in (entry, camera)])
        return "" != _frame(entry) == (_frame(camera) or cell.camera.default_frame), len(shared)

    best = max(map(nearness, able))
    nearest = [entry for entry in able if nearness(entry) == best]
    return topics.only(bag, nearest, "the camera's CameraInfo", "--info-topic")


def read_info(bag: Bag, entry: FoundTopic, cell: Cell) -> tuple[Record, list[str]]:
    """The topic's first usable message, however late it came, and a sentence if it changes."""
    lenses: dict[Lens, Record] = {}
    previous, problem = b"", f"It has no valid {topics.INFO}."
    for record in bag.records(lambda topic: topic.name == entry.topic.name):
        if record.data[_STAMPED:] != previous and (info := decode(record)) is not None:
            previous = record.data[_STAMPED:]
            try:
                lenses.setdefault(lens_from_info(info, cell.camera), record)
            except InputError as error:
                problem = str(error)
        if len(lenses) > 1:
            break
    if not lenses:
        raise InputError(f"{bag.path}, {entry.topic.name}: {problem}")
    first, *others = lenses.values()
    return first, ["The lens changes during the bag. The first is used throughout."] * len(others)


def _frame(entry: FoundTopic) -> str:
    return str(entry.sample.header.frame_id).lstrip("/") if entry.sample else ""
