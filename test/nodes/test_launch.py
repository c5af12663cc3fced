"""The launch files on ROS's own launch, and the stream on ros2_control's own controller."""

import json
import os
import signal

import numpy as np
import pytest
from support.cells import PAIR, make_cell
from support.robots import robot_cell
from support.ros2_control import mock_arm, show_parts
from support.stand_in import on_hardware
from support.upstream import launch, recorded_and_replayed, require_packages

from moving_demands_ros.common.paths import share
from moving_demands_ros.nodes import topics
from moving_demands_ros.settings.file import write_settings
from moving_demands_ros.settings.modes import SIMULATED
from moving_demands_ros.tracking.messages import seconds

pytestmark = [pytest.mark.live, pytest.mark.alone]


def test_cell_launch_picks_and_places_a_parts_file(domain, tmp_path):
    require_packages("moving_demands_ros", "launch_ros")
    out, log = tmp_path / "out", tmp_path / "log"
    arguments = {"parts": share("config", "parts.csv"), "policy": "lookahead", "namespace": "a"}
    with launch("cell.launch.py", log, out=out, **arguments) as process:
        assert process.wait(90) == 0
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["policy"], summary["placed"]) == ("lookahead", 6)
    assert "Traceback" not in log.read_text()


def test_a_line_is_recorded_under_launch_and_replayed_under_launch(domain, tmp_path):
    write_settings(make_cell(PAIR, {"planner.pace": "planned"}), tmp_path / "line.yaml")
    for summary in recorded_and_replayed(tmp_path, params_file=tmp_path / "line.yaml", count=10):
        assert summary["arrived"] == 10 and summary["picked"] >= 9
        assert all(station["picked"] for station in summary["stations"].values())


def test_hardware_launch_gives_each_station_a_disabled_controller_on_the_lines_encoder(
    probe, tmp_path
):
    require_packages("moving_demands_ros", "launch_ros")
    eager = {"stations.b.controller.start_enabled": True, "planner.pace": "stop"}
    write_settings(make_cell(PAIR, eager), tmp_path / "line.yaml")
    arguments = {"params_file": tmp_path / "line.yaml", "out": tmp_path / "out", "tf": "false"}
    arguments |= {"namespace": "hall", "encoder_topic": "plc/in", "speed_command_topic": "plc/out"}
    commands = probe.collect(topics.speed_command(make_cell()), "/hall/plc/out")
    with launch("hardware.launch.py", tmp_path / "log", **arguments):
        for name in ("/hall/a/controller", "/hall/b/controller"):
            probe.wait_for(
                lambda name=name: probe.statuses.get(name, {}).get("state") == "disabled"
            )
        probe.wait_for(lambda: probe.count_subscribers("/hall/plc/in") == 3 and commands)
        assert probe.count_subscribers("/hall/b/joint_states") == 1
    assert {command.data for command in commands} == {0.0}


def test_cell_launch_refuses_a_bad_argument_before_any_node_starts(domain, tmp_path):
    require_packages("moving_demands_ros", "launch_ros")
    with launch("cell.launch.py", tmp_path / "log", out=tmp_path / "out", policy="best") as process:
        assert process.wait(60) != 0
    assert "'best', which is unknown" in (tmp_path / "log").read_text()
    assert not (tmp_path / "out").exists()


def test_cell_launch_moves_aside_for_hardware(live_cell, probe, tmp_path):
    require_packages("moving_demands_ros", "launch_ros")
    hardware = on_hardware(live_cell, real_time=True).start("planner")
    probe.wait_for(lambda: hardware.status("planner"))
    with launch("cell.launch.py", tmp_path / "log", out=tmp_path / "out"):
        probe.wait_for(
            lambda: probe.statuses.get("/cell_2/recorder", {}).get("arrived", "0") != "0"
        )
    assert "uses the namespace /cell_2" in (tmp_path / "log").read_text()
    assert hardware.status("planner", "parts_seen") == "0"
    assert "ERROR" not in hardware.log()


def test_cell_launch_ends_when_hardware_comes(live_cell, probe, tmp_path):
    require_packages("moving_demands_ros", "launch_ros")
    with launch("cell.launch.py", tmp_path / "log", out=tmp_path / "out") as process:
        probe.wait_for(lambda: probe.statuses.get("/recorder", {}).get("arrived", "0") != "0")
        hardware = on_hardware(live_cell, real_time=True).start("recorder", "planner")
        probe.wait_for(lambda: process.poll() is not None)
    assert "A hardware cell is running" in (tmp_path / "log").read_text()

    def planner():  # Both planners had the same name on `/diagnostics`, so ask the real recorder.
        path = hardware.folder / "summary.json"
        return json.loads(path.read_text()).get("nodes", {}).get("planner", {})

    probe.wait_for(lambda: hardware.folder.joinpath("summary.json").exists())
    probe.wait_for(lambda: planner().get("status") == "planning")
    assert (planner()["parts_seen"], hardware.stop()["arrived"]) == ("0", 0)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"tool.max_acceleration": np.inf}, "tool.max_acceleration is .inf"),
        (SIMULATED, "a simulated run"),
    ],
)
def test_hardware_launch_refuses_unfit_settings(domain, tmp_path, changes, words):
    require_packages("moving_demands_ros", "launch_ros")
    write_settings(robot_cell("gantry", changes), tmp_path / "cell.yaml")
    arguments = {"params_file": tmp_path / "cell.yaml", "out": tmp_path / "out"}
    with launch("hardware.launch.py", tmp_path / "log", **arguments) as process:
        assert process.wait(60) != 0
    assert words in (tmp_path / "log").read_text()
    assert not (tmp_path / "out").exists()


def test_a_launch_whose_node_refuses_fails_and_leaves_no_empty_run(domain, tmp_path):
    require_packages("moving_demands_ros", "launch_ros")
    cell = robot_cell("gantry", {"gripper.interface": "ur_io"})  # It has four cups and two pins.
    write_settings(cell, tmp_path / "cell.yaml")
    arguments = {"params_file": tmp_path / "cell.yaml", "out": tmp_path / "out"}
    with launch("hardware.launch.py", tmp_path / "log", **arguments) as process:
        assert process.wait(60) != 0
    log = (tmp_path / "log").read_text()
    assert "must name 4 different pins" in log and "Traceback" not in log
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "cue", ["Default logging", "recorder-1]: process", "generator-5]: process"]
)
def test_ctrl_c_during_start_up_gives_no_traceback(cue, probe, tmp_path):
    require_packages("moving_demands_ros", "launch_ros")
    with launch("cell.launch.py", log := tmp_path / "log", out=tmp_path / "out") as process:
        probe.wait_for(lambda: cue in log.read_text())
        os.killpg(process.pid, signal.SIGINT)
        process.wait(60)
    assert "Traceback" not in log.read_text()


def test_hardware_launch_streams_to_ros2_control_with_no_message_refused(probe, tmp_path):
    require_packages("moving_demands_ros", "launch_ros")
    cell = robot_cell("arm", {"gripper.feedback": False})
    write_settings(cell, tmp_path / "cell.yaml")
    states, commands = (probe.collect(t(cell)) for t in (topics.joint_states, topics.trajectory))
    switches = probe.collect(topics.cup(cell, 0))

    def status(node, key):
        return probe.statuses.get(f"/{node}", {}).get(key, "")

    arguments = {
        "params_file": tmp_path / "cell.yaml",
        "out": tmp_path / "out",
        "demands_topic": "eye",
    }
    with (
        mock_arm(probe, cell, tmp_path) as arm,
        launch("hardware.launch.py", tmp_path / "log", **arguments),
    ):
        probe.wait_for(lambda: status("controller", "state") == "disabled")
        probe.wait_for(lambda: probe.call("controller/enable").success)
        show_parts(probe, cell, 6, "eye")
        probe.wait_for(lambda: status("recorder", "placed") == "6", 90)
        assert status("controller", "state") == "running"

    robot = arm.robot
    assert arm.complaints() == []
    assert [message.data for message in switches] == [True, False] * 6
    times = np.array([seconds(state.header.stamp) for state in states])
    order = [states[0].name.index(joint) for joint in robot.joint_names]
    tool = np.array([robot.tool_position(np.array(state.position)[order]) for state in states])
    # Over 0.1 s, since the stamps of a loop that is not real time jitter.
    speeds = np.hypot(*(tool[25:] - tool[:-25])[:, :2].T) / (times[25:] - times[:-25])
    print(f"{len(commands)} messages, peak {speeds.max():.3f} m/s")
    assert 0.5 < np.percentile(speeds, 99) / cell.tool.max_speed < 1.05
