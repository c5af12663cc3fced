"""A line of two robots on real nodes."""

import subprocess
from collections import Counter

import pytest
from support.cells import PAIR, ROOT, make_cell
from support.stepped_node import PATIENCE

from moving_demands_ros.bringup import processes
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.records import progress_from_ros
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated

pytestmark = pytest.mark.live


def test_two_robots_pick_what_the_event_simulator_picks_and_reach_no_device(live_cell, probe):
    real = {"stations.b.robot.controller": "real_arm", "stations.b.gripper.interface": "ur_io"}
    line = live_cell(make_cell(PAIR, real, {"arrivals.rate": 1.9, "arrivals.count": 24}))
    line.start().wait_for_picks(1)
    names = {name for name, _ in probe.get_topic_names_and_types()}
    assert {"/a/route", "/b/progress", "/b/simulated_controller/joint_trajectory"} <= names
    assert not [name for name in names if "real_arm" in name or name.startswith("/b/gripper")]
    summary = line.finish()
    simulated = simulate(line.cell, Generated(24))
    assert summary["picked"] == pytest.approx(simulated.picked, abs=1)
    placed = Counter(event.station for event in line.events() if event.event == "placed")
    assert placed == {name: each["picked"] for name, each in summary["stations"].items()}
    assert {"a/controller", "b/controller"} <= set(summary["nodes"])


def test_a_paced_line_loses_no_part_while_a_controller_is_killed_and_restarted(live_cell, probe):
    paced = {"planner.pace": "planned", "arrivals.rate": 3, "arrivals.count": 24}
    paced["stations.b.robot.max_joint_acceleration"] = []  # ROS has no type for an empty list.
    line = live_cell(make_cell(PAIR, paced), namespace="hall")
    progress = probe.collect(topics.PROGRESS, "/hall/a/progress")
    line.start().wait_for_picks(2)
    probe.wait_for(lambda: progress_from_ros(progress[-1]).held)
    line.kill("a/controller")
    probe.wait_for(lambda: "not running, and get no parts: a." in line.status("planner"))
    line.wait_for_picks(3)
    restarted_at = probe.now() - line.summary()["origin"]
    summary = line.start("a/controller").finish()
    events = line.events()
    assert Counter(e.name for e in events if e.event in ("picked", "missed")) == Counter(
        e.name for e in events if e.event == "arrived"
    )
    assert (summary["placed"], summary["warnings"]) == (24, [])
    assert {e.station for e in events if e.event == "picked" and e.time > restarted_at} == {
        "a",
        "b",
    }


def test_a_controller_outside_any_stations_namespace_says_where_to_start_it(domain):
    command = processes.node_command("controller", ROOT / "config" / "line.yaml")
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 2 and "station's name: first, second." in done.stderr
