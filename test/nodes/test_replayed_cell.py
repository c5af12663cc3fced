"""The nodes as `replay.launch.py` sets them up, with the test in the player's place."""

import pytest

pytest.importorskip("rosbags", reason="needs the bags extra")

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseArray
from sensor_msgs.msg import JointState
from support import bags
from support.cells import make_cell
from support.live import QUICK

from moving_demands_ros.bringup import replaying
from moving_demands_ros.files.bags import open_bag
from moving_demands_ros.nodes.records import header

pytestmark = pytest.mark.live
SPEED = 0.15  # Not `belt.speed`, so only the readings can tell it.


def recorded(folder):
    """Two seconds of a camera that names no frame, and of a belt that reports no position."""
    messages, none = [], np.empty(0)
    for tick in range(20):
        stamp = bags.START + tick * 10**8
        arrays = {"position": none, "velocity": np.array([SPEED]), "effort": none}
        head = bags.header(stamp)
        belt = bags.message("sensor_msgs/JointState", header=head, name=["drum"], **arrays)
        seen = bags.pose_array(head, [(0.3, SPEED * tick / 10, 0.0, "")])
        messages += [(stamp, "/conveyor/state", belt), (stamp, "/eye", seen)]
    return bags.write_bag(folder / "shift", messages)


def test_a_belt_with_velocity_alone_and_a_camera_with_no_frame(live_cell, probe, tmp_path):
    settings, names = replaying.inputs(open_bag(recorded(tmp_path), make_cell(QUICK)))
    cell = live_cell(make_cell(QUICK), mode=replaying.REPLAYED | settings)
    belt = probe.create_publisher(JointState, names["/conveyor/state"], 10)
    camera = probe.create_publisher(PoseArray, names["/eye"], 10)
    cell.start("recorder", "plant", "controller", "planner")
    probe.wait_for(lambda: cell.status("recorder") == "recording")
    start = probe.now()

    def play():
        now = probe.now()
        belt.publish(JointState(header=header(now), name=["drum"], velocity=[SPEED]))
        if 0 <= (y := SPEED * (now - start - 1)) < 0.1:
            part = Pose(position=Point(x=0.3, y=y))
            camera.publish(PoseArray(header=header(now), poses=[part]))

    probe.create_timer(0.1, play)
    cell.wait_for_picks(1)
    assert float(cell.status("planner", "belt_speed")) == pytest.approx(SPEED, abs=0.002)
    assert cell.stop()["arrived"] == 1
