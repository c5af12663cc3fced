"""Writes a rosbag2 folder, as Jazzy does, that can be read at any moment."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import yaml

from moving_demands_ros.files.bags.mcap_writer import McapWriter
from moving_demands_ros.files.bags.records import BagTopic
from moving_demands_ros.files.bags.storage import METADATA, ROOT

_FOR_EVER = {"sec": 9223372036, "nsec": 854775807}


class BagWriter:
    """Adds one MCAP file to the bag in `folder`, so a restarted recorder carries on in it."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._metadata = folder / METADATA
        earlier = yaml.safe_load(self._metadata.read_text()) if self._metadata.exists() else {}
        self._earlier_files = earlier.get(ROOT, {}).get("files", [])
        self._earlier_topics = earlier.get(ROOT, {}).get("topics_with_message_count", [])
        self._name = f"{folder.name}_{len(list(folder.glob('*.mcap')))}.mcap"
        self._file = McapWriter(folder / self._name)
        self._topics: dict[int, dict[str, Any]] = {}
        self._write_metadata()

    def add_topic(self, topic: BagTopic, latched: bool) -> int:
        """Declare a topic, to be played reliably, and return its number for `add`."""
        offered = [
            {
                "history": "keep_last",
                "depth": 100,
                "reliability": "reliable",
                "durability": "transient_local" if latched else "volatile",
                "deadline": dict(_FOR_EVER),
                "lifespan": dict(_FOR_EVER),
                "liveliness": "automatic",
                "liveliness_lease_duration": dict(_FOR_EVER),
                "avoid_ros_namespace_conventions": False,
            }
        ]
        channel = self._file.add_channel(topic, {"offered_qos_profiles": _as_yaml(offered)})
        self._topics[channel] = {
            "name": topic.name,
            "type": topic.type,
            "serialization_format": "cdr",
            "offered_qos_profiles": offered,
            "type_description_hash": "",
        }
        return channel

    def add(self, topic: int, time: int, data: bytes) -> None:
        """Keep a serialised message, received at `time` (ns), for the next flush."""
        self._file.add(topic, time, data)

    def flush(self) -> None:
        """Bring the bag up to date. After an `OSError` it still holds all it did before."""
        self._file.flush()
        self._write_metadata()

    def close(self) -> None:
        """Finish the bag, without what has not been flushed."""
        self._file.close()

    def _write_metadata(self) -> None:
        file = self._file
        own = _extent(file.first, file.last, sum(file.counts.values()))
        files = [*self._earlier_files, {"path": self._name, **own}]
        topics = {entry["topic_metadata"]["name"]: dict(entry) for entry in self._earlier_topics}
        for channel, count in file.counts.items():
            about = self._topics[channel]
            entry = topics.setdefault(about["name"], {"topic_metadata": about, "message_count": 0})
            entry["message_count"] += count
        spans = [_span(entry) for entry in files if entry["message_count"]] or [(0, 0)]
        total = sum(entry["message_count"] for entry in files)
        information = {
            "version": 9,
            "storage_identifier": "mcap",
            **_extent(min(first for first, _ in spans), max(last for _, last in spans), total),
            "topics_with_message_count": list(topics.values()),
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [entry["path"] for entry in files],
            "files": files,
            "custom_data": None,
            "ros_distro": os.environ.get("ROS_DISTRO", "jazzy"),
        }
        partial = self._metadata.with_name(f".{METADATA}.partial")
        try:
            partial.write_text(_as_yaml({ROOT: information}))
            os.replace(partial, self._metadata)
        finally:
            partial.unlink(missing_ok=True)


def _extent(first: int, last: int, count: int) -> dict[str, Any]:
    return {
        "starting_time": {"nanoseconds_since_epoch": first},
        "duration": {"nanoseconds": last - first},
        "message_count": count,
    }


def _span(extent: dict[str, Any]) -> tuple[int, int]:
    first = extent["starting_time"]["nanoseconds_since_epoch"]
    return first, first + extent["duration"]["nanoseconds"]


def _as_yaml(contents: object) -> str:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return str(yaml.dump(contents, Dumper=dumper, sort_keys=False))
