"""What `replay.launch.py` hands to the player and the nodes."""

import pytest

pytest.importorskip("rosbags", reason="needs the bags extra")

from rosbags.highlevel import AnyReader
from support import bags

from moving_demands_ros.bringup import replaying
from moving_demands_ros.files.bags import open_bag
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.settings.cell import Cell

CELL = Cell.from_values({"arrivals.rate": 1})
PLAYED = ("/vision/parts", "/conveyor/encoder")


def shift(folder, storage="MCAP"):
    command = [(bags.START, "/joint_states", bags.joint_state(bags.START, elbow=0))]
    streams = bags.merged(command, bags.camera(CELL, 4), bags.encoder(CELL, 4))
    return bags.write_bag(folder / "shift", streams, storage)


def messages(path):
    with AnyReader([path]) as reader:
        return [(c.topic, time, bytes(data)) for c, time, data in reader.messages()]


def test_a_whole_bag_is_played_as_it_is(tmp_path):
    path = shift(tmp_path)
    assert replaying.playable(Bag.at(path), PLAYED, tmp_path / "run") == path


@pytest.mark.parametrize(("storage", "lost"), [("MCAP", 0), ("MCAP", 300), ("SQLITE3", 0)])
def test_a_crashed_bag_is_played_from_a_whole_copy(tmp_path, storage, lost):
    path = shift(tmp_path, storage)
    wanted = [message for message in messages(path) if message[0] in PLAYED]
    (path / "metadata.yaml").unlink()
    (file,) = path.iterdir()
    file.write_bytes(file.read_bytes()[: -lost or None])
    copy = replaying.playable(Bag.at(path), PLAYED, tmp_path / "run")
    assert sorted(messages(copy)) == sorted(wanted)
    assert list(path.iterdir()) == [file]


def test_no_topic_is_played_under_a_devices_name(tmp_path):
    _, names = replaying.inputs(open_bag(shift(tmp_path), CELL))
    assert names == dict(zip(PLAYED, ("demands", "simulated/belt/encoder"), strict=True))
