"""The whole cell on real nodes."""

import os
import shutil
import subprocess

import pytest
from rcl_interfaces.srv import DescribeParameters
from support.cells import FLAWED_CAMERA, PAIR, ROOT, make_cell
from support.live import ALL_NODES, QUICK
from support.physics import assert_possible, assert_within_limits
from support.robots import robot_cell
from support.stepped_node import PATIENCE

from moving_demands_ros.bringup import processes
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.convert import trajectory_from_ros
from moving_demands_ros.robots.gantry import Gantry
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated

pytestmark = pytest.mark.live
FEW = {**QUICK, "arrivals.count": 6, "arrivals.rate": 3}


@pytest.mark.parametrize("robot", ["gantry", "scara", "arm"])
def test_each_robot_picks_everything_at_light_load_close_to_the_part(live_cell, tmp_path, robot):
    cell = robot_cell(
        robot, {"gripper.max_hold": 0.5, "arrivals.file": str(tmp_path / "parts.csv")}
    )
    lanes = [0.02, 0.98, 0.5]
    rows = [f"{i},{1.5 * i},{lane * cell.belt.width}" for i, lane in enumerate(lanes)]
    (tmp_path / "parts.csv").write_text("\n".join(["id,time,x", *rows]))
    summary = live_cell(cell).start().finish()
    plant = summary["nodes"]["plant"]
    assert summary["picked"] == summary["placed"] == 3
    assert float(plant["pick_offset_p95"]) < 0.002
    assert plant["trajectories_refused"] == "0"


def test_at_moderate_load_it_picks_what_the_event_simulator_picks(live_cell, probe):
    cell = live_cell(make_cell(QUICK, {"arrivals.rate": 1.9, "arrivals.count": 40}))
    commands = probe.collect(topics.trajectory(cell.cell))
    summary = cell.start().finish()
    assert summary["picked"] == pytest.approx(simulate(cell.cell, Generated(40)).picked, abs=2)
    assert len(commands) > 600
    for command in commands[::5]:
        assert_within_limits(trajectory_from_ros(command), cell.cell, Gantry(cell.cell))
    assert_possible(
        cell.events(), cell.cell.with_values({"place.time": 0, "tool.pick_time": 0}), 0.03
    )


@pytest.mark.parametrize("order", [ALL_NODES, ALL_NODES[::-1]], ids=["forward", "backward"])
def test_the_order_of_starting_does_not_matter(live_cell, probe, order):
    cell = live_cell(make_cell(FEW))
    for name in order:
        cell.start(name)
        probe.wait_for(lambda name=name: cell.status(name))
    assert cell.finish()["placed"] == 6


def test_a_flawed_mounted_camera_and_a_wrapping_encoder_through_a_belt_stop(live_cell):
    real = {
        "camera.message": "PoseArray",
        "camera.pose": [0.4, 0.2, 0.8, 3.14159, 0, 1.57],
        "belt.schedule": [6, 0.1, 6.5, 0, 8, 0, 8.5, 0.1],
        "belt.encoder_scale": 1e-4,
        "belt.encoder_rollover": 4096,
        "arrivals.count": 8,
        "arrivals.slip": 0.03,
        "tool.max_acceleration": 10,
        "gripper.max_hold": 0.5,
    }
    assert live_cell(make_cell(FLAWED_CAMERA, real)).start().finish()["placed"] == 8


def test_a_run_on_an_endless_belt_ends_though_parts_are_given_up(live_cell):
    hopeless = {"gripper.failure_rate": 1, "gripper.max_attempts": 1, "arrivals.count": 2}
    summary = live_cell(make_cell(FEW, hopeless, {"window.end": float("inf")})).start().finish(40)
    assert (summary["picked"], summary["missed"], summary["pending"]) == (0, 2, 0)


def test_two_cells_in_two_namespaces_do_not_touch(live_cell, probe):
    left = live_cell(make_cell(FEW), namespace="left").start()
    right = live_cell(
        make_cell(FEW, {"arrivals.seed": 2, "belt.source": "speed", "arrivals.count": 4}),
        namespace="right",
    ).start()
    left.wait_for_state("running")
    right.wait_for_state("running")
    shared = {
        name
        for name, _ in probe.get_topic_names_and_types()
        if not name.startswith(("/left/", "/right/", "/clock"))
    }
    assert shared == {"/diagnostics", "/parameter_events", "/rosout"}
    summaries = left.finish(), right.finish()
    assert [(summary["arrived"], summary["placed"]) for summary in summaries] == [(6, 6), (4, 4)]


def test_parameters_are_described_and_markers_published(live_cell, probe):
    markers = probe.collect(topics.MARKERS)
    live_cell(make_cell()).start("planner")
    request = DescribeParameters.Request(names=["belt.width"])
    (width,) = probe.call("planner/describe_parameters", DescribeParameters, request).descriptors
    assert (width.read_only, width.additional_constraints, width.description[-3:]) == (
        True,
        "above 0",
        "[m]",
    )
    assert "belt" in {marker.ns for marker in probe.wait_for(lambda: markers)[0].markers}


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("belt.speed:=1", "below tool.max_speed"),
        ("belt.width:=.nan", "finite"),
        ("belt.widht:=1.0", "Did you mean belt.width?"),
    ],
)
def test_a_node_refuses_bad_parameters_by_itself(domain, override, words):
    command = processes.node_command(
        "controller", ROOT / "config" / "four_cup.yaml", "-p", override
    )
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert words in done.stderr


@pytest.fixture
def two_hosts(probe, tmp_path):
    """Two network namespaces joined by a cable, and to nothing else."""
    names = [f"moving-demands-{os.getpid()}-{side}" for side in "ab"]

    def ip(*words):
        return subprocess.run(["ip", *words], capture_output=True).returncode

    if not shutil.which("ip") or ip("netns", "add", names[0]) or ip("netns", "add", names[1]):
        pytest.skip("making network namespaces needs root and iproute2")
    try:
        assert not ip(
            "link",
            "add",
            "wire",
            "netns",
            names[0],
            "type",
            "veth",
            "peer",
            "wire",
            "netns",
            names[1],
        )
        for number, name in enumerate(names, start=1):
            assert not ip("-n", name, "address", "add", f"192.0.2.{number}/24", "dev", "wire")
            assert not ip("-n", name, "link", "set", "lo", "up")
            assert not ip("-n", name, "link", "set", "wire", "up")
        # The kernel takes up to a second to call the wire running. DDS ignores it until then.
        for name in names:
            show = ["ip", "-n", name, "link", "show", "wire"]
            probe.wait_for(lambda show=show: b"state UP" in subprocess.check_output(show))
        # Each gets its own /dev/shm too, so that nothing can bypass the cable.
        private = 'mkdir -p "$0" && mount --bind "$0" /dev/shm && exec "$@"'
        yield [
            ["ip", "netns", "exec", name, "sh", "-c", private, tmp_path / name] for name in names
        ]
    finally:
        for name in names:
            ip("netns", "delete", name)


def test_the_planner_and_a_controller_can_each_run_on_another_machine(two_hosts, live_cell):
    # The clock cannot reach them there. Parts keep coming, so a stall only delays the end.
    cell = live_cell(make_cell(PAIR, {"arrivals.rate": 2}), real_time=True)
    here, there = (
        ["planner", "b/controller"],
        ["recorder", "plant", "a/controller", "demand_generator"],
    )
    cell.start(*here, prefix=two_hosts[0], environment={"ROS_STATIC_PEERS": "192.0.2.2"})
    cell.start(*there, prefix=two_hosts[1], environment={"ROS_STATIC_PEERS": "192.0.2.1"})
    cell.probe.wait_for(lambda: cell.summary().get("placed", 0) >= 6)
    cell.probe.wait_for(lambda: all(s["picked"] for s in cell.summary()["stations"].values()))
