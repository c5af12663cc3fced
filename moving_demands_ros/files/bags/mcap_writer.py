"""Writes an MCAP file (https://mcap.dev/spec) that is complete after every flush.

Other writers add the file's end when they close, and keep a megabyte in memory until then.
"""

from __future__ import annotations

import os
import struct
import zlib
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path

from moving_demands_ros.files.bags.mcap import CHUNK, MAGIC, MESSAGE, RECORD, Op
from moving_demands_ros.files.bags.records import BagTopic


class McapWriter:
    """Each flush writes a chunk over the file's end, and a new end after it.

    `counts` (by channel), `first` and `last` (ns) describe what has been flushed.
    """

    def __init__(self, path: Path) -> None:
        self.counts = Counter[int]()
        self.first = self.last = 0
        self._schemas: list[bytes] = []
        self._channels: list[bytes] = []
        self._declared = 0  # How many channels the file has.
        self._waiting: list[tuple[int, int, bytes]] = []
        self._chunk_indexes: list[bytes] = []
        self._file = path.open("xb", buffering=0)
        self._end = 0
        self._append(MAGIC + _record(Op.HEADER, _text("ros2"), _text("moving_demands_ros")))
        self._finish()

    def add_channel(self, topic: BagTopic, metadata: Mapping[str, str]) -> int:
        """Declare a topic, and return its channel's number."""
        number = len(self._channels) + 1
        key = struct.pack("<H", number)
        schema = map(_text, (topic.type, "ros2msg", topic.definition))
        pairs = _sized(b"".join(_text(name) + _text(value) for name, value in metadata.items()))
        self._schemas.append(_record(Op.SCHEMA, key, *schema))
        self._channels.append(_record(Op.CHANNEL, key, key, _text(topic.name), _text("cdr"), pairs))
        return number

    def add(self, channel: int, time: int, data: bytes) -> None:
        """Keep a serialised message, received at `time` (ns), for the next flush."""
        self._waiting.append((channel, time, data))

    def flush(self) -> None:
        """Write what is waiting. After an `OSError`, the file is as it was before."""
        messages, self._waiting = self._waiting, []
        if not messages:
            return
        new = slice(self._declared, None)
        records = bytearray(b"".join(self._schemas[new] + self._channels[new]))
        places: dict[int, bytearray] = defaultdict(bytearray)
        for channel, time, data in messages:
            places[channel] += struct.pack("<QQ", time, len(records))
            records += _record(Op.MESSAGE, MESSAGE.pack(channel, 0, time, time), data)
        first, last = min(m[1] for m in messages), max(m[1] for m in messages)
        block, index = _chunk(self._end, first, last, bytes(records), places)
        before = self._end, self._declared, self.counts, self.first, self.last
        try:
            self._append(block)
            self._declared = len(self._channels)
            self.first, self.last = min(self.first or first, first), max(self.last, last)
            self.counts = self.counts + Counter(channel for channel, _, _ in messages)
            self._chunk_indexes.append(index)
            self._finish()
        except OSError:
            self._end, self._declared, self.counts, self.first, self.last = before
            self._chunk_indexes = [other for other in self._chunk_indexes if other is not index]
            self._finish()  # The old end fits where it was.
            raise

    def close(self) -> None:
        """Add the index, which lets players seek. It grows with the file, so it comes only now."""
        with self._file:
            try:
                self._finish(*self._chunk_indexes)
            except OSError:
                self._finish()

    def _append(self, data: bytes) -> None:
        self._write_at_end(data)
        self._end += len(data)

    def _finish(self, *indexes: bytes) -> None:
        declared, chunks = self._declared, len(self._chunk_indexes)
        totals = sum(self.counts.values()), declared, declared, 0, 0, chunks, self.first, self.last
        statistics = _record(Op.STATISTICS, struct.pack("<QHIIIIQQ", *totals), _map(self.counts))
        data_end = _record(Op.DATA_END, bytes(4))
        footer = _record(Op.FOOTER, struct.pack("<QQI", self._end + len(data_end), 0, 0))
        summary = [*self._schemas[:declared], *self._channels[:declared], statistics, *indexes]
        ending = b"".join([data_end, *summary, footer, MAGIC])
        self._write_at_end(ending)
        self._file.truncate(self._end + len(ending))

    def _write_at_end(self, data: bytes) -> None:
        done = 0
        while done < len(data):  # On a full disk, a write is first short and only then fails.
            done += os.pwrite(self._file.fileno(), data[done:], self._end + done)


def _chunk(
    start: int, first: int, last: int, records: bytes, places: Mapping[int, bytearray]
) -> tuple[bytes, bytes]:
    """A chunk at the offset `start` with its message indexes, and its entry in the file's index."""
    size = struct.pack("<Q", len(records))
    head = CHUNK.pack(first, last, len(records), zlib.crc32(records))
    block = chunk = _record(Op.CHUNK, head, _text(""), size, records)
    offsets = {}
    for channel, entries in places.items():
        offsets[channel] = start + len(block)
        block += _record(Op.MESSAGE_INDEX, struct.pack("<H", channel), _sized(bytes(entries)))
    extent = struct.pack("<QQQQ", first, last, start, len(chunk))
    indexed = struct.pack("<Q", len(block) - len(chunk))
    return block, _record(Op.CHUNK_INDEX, extent, _map(offsets), indexed, _text(""), size, size)


def _record(op: Op, *fields: bytes) -> bytes:
    body = b"".join(fields)
    return RECORD.pack(op, len(body)) + body


def _sized(data: bytes) -> bytes:
    return struct.pack("<I", len(data)) + data


def _text(text: str) -> bytes:
    return _sized(text.encode())


def _map(by_channel: Mapping[int, int]) -> bytes:
    return _sized(b"".join(struct.pack("<HQ", *pair) for pair in by_channel.items()))
