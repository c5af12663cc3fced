"""Trays under ROS's own launch, and the tool's turn on ros2_control."""

import math

import numpy as np
import pytest
from sensor_msgs.msg import JointState
from support.robots import CAUTIOUS, robot_cell
from support.ros2_control import mock_arm, show_parts
from support.trays import TRAYS, example
from support.upstream import launch, recorded_and_replayed, require_packages

from moving_demands_ros.common.paths import share
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.records import header
from moving_demands_ros.settings.file import write_settings
from moving_demands_ros.tracking.messages import seconds

pytestmark = [pytest.mark.live, pytest.mark.alone]
OUTFEED = {key: value for key, value in TRAYS.items() if key.startswith(("trays.", "place."))}
OUTFEED |= {"trays.pace": "fixed", "trays.speed": 0.03, "trays.x": -0.08}


def test_the_example_is_recorded_under_launch_and_replayed_under_launch(domain, tmp_path):
    settings = share("config", "trays.yaml")
    for summary in recorded_and_replayed(tmp_path, params_file=settings, count=20):
        assert summary["arrived"] == 20 and summary["placed"] >= 18
        assert [*summary["stations"]] == [robot.name for robot in example().robots]


@pytest.mark.parametrize("name", ["gantry", "arm"])
def test_on_ros2_control_parts_are_turned_and_let_go_over_moving_pockets(probe, tmp_path, name):
    require_packages("moving_demands_ros", "launch_ros")
    tool = CAUTIOUS | {"tool.max_turn_speed": 1.5}
    gripper = {"gripper.feedback": False, "gripper.capacity": 1}
    cell = robot_cell(name, OUTFEED | tool | gripper | {"belt.speed": 0.05})
    write_settings(cell, tmp_path / "cell.yaml")
    states, switches = probe.collect(topics.joint_states(cell)), []
    probe.listen(topics.cup(cell, 0), lambda _: switches.append(states[-1]))
    encoder, start = probe.publisher(topics.outfeed_encoder(cell), "plc/trays"), probe.now()

    def count():
        travel = cell.trays.speed * ((now := probe.now()) - start)
        encoder.publish(JointState(header=header(now), name=["outfeed"], position=[travel]))

    def status(node, key):
        return probe.statuses.get(f"/{node}", {}).get(key, "")

    probe.create_timer(0.02, count)
    arguments = {"params_file": tmp_path / "cell.yaml", "out": tmp_path / "out"}
    with (
        mock_arm(probe, cell, tmp_path) as arm,
        launch(
            "hardware.launch.py", tmp_path / "log", outfeed_encoder_topic="plc/trays", **arguments
        ),
    ):
        probe.wait_for(lambda: status("controller", "state") == "disabled")
        probe.wait_for(lambda: probe.call("controller/enable").success)
        show_parts(probe, cell, 4)
        probe.wait_for(lambda: status("recorder", "placed") == "4", 90)
    assert arm.complaints() == []

    for state in switches[1::2]:
        joints = np.array([state.position[state.name.index(j)] for j in arm.robot.joint_names])
        x, y, _ = arm.robot.tool_position(joints)
        y = math.remainder(y - cell.trays.speed * (seconds(state.header.stamp) - start), 0.15)
        offsets = [abs(complex(x - cell.trays.x, y) - pocket) for pocket in cell.trays.offsets]
        wanted = cell.trays.pocket_yaw[np.argmin(offsets)]
        askew = math.remainder(arm.robot.yaw(joints) - wanted, math.tau)
        print(f"{1000 * min(offsets):.2f} mm and {math.degrees(askew):.2f}° off")
        assert min(offsets) < 0.002 and abs(askew) < math.radians(2)
    assert len(switches) == 8
