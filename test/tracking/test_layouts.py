"""Messages laid out as real drivers fill them."""

import math

import numpy as np
import pytest
from support import bags
from support.bags import MOUNT, START, header, message, pose, vector
from support.cells import make_cell

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.bags import open_bag
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.tracking.messages import FrameReader, frame_from_message

CELL = make_cell({"camera.pose": MOUNT, "classes.nut.label": 3})
NOW = START / 1e9
UNSET, SEEN, THERE = (0.0, 0.0, 0.0), (-0.1, 0.05, 1.0), (0.3, 0.15)
PIXELS = {"centre": (320.0, 180.0, 0.0), "size": (40.0, 30.0, 0.01)}


def detection(centre=UNSET, at=UNSET, size=UNSET, name="", head=None):
    guess = message("vision_msgs/ObjectHypothesis", class_id="nut", score=0.9)
    where = message("geometry_msgs/PoseWithCovariance", pose=pose(*at), covariance=np.zeros(36))
    results = [message("vision_msgs/ObjectHypothesisWithPose", hypothesis=guess, pose=where)]
    box = message("vision_msgs/BoundingBox3D", center=pose(*centre), size=vector(*size))
    fields = {"header": head or header(0), "results": results, "bbox": box, "id": name}
    return message("vision_msgs/Detection3D", **fields)


def array(*found, head=None):
    head = head or header(START, "camera")
    return message("vision_msgs/Detection3DArray", header=head, detections=list(found))


def poses(frame, *points):
    return bags.pose_array(header(START, frame), points)


def cloud(fields, rows, height=1, **layout):
    """Float fields given as (name, count)."""
    offsets = np.cumsum([0, *(4 * max(count, 1) for _, count in fields)]).tolist()
    described = [
        message("sensor_msgs/PointField", name=name, offset=offset, datatype=7, count=count)
        for (name, count), offset in zip(fields, offsets, strict=False)
    ]
    width, step = len(rows) // height, offsets[-1]
    layout = {"width": width, "point_step": step, "row_step": width * step} | layout
    data = np.array(rows, "<f4").reshape(-1).view(np.uint8)
    rest = {"fields": described, "data": data, "is_bigendian": False, "is_dense": False}
    head = header(START, "camera")
    return message("sensor_msgs/PointCloud2", header=head, height=height, **layout, **rest)


def places(body, reader=None):
    frame = (reader or FrameReader(CELL)).read(body, NOW)
    return [(round(s.x, 4), round(s.y, 4)) for s in frame.sightings]


@pytest.mark.parametrize(
    "layout",
    [
        {"centre": SEEN},
        {"at": SEEN},
        {"centre": SEEN, "at": (-0.08, 0.05, 1.01)},
        {**PIXELS, "at": SEEN},
        {"centre": (0.5, 0.4, 0.0), "size": (0.1, 0.1, 0.01), "at": SEEN},
    ],
    ids=["box", "result", "both", "pixels", "normalised"],
)
def test_the_position_is_found_wherever_the_detector_puts_it(layout):
    assert places(array(detection(**layout))) == [THERE]


def test_a_setting_chooses_between_two_believable_positions():
    reader = FrameReader(CELL.with_values({"camera.position": "results"}))
    assert places(array(detection(centre=(0.0, 0.0, 1.0), at=SEEN)), reader) == [THERE]


def test_pixels_are_not_taken_for_metres_when_the_depth_is_missing():
    reader = FrameReader(CELL)
    assert places(array(detection(**PIXELS)), reader) == []
    assert "no depth" in next(iter(reader.troubles))


def test_detections_may_bring_their_own_frames_and_stamp():
    found = [
        detection(SEEN, head=header(START, "camera")),
        detection((0.6, 0.1, 0.0), head=header(START, "cell")),
    ]
    body = array(*found, head=header(0))
    assert places(body) == [THERE, (0.6, 0.1)]
    assert frame_from_message(body, NOW + 1, CELL).time == NOW


def test_a_detections_unknown_frame_gives_way_to_the_arrays():
    reader = FrameReader(CELL)
    assert places(array(detection(SEEN, head=header(0, "lens"))), reader) == [THERE]
    assert reader.troubles.total() == 1


def test_an_id_that_detections_share_is_no_id():
    body = array(*(detection((x, 0.0, 1.0), name=n) for x, n in ((0, "0"), (0.1, "0"), (0.2, "1"))))
    assert [s.name for s in frame_from_message(body, NOW, CELL).sightings] == ["", "", "1"]


def test_a_clouds_padding_counts_and_spelling_do_not_matter():
    fields = [("X", 1), ("_", 2), ("Y", 0), ("_", 1), ("Z", 1), ("", 1), ("hist", 3)]
    fields += [("track_id", 1), ("class_id", 1), ("hist", 1)]
    body = cloud(fields, [(-0.1, 9, 9, 0.05, 9, 1.0, 9, 9, 9, 9, 12, 3, 9)], row_step=0)
    assert places(body) == [THERE]
    assert frame_from_message(body, NOW, CELL).sightings[0][2:] == ("12", "nut")


def test_only_the_filled_places_of_an_organised_cloud_count():
    rows = np.full((160 * 120, 3), math.nan)
    rows[5000] = SEEN
    reader, fields = FrameReader(CELL), [(name, 1) for name in "xyz"]
    assert places(cloud(fields, rows, height=120), reader) == [THERE]
    assert not reader.troubles
    with pytest.raises(InputError, match="raw scan"):
        places(cloud(fields, np.ones_like(rows), height=120))


@pytest.mark.parametrize(
    "point", [UNSET, (0.1, 0.1, math.nan), (0.1, 0.1, math.inf), (0.0, 0.01, 0.0), (0.1, 0.1, 6.5)]
)
def test_a_point_without_a_true_depth_is_left_out_and_counted(point):
    reader = FrameReader(CELL)
    assert places(poses("camera", SEEN), reader) == [THERE]
    assert places(poses("camera", point), reader) == []
    assert reader.troubles.total() == 1


@pytest.mark.parametrize(
    ("frame", "heights"), [("camera", [0.0] * 3), ("cell", [0.85] * 3), ("cell", [0.0, 0.1, 0.35])]
)
def test_a_z_that_is_unused_or_a_parts_height_costs_no_part(frame, heights):
    reader = FrameReader(CELL)
    assert all(places(poses(frame, (0.1, 0.1, z)), reader) for z in heights)
    assert not reader.troubles


def test_an_empty_frame_id_is_assumed_aloud_or_else_needs_a_setting():
    body, reader = poses("", (*THERE, 0.0)), FrameReader(CELL)
    assert places(body, reader) == [THERE]
    assert "belt.frame" in next(iter(reader.troubles))
    with pytest.raises(InputError, match=r"camera\.default_frame"):
        places(body, FrameReader(CELL, strict=True))
    assert places(poses(""), FrameReader(CELL, strict=True)) == []
    told = FrameReader(CELL.with_values({"camera.default_frame": "camera"}), strict=True)
    assert (places(poses("", SEEN), told), told.troubles) == ([THERE], {})


def test_a_bag_of_pixel_boxes_with_gaps_in_depth_and_only_inner_headers(tmp_path, caplog):
    def form(head, seen):
        blind = head.stamp.nanosec == 0
        found = [detection(**PIXELS, at=UNSET if blind else s[:3], head=head) for s in seen]
        return array(*found, head=header(0))

    bag = bags.write_bag(tmp_path / "bag", bags.camera(CELL, 8, form=form, frame="camera"))
    tally = simulate(CELL, open_bag(bag, CELL))
    assert tally.arrived == tally.picked == len(list(bags.parts_of(CELL, 8))) > 0
    assert "no depth" in caplog.text
