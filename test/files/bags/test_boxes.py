"""Bags and tables of a tilted camera's pixels."""

import json
import pickle

import numpy as np
import pytest

pytest.importorskip("rosbags", reason="needs the bags extra")

from scipy.spatial.transform import Rotation
from support import bags, pixels
from support.pixels import BARREL, GRID, LENS, POSE, POSED, marks
from support.replays import CELL, LENGTH, PARTS, SECOND, TRUTH, events_of

from moving_demands_ros.bringup import replaying
from moving_demands_ros.cli.main import main
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.bags import open_bag
from moving_demands_ros.files.detections import read_detections
from moving_demands_ros.simulation.belts import scheduled_belt
from moving_demands_ros.simulation.sources import Sighted
from moving_demands_ros.tracking.messages import frame_from_message

MARKED = {"camera.marks": marks()}
FILMED = LENGTH + 5  # Until the last of the parts has crossed the view.


def boxes(distortion=(), topic="/eye/detections", frame="camera", length=FILMED):
    luck, names = np.random.default_rng(2), {part.name for part in PARTS}

    def form(head, seen):
        found = [pixels.box(x, y, luck, distortion) for x, y, _, name in seen if name in names]
        return bags.box_array(
            bags.header(head.stamp.sec * SECOND + head.stamp.nanosec, frame), found
        )

    return bags.camera(TRUTH, length, topic, form, rate=15, view=0.35)


def info(topic="/eye/camera_info", at=0, frame="camera", distortion=BARREL):
    body = bags.camera_info(frame, **pixels.info_fields(distortion))
    return [(bags.START + at * SECOND, topic, body)]


def bag_of(folder, *streams):
    return bags.write_bag(folder / "bag", bags.merged(bags.encoder(TRUTH, FILMED), *streams))


def assert_picks_within_2_mm(source, cell):
    belt = scheduled_belt(TRUTH)
    picks = [event for event in events_of(source, cell) if event.event == "picked"]
    assert len(picks) == len(PARTS) > 5
    errors = []
    for part in PARTS:
        start = belt.travel_at(part.time)
        errors.append(
            min(np.hypot(e.x - part.x, e.y - belt.travel_at(e.time) + start) for e in picks)
        )
    print(f"{len(picks)} picks, the worst {max(errors) * 1000:.2f} mm off")
    assert max(errors) < 0.002


@pytest.mark.parametrize(
    ("settings", "distortion", "frame"),
    [
        (MARKED, (), ""),
        (
            {
                "camera.marks": marks(GRID, -0.03, BARREL),
                "camera.part_height": 0.03,
                "camera.lens": "camera_info",
            },
            BARREL,
            "camera",
        ),
        ({"camera.pose": POSE}, BARREL, ""),
    ],
    ids=["marks", "marks and lens", "pose"],
)
def test_a_bag_gives_picks_within_2_mm_though_its_lens_comes_late(
    tmp_path, settings, distortion, frame
):
    cell = CELL.with_values(settings)
    source = open_bag(bag_of(tmp_path, boxes(distortion, frame=frame), info(at=9)), cell)
    assert_picks_within_2_mm(source, cell)
    assert source.notes == ()


def test_the_pose_may_come_from_the_bag_and_the_live_nodes_get_both(tmp_path):
    mount = bags.transform("cell", "camera", POSE[:3])
    turn = mount.transforms[0].transform.rotation
    turn.x, turn.y, turn.z, turn.w = Rotation.from_euler("xyz", POSE[3:]).as_quat()
    path = bag_of(tmp_path, [(bags.START, "/tf_static", mount)], boxes(BARREL), info())
    source = open_bag(path, CELL)
    assert_picks_within_2_mm(pickle.loads(pickle.dumps(source)), CELL)  # As `compare` sends it.
    settings, names = replaying.inputs(source)
    assert settings["camera.pose"] == pytest.approx(POSE)
    assert settings["camera.message"] == "Detection2DArray"
    assert names["/eye/camera_info"] == "simulated/camera_info"


@pytest.mark.parametrize("yaw", [0.0, 0.9, -2.5])
def test_a_boxs_angle_in_the_image_gives_the_parts_heading_on_the_belt(yaw):
    cell = CELL.with_values({**POSED, **LENS, "tool.max_turn_speed": 1.0})
    ahead = 0.7 + 1e-3 * np.cos(yaw), 0.3 + 1e-3 * np.sin(yaw)
    (u, v), (next_u, next_v) = (pixels.pixel(*at, 0, BARREL) for at in ((0.7, 0.3), ahead))
    box = u, v, 30.0, 30.0, float(np.arctan2(next_v - v, next_u - u))
    message = bags.box_array(bags.header(SECOND, "camera"), [box])
    (seen,) = frame_from_message(message, 1.0, cell).sightings
    assert seen.yaw == pytest.approx(yaw, abs=0.002)


def test_the_settings_choose_between_boxes_and_points(tmp_path):
    path = bag_of(tmp_path, boxes(length=2), bags.camera(TRUTH, 2))
    assert open_bag(path, CELL).camera.topic.name == "/vision/parts"
    assert open_bag(path, CELL.with_values(MARKED)).camera.topic.name == "/eye/detections"


@pytest.mark.parametrize(
    ("frame", "other", "chosen"),
    [
        ("camera", "/eye/depth_info", "/lens/camera_info"),
        ("", "/eye/camera_info", "/eye/camera_info"),
    ],
)
def test_the_info_is_found_by_its_frame_and_then_by_its_name(tmp_path, frame, other, chosen):
    streams = boxes(frame=frame, length=2), info("/lens/camera_info"), info(other, frame="depth")
    cell = CELL.with_values({**MARKED, "camera.lens": "camera_info"})
    assert open_bag(bag_of(tmp_path, *streams), cell).info.topic.name == chosen


def test_several_infos_need_a_choice_and_one_that_changes_is_told_of(tmp_path, capsys):
    streams = info("/a/info"), info("/b/info"), info("/b/info", at=1, distortion=[0] * 5)
    path = bag_of(tmp_path, boxes(BARREL, length=3), *streams)
    command = ["replay", str(path), "--set", f"camera.pose={POSE}", "--out", str(tmp_path / "run")]
    assert main(command) == 2 and "--info-topic" in capsys.readouterr().err
    assert main([*command, "--info-topic", "/b/info"]) == 0
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert summary["picked"] and "The lens changes" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("settings", "streams", "words"),
    [
        ({}, [], "is in pixels, and the bag has no CameraInfo"),
        ({}, [info()], "'camera' of the detections is unknown"),
        (POSED, [info(distortion=[np.nan] * 5)], "camera_info: The CameraInfo is of an uncal"),
        ({"camera.pose": [3, *POSE[1:]]}, [info()], "off the belt.*camera.pose"),
    ],
)
def test_pixels_that_cannot_be_placed_are_refused(tmp_path, settings, streams, words):
    with pytest.raises(InputError, match=words):
        open_bag(bag_of(tmp_path, boxes(length=4), *streams), CELL.with_values(settings))


@pytest.mark.parametrize(("settings", "distortion"), [(MARKED, ()), ({**POSED, **LENS}, BARREL)])
def test_a_table_gives_picks_within_2_mm(saved, settings, distortion):
    rows = [
        f"{(received - bags.START) / SECOND - 0.05:.3f},{at.x},{at.y}"
        for received, _, body in boxes(distortion)
        for at in (found.bbox.center.position for found in body.detections)
    ]
    cell = TRUTH.with_values(settings)
    frames = read_detections(saved("\n".join(["time,u,v", *rows])), cell)
    assert_picks_within_2_mm(Sighted(frames), cell)
