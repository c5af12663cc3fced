"""Live runs are recorded as standard bags, which replay to the same run."""

import json
import resource

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")
pytest.importorskip("rosbags", reason="needs the bags extra")

from rosbags.highlevel import AnyReader
from support.live import ALL_NODES, QUICK

from moving_demands_ros.cli.main import main
from moving_demands_ros.results.events import read_events
from moving_demands_ros.settings.cell import Cell

pytestmark = pytest.mark.live
CELL = Cell.from_values({**QUICK, "planner.policy": "fifo", "run.record": True})


def topics_in(bag):
    """The topics of a bag, after rosbags has decoded every message by the bag's own definitions."""
    with AnyReader([bag]) as reader:
        return {c.topic for c, _, data in reader.messages() if reader.deserialize(data, c.msgtype)}


def arrivals(folder):
    events = read_events(folder / "events.csv")
    return {e.name: (e.class_name, e.time, e.x, e.y) for e in events if e.event == "arrived"}


def test_a_recorded_run_replays_to_the_same_parts_and_share(live_cell, tmp_path):
    rows = [f"part {i},{0.1 + 0.5 * i},{0.1 + 0.06 * (i * 3 % 8)},kind {i % 2}" for i in range(8)]
    (parts := tmp_path / "parts.csv").write_text("\n".join(["id,time,x,class", *rows]))
    changes = {"arrivals.file": str(parts), "belt.schedule": [1, 0.1, 2, 0.06]}
    run = live_cell(CELL.with_values(changes), namespace="left").start(*ALL_NODES, "bag_recorder")
    live = run.finish()
    again = tmp_path / "again"
    assert main(["replay", str(run.folder), "--out", str(again)]) == 0

    recorded, replayed = arrivals(run.folder), arrivals(again)
    assert len(recorded) == 8 and recorded.keys() == replayed.keys()
    for name, part in recorded.items():
        assert replayed[name] == pytest.approx(part, abs=1e-5)
    share = json.loads((again / "summary.json").read_text())["picked_share"]
    assert share == pytest.approx(live["picked_share"], abs=0.03)
    wanted = ("demands", "route", "events", "markers")
    wanted += ("simulated/belt/encoder", "simulated/joint_states")
    assert {f"/left/{name}" for name in wanted} <= topics_in(run.folder / "bag")


def test_the_bag_outlives_a_kill_and_the_cell_a_full_disk(live_cell, probe, tmp_path):
    run = live_cell(CELL).start(*ALL_NODES, "bag_recorder")
    bag = run.folder / "bag"
    probe.wait_for(lambda: run.count("arrived") >= 2)
    probe.wait_for(lambda: "/parts" in (bag / "metadata.yaml").read_text())
    run.kill("bag_recorder")
    assert main(["replay", str(bag), "--out", str(tmp_path / "killed")]) == 0
    assert arrivals(tmp_path / "killed").keys() >= {"1"}

    run.start("bag_recorder")
    probe.wait_for(lambda: "bag_1.mcap" in (bag / "metadata.yaml").read_text())
    # Past this size, the kernel refuses that process's writes as it would on a full disk.
    resource.prlimit(run.nodes["bag_recorder"].pid, resource.RLIMIT_FSIZE, (300_000, 300_000))
    probe.wait_for(lambda: "has stopped" in run.status("bag_recorder"))
    arrived = run.count("arrived")
    probe.wait_for(lambda: run.count("arrived") > arrived)
    run.stop()
    assert run.nodes["bag_recorder"].returncode == 0
    assert main(["replay", str(bag), "--out", str(tmp_path / "full")]) == 0
    assert arrivals(tmp_path / "full").keys() <= arrivals(run.folder).keys()
