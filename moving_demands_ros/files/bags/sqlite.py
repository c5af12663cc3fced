"""Reads rosbag2's SQLite files, also those that a crash left short or with a write-ahead log."""

from __future__ import annotations

import os
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from moving_demands_ros.files.bags.records import BagTopic, CutOff, Record

MAGIC = b"SQLite format 3\0"
_SIZES = struct.Struct(">16xH10xI")  # In the header: the size of a page, and their number.


def read_sqlite(path: Path, wanted: Callable[[BagTopic], bool]) -> Iterator[Record]:
    """The messages on the wanted topics, in the order written."""
    with path.open("rb") as file:
        page_size, pages = _SIZES.unpack(file.read(_SIZES.size).ljust(_SIZES.size, b"\0"))
    page_size = page_size if page_size > 1 else 2**16
    present, rest = divmod(path.stat().st_size, page_size)
    if rest:
        # SQLite would fill the torn page with zeros, and give those as messages.
        with tempfile.TemporaryDirectory() as folder:
            copy = shutil.copyfile(path, Path(folder, path.name))
            os.truncate(copy, present * page_size)
            yield from _records(copy, wanted)
    else:
        yield from _records(path, wanted)
    if present < pages:
        raise CutOff


def _records(path: Path, wanted: Callable[[BagTopic], bool]) -> Iterator[Record]:
    # As immutable, a file can be read on a read-only disk, but SQLite would not look at its log.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as database:
            # This makes SQLite open a file that is shorter than its header says. It writes nothing.
            database.execute("PRAGMA writable_schema = ON")
            topics = {key: topic for key, topic in _topics(database).items() if wanted(topic)}
            rows = database.execute(
                "SELECT topic_id, timestamp, data FROM messages NOT INDEXED "
                f"WHERE topic_id IN ({', '.join('?' * len(topics))}) ORDER BY id",
                list(topics),
            )
            for key, received, data in rows:
                if not (isinstance(received, int) and isinstance(data, bytes)):
                    raise CutOff
                yield Record(topics[key], received, data)
    except sqlite3.DatabaseError as error:
        raise CutOff from error


def _topics(database: sqlite3.Connection) -> dict[int, BagTopic]:
    try:
        definitions = dict(
            database.execute(
                "SELECT topic_type, encoded_message_definition FROM message_definitions "
                "WHERE encoding = 'ros2msg'"
            )
        )
    except sqlite3.DatabaseError:  # Bags have this table from Iron on.
        definitions = {}
    rows = database.execute("SELECT id, name, type FROM topics WHERE serialization_format = 'cdr'")
    return {key: BagTopic(name, kind, definitions.get(kind, "")) for key, name, kind in rows}
