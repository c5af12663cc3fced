"""The launch files on ROS's own launch, and the stream on ros2_control's own controller."""

import json
import subprocess

import numpy as np
import pytest
import yaml
from std_msgs.msg import String
from support.robots import robot_cell
from support.upstream import executable, launch, require_packages, running

from moving_demands_ros.files.settings import write_settings
from moving_demands_ros.motion.description import describe
from moving_demands_ros.motion.setup import fit_robot
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.convert import frame_to_ros
from moving_demands_ros.parts import Frame, Sighting
from moving_demands_ros.paths import share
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


def test_cell_launch_refuses_a_bad_argument_before_any_node_starts(domain, tmp_path):
    require_packages("moving_demands_ros", "launch_ros")
    with launch("cell.launch.py", tmp_path / "log", out=tmp_path / "out", policy="best") as process:
        assert process.wait(60) != 0
    assert "'best', which is unknown" in (tmp_path / "log").read_text()
    assert not (tmp_path / "out").exists()


def test_hardware_launch_streams_to_ros2_control_with_no_message_refused(probe, tmp_path):
    require_packages("moving_demands_ros", "controller_manager", "joint_trajectory_controller")
    cell = robot_cell("arm", {"gripper.feedback": False})
    robot = fit_robot(cell).robot
    write_settings(cell, tmp_path / "cell.yaml")
    controllers = share("config", "ros2_controllers.yaml")
    (name,) = yaml.safe_load(controllers.read_text()).keys() - {"controller_manager"}
    description = probe.create_publisher(String, "robot_description", topics.RUN.offered)
    description.publish(String(data=describe(cell, mock_start=robot.home).urdf))
    states, commands = (
        probe.collect(topics.joint_states(cell)),
        probe.collect(topics.trajectory(cell)),
    )
    switches, camera = (
        probe.collect(topics.cup(cell, 0)),
        probe.publisher(topics.demands(cell), "eye"),
    )

    def status(node, key):
        return probe.statuses.get(f"/{node}", {}).get(key, "")

    manager = [
        executable("controller_manager", "ros2_control_node"),
        "--ros-args",
        "--params-file",
        controllers,
    ]
    arguments = {
        "params_file": tmp_path / "cell.yaml",
        "out": tmp_path / "out",
        "demands_topic": "eye",
    }
    with (
        running(manager, tmp_path / "manager.log"),
        launch("hardware.launch.py", tmp_path / "log", **arguments),
    ):
        spawn = [executable("controller_manager", "spawner"), "joint_state_broadcaster", name]
        subprocess.run(spawn, check=True, timeout=90)
        probe.wait_for(lambda: status("controller", "state") == "disabled")
        probe.wait_for(lambda: probe.call("controller/enable").success)
        start = probe.now()
        parts = [Sighting(0.03 + 0.12 * (i % 3), 0.35 - 0.2 * i, str(i)) for i in range(6)]

        def expose():
            now = probe.now()
            seen = [part._replace(y=part.y + cell.belt.speed * (now - start)) for part in parts]
            camera.publish(
                frame_to_ros(Frame(now, now, [s for s in seen if 0 <= s.y < 0.38]), cell)
            )

        probe.create_timer(0.05, expose)
        probe.wait_for(lambda: status("recorder", "placed") == "6", 90)
        assert status("controller", "state") == "running"

    # It refuses a message with nothing but a line in its log.
    log = (tmp_path / "manager.log").read_text().splitlines()
    assert [line for line in log if f"[{name}]" in line and "[INFO]" not in line] == []
    assert [message.data for message in switches] == [True, False] * 6
    times = np.array([seconds(state.header.stamp) for state in states])
    order = [states[0].name.index(joint) for joint in robot.joint_names]
    tool = np.array([robot.tool_position(np.array(state.position)[order]) for state in states])
    # Over 0.1 s, since the stamps of a loop that is not real time jitter.
    speeds = np.hypot(*(tool[25:] - tool[:-25])[:, :2].T) / (times[25:] - times[:-25])
    print(f"{len(commands)} messages, peak {speeds.max():.3f} m/s")
    assert 0.9 * cell.tool.max_speed < np.percentile(speeds, 99) < 1.05 * cell.tool.max_speed
