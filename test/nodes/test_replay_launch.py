"""`replay.launch.py` on ROS's own launch and player."""

import importlib.util
import json
import shutil
import signal
import subprocess

import numpy as np
import pytest

pytest.importorskip("rosbags", reason="needs the bags extra")
pytest.importorskip("launch_ros", reason="needs a ROS 2 install with launch_ros")
if not (shutil.which("ros2") and importlib.util.find_spec("ros2bag")):
    pytest.skip("needs a ROS 2 install with ros2 bag", allow_module_level=True)

from ament_index_python import get_packages_with_prefixes
from rosbag2_interfaces.srv import TogglePaused
from support import bags, pixels, upstream

from moving_demands_ros.common.paths import PACKAGE, share
from moving_demands_ros.nodes import topics
from moving_demands_ros.results.events import read_events
from moving_demands_ros.settings.cell import Cell

if PACKAGE not in get_packages_with_prefixes():
    pytest.skip("needs this package built with colcon, and sourced", allow_module_level=True)

pytestmark = [pytest.mark.live, pytest.mark.alone]
LENGTH = 6
CELL = Cell.from_values({"arrivals.rate": 0.6})


def test_a_crashed_bag_is_played_and_reaches_no_device(probe, tmp_path):
    streams = bags.merged(bags.camera(CELL, LENGTH), bags.encoder(CELL, LENGTH, "/belt/encoder"))
    bag = bags.write_bag(tmp_path / "shift", streams)
    (bag / "metadata.yaml").unlink()
    real = [topics.encoder(CELL), topics.joint_states(CELL), topics.cup(CELL, 0)]
    told = [probe.collect(topic) for topic in real]
    with upstream.launch(
        "replay.launch.py", tmp_path / "log", bag=bag, out=tmp_path / "run"
    ) as run:
        probe.wait_for(lambda: run.poll() is not None, timeout=120)
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert summary["arrived"] == len(list(bags.parts_of(CELL, LENGTH))) > 0
    assert not any(told)


def test_pixels_are_played_with_their_camera_info(probe, tmp_path):
    pytest.importorskip("vision_msgs", reason="vision_msgs is not among the ROS wheels")
    luck = np.random.default_rng(1)

    def form(head, seen):
        head.frame_id = "camera"
        return bags.box_array(head, [pixels.box(x, y, luck, pixels.BARREL) for x, y, *_ in seen])

    lens = bags.camera_info(**pixels.info_fields())
    infos = [(bags.START + second * 10**9, "/eye/camera_info", lens) for second in range(LENGTH)]
    streams = bags.merged(infos, bags.camera(CELL, LENGTH, form=form), bags.encoder(CELL, LENGTH))
    (tmp_path / "cell.yaml").write_text(f"camera.pose: {pixels.POSE}")
    given = {
        "bag": bags.write_bag(tmp_path / "shift", streams),
        "params_file": tmp_path / "cell.yaml",
    }
    with upstream.launch(
        "replay.launch.py", tmp_path / "log", out=tmp_path / "run", **given
    ) as run:
        probe.wait_for(lambda: run.poll() is not None, timeout=120)
    found = [e.x for e in read_events(tmp_path / "run" / "events.csv") if e.event == "arrived"]
    assert found == pytest.approx([part.x for part in bags.parts_of(CELL, LENGTH)], abs=0.002)


def test_coarse_ticks_a_pause_fast_play_and_a_loop(probe, tmp_path):
    mount = [
        (bags.START, "/tf_static", bags.transform("cell", "lens", bags.MOUNT[:3], bags.MOUNT[3]))
    ]
    streams = mount, bags.camera(CELL, LENGTH, frame="lens"), bags.encoder(CELL, LENGTH)
    bag = bags.write_bag(tmp_path / "shift", bags.merged(*streams))
    (settings := tmp_path / "cell.yaml").write_text("window.start: 0.05\nplanner.policy: fifo\n")
    command = ["ros2", "launch", str(share("launch", "replay.launch.py")), f"bag:={bag}"]
    command += [f"params_file:={settings}", f"out:={tmp_path / 'run'}", "namespace:=left"]
    command += ["clock:=20", "rate:=1.5", "loop:=true", f"duration:={2 * LENGTH - 1}"]

    def toggle_pause():
        probe.call("/rosbag2_player/toggle_paused", TogglePaused)

    def picked():
        return int(probe.statuses.get("/left/recorder", {}).get("picked", 0))

    launch = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    try:
        probe.wait_for(picked, timeout=90)
        toggle_pause()
        resume_at = probe.now() + 1.0  # Longer than the watchdogs allow.
        probe.wait_for(lambda: probe.now() > resume_at)
        assert "stale" not in probe.statuses["/left/controller"]["message"]
        toggle_pause()
        probe.wait_for(lambda: launch.poll() is not None)
    finally:
        launch.send_signal(signal.SIGINT)
        launch.wait(30)
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    each_lap = len(list(bags.parts_of(CELL, LENGTH)))
    assert summary["arrived"] == 2 * each_lap and summary["picked"] >= 2 * (each_lap - 1) > 0
