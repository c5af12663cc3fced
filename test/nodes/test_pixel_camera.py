"""Live cells whose camera gives pixels."""

import json

import numpy as np
import pytest
from sensor_msgs.msg import CameraInfo
from support import pixels, upstream
from support.cells import make_cell
from support.pixels import BARREL, GRID, LENS, POSED, marks
from support.stand_in import REAL_ARM, on_hardware

from moving_demands_ros.cli.main import main
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.records import header
from moving_demands_ros.settings.file import write_settings
from moving_demands_ros.tracking.messages import cloud_table

pytestmark = pytest.mark.live
FEW = {"arrivals.count": 6, "arrivals.rate": 1.5, "gripper.max_hold": 0.5, "camera.rate": 15}
LATE = {"camera.latency": 0.08, "camera.jitter": 0.04, "camera.dropout": 0.1, "camera.ids": False}
ON_THE_BELT = {
    "camera.marks": marks(GRID, -0.03, BARREL),
    "camera.part_height": 0.03,
    "camera.lens": "camera_info",
}


@pytest.fixture
def vision():
    return pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not among the ROS wheels")


def boxes_message(vision, head, boxes):
    message = vision.Detection2DArray(header=head)
    for box in boxes:
        message.detections.append(found := vision.Detection2D())
        centre = found.bbox.center.position
        centre.x, centre.y, found.bbox.size_x, found.bbox.size_y = box
    return message


def info_message():
    fields = {**pixels.info_fields(), "d": BARREL}
    return CameraInfo(header=header(0.0, "camera"), **fields)


def assert_close_picks(summary, count=6):
    offset = float(summary["nodes"]["plant"]["pick_offset_p95"])
    print(f"95% of the picks are within {offset * 1000:.2f} mm")
    assert summary["arrived"] == summary["placed"] == count and offset < 0.002


@pytest.mark.parametrize("settings", [ON_THE_BELT, POSED], ids=["marks", "pose"])
def test_a_tilted_camera_gives_picks_within_2_mm(vision, live_cell, probe, settings):
    """The test is the camera. The generator only tells it where the parts are."""
    truth = ["-p", "camera.message:=PointCloud2", "-r", "demands:=truth"]
    truth += ["-p", "camera.pose:=[0.0,0.0,0.0,0.0,0.0,0.0]"]
    cell = live_cell(make_cell(FEW, LATE, settings), ros_args={"demand_generator": truth})
    demands, infos = (probe.publisher(t(cell.cell)) for t in (topics.demands, topics.camera_info))
    luck = np.random.default_rng(3)

    def film(cloud):
        points = cloud_table(cloud, "x", "y")
        boxes = [pixels.box(p["x"], p["y"], luck, BARREL) for p in points]
        cloud.header.frame_id = ""
        demands.publish(boxes_message(vision, cloud.header, boxes))
        infos.publish(info_message())

    probe.listen(topics.demands(make_cell()), film, "truth")
    assert_close_picks(cell.start().finish())


def test_the_generator_imitates_it_and_the_recording_replays(vision, live_cell, tmp_path):
    pytest.importorskip("rosbags", reason="needs the bags extra")
    flawed = {"camera.lens": "camera_info", "camera.noise": 0.0005, "run.record": True}
    cell = live_cell(make_cell(FEW, LATE, POSED, LENS, flawed))
    assert_close_picks(cell.start().start("bag_recorder").finish())
    assert main(["replay", str(cell.folder), "--out", str(tmp_path / "again")]) == 0
    assert json.loads((tmp_path / "again" / "summary.json").read_text())["picked"] == 6


def test_a_table_of_pixels_plays_with_or_without_vision_msgs(live_cell, saved):
    luck = np.random.default_rng(4)
    rows = [
        "{:.1f},{},{}".format(tick / 10, *pixels.box(x, tick / 100, luck))
        for tick in range(25)
        for x in (0.1, 0.7)
    ]
    path = saved("\n".join(["time,u,v", *rows]))
    settings = {"camera.marks": marks(), "arrivals.detections": str(path), "gripper.max_hold": 0.5}
    cell = live_cell(make_cell(settings))
    assert_close_picks(cell.start().finish(), 2)
    picked = sorted(event.x for event in cell.events() if event.event == "picked")
    assert picked == pytest.approx([0.1, 0.7], abs=0.002)


@pytest.mark.parametrize("latched", [False, True], ids=["repeated", "latched"])
def test_a_missing_info_is_an_error_until_it_comes(vision, live_cell, probe, latched):
    cell = on_hardware(live_cell, POSED, ros_args={"planner": ["-r", "camera_info:=/eye/info"]})
    cell.start("planner")
    demands = probe.publisher(topics.demands(cell.cell))
    box = pixels.box(0.3, 0.1, np.random.default_rng(5), BARREL)
    probe.create_timer(
        0.5, lambda: demands.publish(boxes_message(vision, header(probe.now()), [box]))
    )
    probe.wait_for(lambda: "It is awaited on /eye/info" in cell.status("planner"))
    assert cell.status("planner", "parts_seen") == "0"
    topic = topics.camera_info(cell.cell)
    infos = probe.publisher(
        topic._replace(offered=topics.RUN.offered) if latched else topic, "/eye/info"
    )
    if latched:
        infos.publish(info_message())
    else:
        probe.create_timer(0.5, lambda: infos.publish(info_message()))
    probe.wait_for(lambda: cell.status("planner", "parts_seen") != "0")


@pytest.mark.alone
def test_hardware_launch_takes_the_cameras_topics(vision, probe, tmp_path):
    upstream.require_packages("moving_demands_ros", "launch_ros")
    cell = make_cell(REAL_ARM, ON_THE_BELT)
    write_settings(cell, tmp_path / "cell.yaml")
    demands = probe.publisher(topics.demands(cell), "/eye/boxes")
    infos = probe.publisher(topics.camera_info(cell), "/eye/info")
    box = pixels.box(0.3, 0.1, np.random.default_rng(6), BARREL)

    def film():
        infos.publish(info_message())
        demands.publish(boxes_message(vision, header(probe.now()), [box]))

    probe.create_timer(0.5, film)
    given = {
        "demands_topic": "/eye/boxes",
        "camera_info_topic": "/eye/info",
        "out": tmp_path / "out",
    }
    with upstream.launch(
        "hardware.launch.py", tmp_path / "log", params_file=tmp_path / "cell.yaml", **given
    ):
        probe.wait_for(lambda: probe.statuses.get("/planner", {}).get("parts_seen", "0") != "0")
