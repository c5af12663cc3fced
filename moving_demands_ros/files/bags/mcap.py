"""Reads MCAP files (https://mcap.dev/spec) from front to back.

rosbags starts from the index at a file's end, which is just what a crash leaves out.
"""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import IO

from moving_demands_ros.files.bags.records import BagTopic, CutOff, Record, optional, zstd

MAGIC = b"\x89MCAP0\r\n"
RECORD = struct.Struct("<BQ")  # Opcode, length.
MESSAGE = struct.Struct("<HIQQ")  # Channel, sequence number, log time, publish time.
CHUNK = struct.Struct("<QQQI")  # First and last log time, size and checksum when unpacked.
_MAX_RECORD = 2**30  # A length past this is damage.


class Op(IntEnum):
    """The kinds of record in use here."""

    HEADER = 1
    FOOTER = 2
    SCHEMA = 3
    CHANNEL = 4
    MESSAGE = 5
    CHUNK = 6
    MESSAGE_INDEX = 7
    CHUNK_INDEX = 8
    STATISTICS = 11
    DATA_END = 15


def read_mcap(file: IO[bytes], wanted: Callable[[BagTopic], bool]) -> Iterator[Record]:
    """The messages on the wanted topics, in the order written. Holds one chunk at a time."""
    schemas: dict[int, tuple[str, str]] = {}
    topics: dict[int, BagTopic] = {}
    try:
        file.read(len(MAGIC))
        for op, body in _with_chunks_unpacked(file):
            if op == Op.MESSAGE:
                channel, _, received, _ = MESSAGE.unpack_from(body)
                if channel in topics:
                    yield Record(topics[channel], received, body[MESSAGE.size :])
            elif op == Op.SCHEMA:
                name, encoding, text = _texts(body, 2, count=3)
                schemas[struct.unpack_from("<H", body)[0]] = name, text * (encoding == "ros2msg")
            elif op == Op.CHANNEL:
                channel, schema = struct.unpack_from("<HH", body)
                name, encoding = _texts(body, 4, count=2)
                topic = BagTopic(name, *schemas.get(schema, ("", "")))
                if encoding == "cdr" and wanted(topic):
                    topics[channel] = topic
            elif op == Op.FOOTER:
                return
    except (struct.error, EOFError) as error:
        raise CutOff from error
    raise CutOff


def _with_chunks_unpacked(file: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    for op, body, whole in _records(file):
        if op == Op.CHUNK:
            inner = _records(io.BytesIO(_unpacked(body, whole)))
            yield from ((op, body) for op, body, whole in inner if whole)
        elif whole:
            yield op, body


def _records(file: IO[bytes]) -> Iterator[tuple[int, bytes, bool]]:
    """Each record's opcode and body, and whether all of the body is there."""
    while len(head := file.read(RECORD.size)) == RECORD.size:
        op, length = RECORD.unpack(head)
        if op == 0 or length > _MAX_RECORD:  # A power cut can leave a file padded with zeros.
            raise CutOff
        body = file.read(length)
        yield op, body, len(body) == length


def _unpacked(chunk: bytes, whole: bool) -> bytes:
    """A chunk's records. Of one that is cut short, as many as there are."""
    _, _, size, checksum = CHUNK.unpack_from(chunk)
    [compression] = _texts(chunk, CHUNK.size, count=1)
    start = CHUNK.size + 4 + len(compression.encode())
    (length,) = struct.unpack_from("<Q", chunk, start)
    data = chunk[start + 8 : start + 8 + length]  # Later versions may add fields after it.
    if compression:
        is_lz4 = compression == "lz4"
        unpacker = optional("lz4.frame").LZ4FrameDecompressor if is_lz4 else zstd().ZstdDecompressor
        try:
            data = unpacker().decompress(data, min(size, _MAX_RECORD))
        except (RuntimeError, zstd().ZstdError) as error:
            raise CutOff from error
    if whole and checksum and zlib.crc32(data) != checksum:
        raise CutOff
    return data


def _texts(body: bytes, start: int, count: int) -> list[str]:
    """Strings that follow one another, each after its length."""
    texts = []
    for _ in range(count):
        (length,) = struct.unpack_from("<I", body, start)
        texts.append(body[start + 4 : start + 4 + length].decode(errors="replace"))
        start += 4 + length
    return texts
