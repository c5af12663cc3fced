"""Every form of a bag gives the same messages, and a damaged one gives those that are sound."""

import shutil
import sqlite3
import zlib

import pytest

pytest.importorskip("rosbags", reason="needs the bags extra")

from support import bags

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.bags import mcap
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.settings.cell import Cell

MESSAGES = list(bags.merged(bags.camera(Cell(), 40), bags.encoder(Cell(), 40)))
EXPECTED = [
    (topic, received, bytes(bags.TYPES.serialize_cdr(body, body.__msgtype__)))
    for received, topic, body in MESSAGES
]


def read(path):
    """The messages, and the files that were reported as cut off."""
    cut = []
    records = Bag.at(path).records(lambda _: True, cut.append)
    return [(r.topic.name, r.received, r.data) for r in records], cut


def only_file(folder):
    [file] = Bag.at(folder).files
    return file


@pytest.mark.parametrize(
    ("storage", "compression"),
    [("MCAP", mode) for mode in ("NONE", "STORAGE", "FILE", "MESSAGE")]
    + [("SQLITE3", mode) for mode in ("NONE", "FILE", "MESSAGE")],
)
def test_folder_and_bare_file_give_every_message(tmp_path, storage, compression):
    folder = bags.write_bag(tmp_path / "bag", MESSAGES, storage, compression)
    bare = shutil.copy(only_file(folder), tmp_path / "shift #1?")
    assert read(folder) == read(bare) == (EXPECTED, [])


def test_split_files_are_read_in_order_and_a_lost_one_is_named(tmp_path):
    (folder := tmp_path / "shift").mkdir()
    for number in range(11):
        part = bags.write_bag(tmp_path / str(number), MESSAGES[number * 60 : number * 60 + 60])
        shutil.copy(only_file(part), folder / f"shift_{number}.mcap")
    assert read(folder) == (EXPECTED, [])
    assert Bag.at(folder).missing_files() == ["metadata.yaml"]
    files = "{relative_file_paths: [shift_10.mcap, shift_11.mcap]}"
    (folder / "metadata.yaml").write_text(f"rosbag2_bagfile_information: {files}")
    assert Bag.at(folder).missing_files() == ["shift_11.mcap"]


@pytest.mark.parametrize(
    ("storage", "padded"), [("MCAP", False), ("MCAP", True), ("SQLITE3", False)]
)
def test_a_file_cut_anywhere_gives_the_messages_before_the_cut(tmp_path, storage, padded):
    file = only_file(bags.write_bag(tmp_path / "bag", MESSAGES, storage))
    whole, counts = file.read_bytes(), []
    for size in range(1000, len(whole) - 1000, len(whole) // 23):
        file.write_bytes(whole[:size].ljust(len(whole) if padded else 0, b"\0"))
        messages, cut = read(file)
        assert cut == [file] or messages == EXPECTED
        # Zeros in place of a message's end cannot be told from its data.
        sound = len(messages) - padded
        assert messages[: max(sound, 0)] == EXPECTED[: max(sound, 0)]
        counts.append(len(messages))
    assert counts == sorted(counts) and counts[len(counts) // 2] > len(EXPECTED) / 4


def test_messages_still_in_a_write_ahead_log_are_read(tmp_path):
    file = only_file(bags.write_bag(tmp_path / "bag", MESSAGES, "SQLITE3"))
    database = sqlite3.connect(file)
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("INSERT INTO messages (topic_id, timestamp, data) VALUES (1, 7, x'0001')")
    database.commit()
    crashed = shutil.copytree(file.parent, tmp_path / "crashed")
    database.close()
    assert read(crashed) == ([*EXPECTED, (EXPECTED[0][0], 7, b"\0\1")], [])


@pytest.mark.parametrize(
    ("contents", "phrase"), [(b"#ROSBAG V2.0\n", "ROS 1"), (b"time,x,y\n", "neither MCAP nor")]
)
def test_other_files_are_refused(tmp_path, contents, phrase):
    (tmp_path / "shift.bag").write_bytes(contents)
    with pytest.raises(InputError, match=rf"shift\.bag.*{phrase}"):
        read(tmp_path / "shift.bag")
    with pytest.raises(InputError, match="no bag"):
        read(tmp_path)


@pytest.mark.parametrize("checked", [False, True])
def test_fields_that_a_later_mcap_adds_to_a_chunk_are_passed_over(tmp_path, checked):
    data = only_file(bags.write_bag(tmp_path / "bag", MESSAGES)).read_bytes()
    start = len(mcap.MAGIC)
    while (head := mcap.RECORD.unpack_from(data, start))[0] != mcap.Op.CHUNK:
        start += mcap.RECORD.size + head[1]
    end = start + mcap.RECORD.size + head[1]
    chunk = data[start + mcap.RECORD.size : end]
    *span, size, _ = mcap.CHUNK.unpack_from(chunk)
    fields = mcap.CHUNK.pack(*span, size, zlib.crc32(chunk[-size:]) * checked)
    chunk = fields + chunk[mcap.CHUNK.size :] + bytes(12)
    longer = data[:start] + mcap.RECORD.pack(mcap.Op.CHUNK, len(chunk)) + chunk + data[end:]
    (path := tmp_path / "later.mcap").write_bytes(longer)
    assert read(path) == (EXPECTED, [])
