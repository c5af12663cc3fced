"""What we record, another implementation reads: at any moment, and after a full disk."""

import resource
import signal
from contextlib import contextmanager

import pytest

pytest.importorskip("rosbags", reason="needs the bags extra")

from rosbags.highlevel import AnyReader
from support import bags

from moving_demands_ros.files.bags.records import BagTopic
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.files.bags.writer import BagWriter

KIND = "std_msgs/msg/Float64"


def record(writer, topic, values):
    number = writer.add_topic(BagTopic(topic, KIND, "float64 data"), latched=False)
    for value in values:
        body = bags.message("std_msgs/Float64", data=float(value))
        writer.add(number, bags.START + value, bytes(bags.TYPES.serialize_cdr(body, KIND)))
    writer.flush()


def contents(folder):
    cut_off = []
    ours = list(Bag.at(folder).records(lambda _: True, cut_off.append))
    with AnyReader([folder]) as reader:
        read = [(c.topic, reader.deserialize(data, KIND).data) for c, _, data in reader.messages()]
        assert reader.message_count == len(read) == len(ours) and not cut_off
    return read


@contextmanager
def files_limited_to(size):
    """The kernel then refuses writes as on a full disk: first short, then with an error."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_the_bag_is_whole_after_each_flush_and_after_a_restart(tmp_path):
    writer = BagWriter(folder := tmp_path / "bag")
    record(writer, "/a", [1, 2])
    assert contents(folder) == [("/a", 1), ("/a", 2)]
    record(writer, "/b", [3])
    assert contents(folder) == [("/a", 1), ("/a", 2), ("/b", 3)]
    writer.close()
    writer = BagWriter(folder)
    record(writer, "/a", [4])
    writer.close()
    assert contents(folder) == [("/a", 1), ("/a", 2), ("/b", 3), ("/a", 4)]


@pytest.mark.parametrize("room", [0, 100, 6000])
def test_a_full_disk_leaves_the_bag_as_it_was(tmp_path, room):
    writer = BagWriter(folder := tmp_path / "bag")
    record(writer, "/a", range(100))
    with files_limited_to(Bag.at(folder).files[0].stat().st_size + room):
        with pytest.raises(OSError, match="too large"):
            record(writer, "/b", range(100, 200))
        writer.close()
    assert contents(folder) == [("/a", value) for value in range(100)]
