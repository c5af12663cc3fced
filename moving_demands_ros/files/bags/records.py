"""What a bag's files hold, whichever format they are in."""

from __future__ import annotations

import sys
from typing import Any, NamedTuple

from moving_demands_ros.common import optional as packages

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


class BagTopic(NamedTuple):
    """A topic. `definition` is its type's `.msg` text with all it depends on, if the bag has it."""

    name: str
    type: str
    definition: str = ""


class Record(NamedTuple):
    """One serialised message, and when the recorder received it (ns)."""

    topic: BagTopic
    received: int
    data: bytes


class CutOff(Exception):
    """Nothing more can be read from a file. All that came before this was sound."""


def optional(module: str) -> Any:
    """A module that comes with the `bags` extra."""
    return packages.optional(module, "bags")


def zstd() -> Any:
    """The zstd module, which rosbags brings where Python has none."""
    return optional("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
