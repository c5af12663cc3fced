"""Conversions, through real serialisation."""

import math

import pytest
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import PointCloud2
from support.cells import make_cell

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import Event
from moving_demands_ros.model.parts import Arrival, Frame, Sighting
from moving_demands_ros.model.progress import (
    ControllerState,
    Progress,
    RouteUpdate,
    StepResult,
)
from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.model.trajectory import Trajectory, Waypoint
from moving_demands_ros.nodes import convert, records
from moving_demands_ros.nodes.markers import cell_markers
from moving_demands_ros.tracking.messages import frame_from_message

ROUTE = RouteUpdate(
    5.5, [Step(Kind.PICK, 0.25, 0.5, bin=2, number=7, eta=0.125), Step(Kind.WAIT, 0.5, 1, eta=1)]
)
MOUNTED = {"camera.pose": [0.4, 0.2, 0.9, math.pi, 0.1, 1.0], "classes.nut.priority": 2}


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize("route", [ROUTE, RouteUpdate(1.0, [])])
def test_a_route_survives(route):
    assert convert.route_from_ros(sent(convert.route_to_ros(route, make_cell()))) == route


@pytest.mark.parametrize("change", [{"x": math.nan}, {"kind": 99}])
def test_a_route_with_one_bad_stop_is_refused(change):
    route = ROUTE._replace(steps=[ROUTE.steps[0]._replace(**change)])
    with pytest.raises(InputError, match="route"):
        convert.route_from_ros(convert.route_to_ros(route, make_cell()))


def test_progress_survives():
    results = (StepResult(3, True, 1.1), StepResult(4, False, 1.7))
    progress = Progress(
        2.5,
        ControllerState.RUNNING,
        (0.1, 0.2, 0),
        9.1,
        0.5,
        5,
        2.9,
        Pose(1, 2, True),
        4,
        (0, 1),
        results,
        outfeed_travel=0.3,
        life=1.5,
        yaw=-0.7,
    )
    assert records.progress_from_ros(sent(records.progress_to_ros(progress))) == progress


@pytest.mark.parametrize(
    "row", [Arrival("=1+1", 0.1, 1 / 3, "<b>"), Event(0.1, "missed", "é,\n", 0.2, 1.2, "", "busy")]
)
def test_parts_and_events_keep_their_text_and_precision(row):
    assert records.rows_from_ros(sent(records.rows_to_ros([row], 1.0)), type(row)) == [row]


def test_a_trajectory_survives():
    trajectory = Trajectory(3.25, ["a"], [Waypoint(0.5, [1.0], [2.0]), Waypoint(1.5, [3.0], [0.0])])
    back = convert.trajectory_from_ros(sent(convert.trajectory_to_ros(trajectory)))
    assert back[:2] == trajectory[:2]
    assert [(p.time, *p.positions, *p.velocities) for p in back.points] == [
        (0.5, 1, 2),
        (1.5, 3, 0),
    ]


@pytest.mark.parametrize(
    ("kind", "labels"),
    [("PointCloud2", ("12", "nut")), ("Detection3DArray", ("12", "nut")), ("PoseArray", ("", ""))],
)
def test_sightings_come_back_from_a_mounted_cameras_frame(kind, labels):
    if kind == "Detection3DArray":
        pytest.importorskip("vision_msgs", reason="vision_msgs is not among the ROS wheels")
    cell = make_cell(MOUNTED, {"camera.message": kind})
    message = sent(convert.frame_to_ros(Frame(2.0, 2.0, [Sighting(0.1, 0.3, "12", "nut")]), cell))
    frame = frame_from_message(message, 2.1, cell)
    assert (message.header.frame_id, frame.time) == ("camera", 2.0)
    assert frame.sightings[0][:2] == pytest.approx((0.1, 0.3), abs=1e-6)
    assert frame.sightings[0][2:] == labels


def test_an_unknown_frame_is_refused_by_name():
    message = convert.frame_to_ros(Frame(2.0, 2.0, [Sighting(0.1, 0.3, "1")]), make_cell())
    message.header.frame_id = "wrist_cam"
    with pytest.raises(InputError, match="'wrist_cam'"):
        frame_from_message(message, 2.1, make_cell())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"width": 2}, "layout"),
        ({"point_step": 2}, "layout"),
        ({"fields": []}, "no field"),
        ({"width": 10**6}, "limit"),
    ],
)
def test_a_malformed_cloud_is_refused(change, cause):
    message = convert.frame_to_ros(Frame(2.0, 2.0, [Sighting(0.1, 0.3, "1")]), make_cell())
    for field, value in change.items():
        setattr(message, field, value)
    with pytest.raises(InputError, match=cause):
        frame_from_message(message, 2.1, make_cell())


def test_an_empty_cloud_is_an_empty_frame():
    assert frame_from_message(PointCloud2(), 2.0, make_cell()).sightings == []


@pytest.mark.parametrize("end", [1.2, math.inf])
def test_markers_show_belt_parts_route_and_tool(end):
    markers = sent(
        cell_markers(make_cell({"window.end": end}), [ROUTE], [(0.1, 0.2)], [(0.4, 0.4, 0.0)])
    ).markers
    counts = {marker.ns: len(marker.points) for marker in markers}
    assert counts == {"belt": 1, "window": 1, "bins": 1, "parts": 1, "route": 3, "tool": 1}
    assert all(math.isfinite(marker.scale.y) for marker in markers)


@pytest.mark.parametrize("message", ["PointCloud2", "PoseArray", "Detection3DArray"])
def test_a_heading_survives_a_tilted_camera_that_looks_down(message):
    if message == "Detection3DArray":
        pytest.importorskip("vision_msgs")
    cell = make_cell(MOUNTED, {"camera.message": message, "tool.max_turn_speed": 1.0})
    yaws = [0.0, 0.7, -2.9]
    frame = Frame(1.0, 1.0, [Sighting(0.3, 0.2, str(n)).turned(y) for n, y in enumerate(yaws)])
    read = frame_from_message(sent(convert.frame_to_ros(frame, cell)), 1.0, cell)
    assert [seen.yaw for seen in read.sightings] == pytest.approx(yaws, abs=1e-5)


def test_cups_headings_and_pockets_survive():
    route = RouteUpdate(1.0, [Step(Kind.PLACE, 0.25, 0.5, follow=-1.0, number=2, cup=3, yaw=-1.5)])
    cell = make_cell({"tool.max_turn_speed": 1.0})
    assert convert.route_from_ros(sent(convert.route_to_ros(route, cell))) == route
    event = Event(0.1, "placed", "a", 0.2, 1.2).by("first").into(12, 3)
    (read,) = records.rows_from_ros(sent(records.rows_to_ros([event], 1.0)), Event)
    assert (read.station, read.tray, read.pocket) == ("first", 12, 3)
