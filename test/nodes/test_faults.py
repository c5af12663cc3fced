"""Restarts, bad messages, overload and a full disk, on real nodes."""

import math
import os
import resource
from collections import Counter

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState, PointCloud2
from support.cells import make_cell
from support.live import ALL_NODES, QUICK
from trajectory_msgs.msg import JointTrajectory

from moving_demands_ros.common.limits import MAX_FRAMES_PER_SECOND
from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.convert import frame_to_ros
from moving_demands_ros.nodes.records import header, record

pytestmark = pytest.mark.live
STEADY = {**QUICK, "arrivals.rate": 2, "planner.policy": "fifo"}


def assert_log_is_sound(cell, summary):
    events = cell.events()
    assert [event.time for event in events] == sorted(event.time for event in events)
    kinds = {"arrived": "arrival", "picked": "outcome", "missed": "outcome", "placed": "placing"}
    assert set(Counter((event.name, kinds[event.event]) for event in events).values()) == {1}
    counts = Counter(event.event for event in events)
    assert [summary[kind] for kind in kinds] == [counts[kind] for kind in kinds]
    assert summary["arrived"] == summary["picked"] + summary["missed"] + summary["pending"]


@pytest.mark.parametrize("victim", ALL_NODES)
def test_the_cell_recovers_when_a_node_is_killed_and_started_again(live_cell, probe, victim):
    cell = live_cell(make_cell(STEADY)).start()
    cell.wait_for_picks(3)
    cell.kill(victim)
    before = cell.events()
    assert len(before) >= 3
    if victim in ("plant", "planner"):
        cell.wait_for_state("fault")
    probe.run_for(1.0)
    probe.statuses.clear()
    cell.start(victim)
    probe.wait_for(lambda: cell.status(victim) and cell.status("recorder"))
    cell.wait_for_picks(4)
    assert_log_is_sound(cell, cell.stop())
    assert cell.events()[: len(before)] == before


def test_duplicate_late_nan_and_malformed_messages_change_nothing(live_cell, probe):
    cell = live_cell(make_cell(STEADY, {"belt.source": "encoder", "arrivals.count": 10}))
    demands = topics.demands(cell.cell)
    repeated = (
        demands,
        topics.ROUTE,
        topics.PROGRESS,
        topics.joint_states(cell.cell),
        topics.encoder(cell.cell),
        topics.PARTS,
        topics.EVENTS,
    )
    heard = {topic.name: probe.collect(topic) for topic in repeated}
    publishers = {topic.name: probe.publisher(topic) for topic in repeated}
    trajectories = probe.publisher(topics.trajectory(cell.cell))

    def seen(time, x, frame="cell"):
        message = frame_to_ros(Frame(time, time, [Sighting(x, 0.3, "999")]), cell.cell)
        message.header.frame_id = frame
        return message

    def pester():
        now = probe.now()
        for name, messages in heard.items():
            for old in (*messages[:1], *messages[-1:]):
                publishers[name].publish(old)
        short = seen(now, 0.3)
        short.width = 5
        for bad in (
            seen(now, math.nan),
            seen(now - 60, 0.3),
            seen(now + 60, 0.3),
            seen(now, 0.3, "nowhere"),
            short,
        ):
            publishers["demands"].publish(bad)
        publishers["route"].publish(short)
        publishers["route"].publish(PointCloud2(header=header(now + 60)))
        junk = DiagnosticArray(header=header(now), status=[record("junk", {"time": "soon"})])
        for name in ("progress", "parts", "events"):
            publishers[name].publish(junk)
        names = ["belt", "gantry_x", "gantry_y", "gantry_z"]
        for name in ("simulated/joint_states", "simulated/belt/encoder"):
            publishers[name].publish(
                JointState(header=header(now), name=names, position=[math.nan] * 4)
            )
            publishers[name].publish(JointState(header=header(now), name=names))
            publishers[name].publish(
                JointState(header=header(now + 60), name=names, position=[0.0] * 4)
            )
        trajectories.publish(JointTrajectory())

    cell.start().wait_for_state("running")
    probe.create_timer(0.3, pester)
    summary = cell.finish()
    assert (summary["arrived"], summary["picked"]) == (10, 10)
    assert_log_is_sound(cell, summary)
    assert all(int(summary["nodes"][name]["bad_messages"]) for name in ALL_NODES[1:])


def test_a_tenfold_overload_is_reported_and_picking_goes_on(live_cell, probe):
    narrow = {
        "arrivals.rate": 20,
        "window.end": 0.35,
        "place.y": 0.2,
        "planner.policy": "lookahead",
    }
    cell = live_cell(make_cell(QUICK, narrow)).start()
    probe.wait_for(lambda: cell.count("missed") > 30)
    assert "can sustain at most" in cell.status("planner")
    cell.wait_for_picks(4)
    assert cell.status("controller", "state") == "running"
    assert_log_is_sound(cell, cell.stop())


def test_a_flood_of_frames_is_refused_with_the_limit(live_cell, probe):
    cell = live_cell(make_cell(), real_time=True).start("planner")  # The limit is on real time.
    publisher, empty = probe.publisher(topics.demands(cell.cell)), PointCloud2()
    probe.create_timer(0.005, lambda: [publisher.publish(empty) for _ in range(30)])
    probe.wait_for(lambda: f"limit is {MAX_FRAMES_PER_SECOND}" in cell.status("planner"))
    assert cell.nodes["planner"].poll() is None


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_log_that_cannot_grow_ends_the_recorder_and_stays_readable(live_cell, probe):
    cell = live_cell(make_cell(STEADY)).start()
    cell.wait_for_picks(2)
    size = os.path.getsize(cell.folder / "events.csv") + 20
    resource.prlimit(cell.nodes["recorder"].pid, resource.RLIMIT_FSIZE, (size, size))
    summary = cell.finish()
    assert cell.nodes["recorder"].returncode == 1
    assert summary["arrived"] >= 2
    assert len(cell.events()) >= 4
