"""A bag on disk: a folder or a bare file, MCAP or SQLite, compressed or not."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import yaml

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.bags import mcap, sqlite
from moving_demands_ros.files.bags.records import ZSTD_MAGIC, BagTopic, CutOff, Record, zstd
from moving_demands_ros.results.folder import BAG, SETTINGS

METADATA, ROOT = "metadata.yaml", "rosbag2_bagfile_information"
_FILE_NAME = re.compile(r"(.*?)(\d*)\.(mcap|db3)(\.zstd)?")


@dataclass(frozen=True)
class Bag:
    """The files of one bag, in order. They say all that `metadata.yaml` does, so it is optional."""

    path: Path
    files: tuple[Path, ...]

    @classmethod
    def at(cls, path: Path) -> Bag:
        """The bag that a user means by `path`, which may also be a run's folder."""
        if not path.exists():
            raise InputError(f"{path}: No such file or directory.")
        if path.name == METADATA:
            path = path.parent
        if not path.is_dir():
            return cls(path.absolute(), (path.absolute(),))
        for folder in (path, path / BAG):
            # bag_10 comes after bag_9. A file that was being compressed in a crash is there twice.
            found = {
                (name[1], int(name[2] or 0)): file.absolute()
                for file in sorted(folder.glob("*"), reverse=True)
                if (name := _FILE_NAME.fullmatch(file.name))
            }
            stems = sorted({stem for stem, _ in found})
            if len(stems) > 1:
                names = ", ".join(found[key].name for key in sorted(found))
                raise InputError(f"{folder}: this holds several bags ({names}). Name one file.")
            if found:
                return cls(folder.absolute(), tuple(found[key] for key in sorted(found)))
        raise InputError(f"{path}: this is no bag, as it holds no .mcap or .db3 file.")

    @property
    def run_settings(self) -> Path | None:
        """The settings of the run that recorded the bag, if it still lies in that run's folder."""
        folder = self.files[0].parent
        settings = folder.parent / SETTINGS
        return settings if folder.name == BAG and settings.is_file() else None

    def missing_files(self) -> list[str]:
        """What a folder lacks: its metadata, which is written last, or files that this lists."""
        if not self.path.is_dir():
            return []
        if not (self.path / METADATA).exists():
            return [METADATA]
        text = (self.path / METADATA).read_text(errors="replace")
        try:
            listed = {Path(name).name for name in yaml.safe_load(text)[ROOT]["relative_file_paths"]}
        except (yaml.YAMLError, KeyError, TypeError):
            return [f"the list of files in {METADATA}"]
        return sorted(listed - {file.name for file in self.files})

    def records(
        self, wanted: Callable[[BagTopic], bool], cut_off: Callable[[Path], object] = lambda _: None
    ) -> Iterator[Record]:
        """The messages on the wanted topics. A damaged file is reported, and the next one read."""
        for file in self.files:
            try:
                for record in _read_file(file, wanted):
                    # Serialised messages start with a zero, so compressed ones stand out.
                    yield _unpacked(record) if record.data.startswith(ZSTD_MAGIC) else record
            except CutOff:
                cut_off(file)


def _read_file(path: Path, wanted: Callable[[BagTopic], bool]) -> Iterator[Record]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    with file:
        start = file.peek(len(sqlite.MAGIC))[: len(sqlite.MAGIC)]
        if start.startswith(mcap.MAGIC):
            yield from mcap.read_mcap(file, wanted)
        elif start == sqlite.MAGIC:
            yield from sqlite.read_sqlite(path, wanted)
        elif start.startswith(ZSTD_MAGIC):
            with tempfile.NamedTemporaryFile() as copy:
                with suppress(EOFError, zstd().ZstdError):  # The copy is then cut off in its turn.
                    shutil.copyfileobj(zstd().open(file), copy)
                copy.flush()
                yield from _read_file(Path(copy.name), wanted)
        elif start.startswith(b"#ROSBAG"):
            raise InputError(f"{path}: this is a ROS 1 bag. Convert it with rosbags-convert.")
        elif mcap.MAGIC.startswith(start.rstrip(b"\0")):
            raise CutOff
        else:
            raise InputError(f"{path}: this is no bag, as it is neither MCAP nor SQLite.")


def _unpacked(record: Record) -> Record:
    try:
        return record._replace(data=zstd().decompress(record.data))
    except zstd().ZstdError:
        return record  # It is counted as malformed when it is decoded.
