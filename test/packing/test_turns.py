"""Headings: from the camera to the joints."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.cells import PAIR, make_cell, make_scene, simulated_events
from support.loop import ClosedLoop
from support.robots import robot_cell
from support.watched_plant import WatchedPlant

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.detections import read_detections
from moving_demands_ros.files.parts import read_parts
from moving_demands_ros.model.events import Event
from moving_demands_ros.model.parts import Arrival, Frame, Sighting
from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion.turn import TurnLimits
from moving_demands_ros.robots.description import describe
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.robots.skeleton import Skeleton
from moving_demands_ros.simulation.sources import Listed
from moving_demands_ros.tracking.backlog import Backlog
from moving_demands_ros.tracking.belt import ConstantBelt
from moving_demands_ros.tracking.tracker import Tracker

TURNING = {"tool.max_turn_speed": 2.0, "place.yaw": 0.0, "gripper.capacity": 1}
ANGLES = st.floats(-10, 10)


@given(st.floats(-1, 1), ANGLES, st.integers(1, 6), st.floats(1, 2))
def test_the_turn_is_the_least_that_symmetry_and_range_allow(share, wanted, symmetry, wide):
    period = math.tau / symmetry
    limits = TurnLimits(1.0, 1.0, wide * period / 2 + 1e-9)
    now = share * limits.range
    allowed = [h for k in range(-20, 21) if abs(h := wanted + k * period) <= limits.range]
    found = limits.heading(now, wanted, period)
    assert min(abs(found - each) for each in allowed) < 1e-6
    assert abs(found - now) <= min(abs(each - now) for each in allowed) + 1e-6


def test_a_tool_that_stopped_beyond_its_range_is_sent_back_into_it_even_for_a_round_part():
    assert TurnLimits(1.0, 1.0, 3.15).heading(3.3, 0.0, 0.0) == 3.15


def test_a_line_aims_its_cups_if_only_one_station_has_offsets():
    assert make_cell(PAIR, {"stations.b.gripper.cup_x": [0.005]}).aims_cups


@pytest.mark.parametrize(
    ("symmetry", "turn"), [(1, 3.0), (2, math.pi - 3.0), (4, math.pi - 3.0), (0, 0.0)]
)
def test_the_turn_counts_in_the_time_to_the_bin(symmetry, turn):
    near = {"place.x": -0.05, "place.y": 0.4, "tool.max_turn_speed": 0.5}
    cell = make_cell(TURNING, near, {"classes.bar.symmetry": symmetry, "window.end": 3.0})
    _, picked, placed = simulated_events(cell, Listed([Arrival("a", 0, 0.0, "bar").turned(3.0)]))
    level = math.dist((picked.x, picked.y + 0.01), (-0.05, 0.4))
    wanted = max(turn / 0.5 + 0.05 * bool(turn), level)
    assert placed.time - picked.time - cell.tool.pick_time == pytest.approx(wanted, abs=1e-6)


def test_a_tracks_heading_is_the_mean_whichever_way_round_the_detector_gives_it():
    cell, luck = make_cell(TURNING, {"classes.bar.symmetry": 2}), np.random.default_rng(1)
    tracker = Tracker(cell, ConstantBelt(0.1), Backlog())
    for frame in range(16):
        yaw = 1.55 + luck.normal(0, 0.03) + math.pi * luck.integers(-1, 2) + (frame == 9) * 1.2
        seen = Sighting(0.3, 0.01 * frame, "1", "bar").turned(yaw)
        tracker.observe(Frame(0.1 * frame, 0.1 * frame, [seen]))
    (track,) = tracker.tracks.values()
    assert abs(math.remainder(track.yaw - 1.55, math.pi)) < 0.02
    assert tracker.warnings == []


def test_a_camera_that_gives_no_heading_is_warned_of():
    tracker = Tracker(make_cell(TURNING), ConstantBelt(0.1), Backlog())
    tracker.observe(Frame(0.0, 0.0, [Sighting(0.3, 0.0)]))
    assert "no heading" in tracker.warnings[0]


@pytest.mark.parametrize(
    ("heading", "value"),
    [("yaw", "1.5708"), ("Yaw [deg]", "90"), ("yaw_deg", "90"), ("angle (°)", "90,0")],
)
def test_tables_give_headings(saved, heading, value):
    cell = make_cell(TURNING)
    (part,) = read_parts(saved(f"id;time;x;{heading}\na;1;0;{value}\n"), cell)
    (frame,) = read_detections(saved(f"time;x;y;{heading}\n1;0;0;{value}\n"), cell)
    assert [part.yaw, frame.sightings[0].yaw] == pytest.approx([math.pi / 2] * 2, abs=1e-4)


def test_degrees_without_their_unit_are_refused_but_only_where_the_tool_turns(saved):
    path = saved("id,time,x,yaw\na,1,0.1,3\nb,2,0.1,135\n")
    with pytest.raises(InputError, match=r"line 3: yaw is '135'.*'yaw \[deg\]'"):
        read_parts(path, make_cell(TURNING))
    assert len(read_parts(path, make_cell())) == 2


def test_a_part_list_without_headings_is_warned_of(saved, caplog):
    read_parts(saved("id,time,x,rz\na,1,0.1,3\n"), make_cell(TURNING))
    assert "no column yaw, so all parts lie at 0. Not read: 'rz'." in caplog.text


def test_the_released_tuples_unpack_as_they_did_and_keep_their_extras():
    rows = [Arrival("a", 0, 0).turned(1), Sighting(0, 0).turned(1), Pose(0, 0).turned(1)]
    assert [(len(row), row._replace(x=2).yaw) for row in rows] == [(5, 1), (4, 1), (3, 1)]
    event = Event(0, "placed", "a", 0, 0).by("first").into(3, 4)._replace(time=1)
    assert (len(event), event.station, event.tray, event.pocket) == (7, "first", 3, 4)
    assert len(make_scene(make_cell(), [])) == 8


@pytest.mark.parametrize("name", ["gantry", "delta", "scara", "arm"])
def test_the_urdfs_own_flange_turns_as_the_robot_says(name):
    robot, cell, *_ = fit_robot(robot_cell(name, {"tool.max_turn_speed": 1.0}))
    spot, description = (0.1, cell.window.start + 0.1, 0.0), describe(cell)
    skeleton, headings, joints = Skeleton(robot, description), [], robot.home
    for yaw in (0.0, 1.5, 3.1):
        joints = robot.solve_turned(spot, (0, 0, 0), joints, yaw, 0.0)[0]
        pose = skeleton.poses(skeleton.joints(robot.joint_names, joints.tolist()))["tool0"]
        headings.append(math.atan2(pose[1, 0], pose[0, 0]))
        assert pose[:2, 3] == pytest.approx(spot[:2], abs=1e-4)
        assert robot.whole_yaw(joints) == pytest.approx(yaw, abs=1e-3)
        assert robot.posture_problem(joints) == ""
    assert np.diff(np.unwrap(headings)) == pytest.approx([1.5, 1.6], abs=1e-3)


@pytest.mark.parametrize(("name", "speed"), [("gantry", 3.0), ("scara", 10.0)])
def test_live_parts_lie_in_their_bin_the_right_way_round_within_the_turns_limits(name, speed):
    changes = {"tool.max_turn_speed": speed, "place.yaw": 0.5, "camera.yaw_noise": 0.02}
    parts = [Arrival(str(n), 0.8 * n, 0.1).turned(yaw) for n, yaw in enumerate((3.1, -3.1, 1.0))]
    loop = ClosedLoop(robot_cell(name, changes | {"gripper.max_hold": 0.1}), parts, 0, WatchedPlant)
    loop.finish(limit=40)
    assert loop.tally.placed == 3 and loop.plant.angles.within(1.0) < math.radians(1)
    assert loop.plant.worst["joint speed"] <= 1.01 and loop.plant.worst["overrun"] <= 0


def test_a_stop_in_mid_turn_brakes_the_turn_within_its_limit():
    changes = {"tool.max_turn_speed": 6.0, "tool.max_turn_acceleration": 20.0}
    cell = robot_cell("gantry", changes | {"window.start": 0.1})
    loop = ClosedLoop(cell, [Arrival("a", 0.0, 0.4).turned(3.0)])
    loop.run_until(lambda: loop.plant.speeds[-1] > 4, limit=10)
    loop.control.supervisor.stop()
    spins = [loop.run(0.02).plant.speeds[-1] for _ in range(40)]
    assert np.abs(np.diff(spins)).max() <= 20 * 0.02 * 1.01
    assert spins[-1] == 0 and abs(loop.plant.joints[-1]) <= math.pi + 0.25
