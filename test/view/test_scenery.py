"""The robots as the live page gets them, and what it makes of a cell's messages."""

import json
import math
import socket
import struct
import subprocess
import sys

import numpy as np
import pytest
from support.robots import CONFIGS, OTHER_ROBOTS, own_cell, robot_cell, urdf_of

from moving_demands_ros.model.progress import CORRECTION, ControllerState, Progress, RouteUpdate
from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.view.scenery import Scenery
from moving_demands_ros.view.snapshot import SILENCE, NodeReport, Snapshot

TRIANGLE = [0, 0, 0, 0.1, 0, 0, 0, 0.2, 0.3]
MESHES = {
    "a.stl": bytes(80) + struct.pack("<I12fH", 1, 0, 0, 1, *TRIANGLE, 0),
    "b.obj": b"v 0 0 0\nv 0.1 0 0\nv 0 0.2 0.3\nf 1 2 3\n",
    "c.dae": b"""<?xml version="1.0"?><COLLADA version="1.4.1">
<asset><unit name="mm" meter="0.001"/><up_axis>Z_UP</up_axis></asset>
<library_geometries><geometry id="g"><mesh><source id="s">
<float_array id="f" count="9">0 0 0 50 0 0 0 100 150</float_array>
<technique_common><accessor source="#f" count="3" stride="3"><param name="X" type="float"/>
<param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
<triangles count="1"><input semantic="VERTEX" source="#v" offset="0"/><p>0 1 2</p></triangles>
</mesh></geometry></library_geometries><library_visual_scenes><visual_scene id="w">
<node><scale>2 2 2</scale><instance_geometry url="#g"/></node></visual_scene>
</library_visual_scenes><scene><instance_visual_scene url="#w"/></scene></COLLADA>""",
}


def matrix(columns):
    return np.reshape(columns, (4, 4)).T


def with_meshes(folder, *files):
    shapes = "".join(f'<visual><geometry><mesh filename="{f}"/></geometry></visual>' for f in files)
    urdf = urdf_of(OTHER_ROBOTS["three-joint scara"])
    urdf = urdf.replace('<link name="l1"/>', f'<link name="l1">{shapes}</link>')
    return Scenery(own_cell(folder, urdf), "/")


@pytest.mark.parametrize("name", [*CONFIGS, "parallelograms"])
def test_the_cup_is_drawn_where_the_tool_is(name, tmp_path):
    cell = robot_cell(name) if name in CONFIGS else own_cell(tmp_path, urdf_of(OTHER_ROBOTS[name]))
    robot, snapshot = fit_robot(cell).robot, Snapshot(Scenery(cell, "/"))
    spot = (0.1, cell.window.start + 0.1, 0.0)
    joints = robot.solve(spot, (0, 0, 0), robot.home)[0].tolist()
    snapshot.robots[0].on_joints(robot.joint_names[::-1], joints[::-1])
    snapshot.robots[0].on_joints(["belt"], [1.0])
    snapshot.robots[0].on_joints(robot.joint_names, [math.nan] * len(joints))
    scene, links = snapshot.scenery.described(), snapshot.described(0)["stations"][0]["links"]
    poses = [
        matrix(links[s["link"]]) @ matrix(s["pose"])
        for s in scene["stations"][0]["robot"]["shapes"]
    ]
    faces = [(pose @ (0, 0, way / 2, 1))[:3] for pose in poses for way in (-1, 1)]
    assert min(math.dist(face, spot) for face in faces) < 1e-4
    assert scene["notes"] == [] and len(poses) > len(joints) + 2
    json.dumps(scene, allow_nan=False)


def test_all_the_deltas_forearms_meet_its_platform():
    skeleton = Scenery(cell := robot_cell("delta"), "/").figures[0].skeleton
    poses = skeleton.poses(skeleton.joints(["delta_1", "delta_2", "delta_3"], [0.1, 0.5, 0.8]))
    _, _, forearm, platform = cell.robot.delta_lengths
    for number in (1, 2, 3):
        x, y, z, _ = poses[f"forearm_{number}"] @ (forearm, 0, 0, 1) - poses["tool0"][:, 3]
        assert (math.hypot(x, y), z) == pytest.approx((platform, 0), abs=1e-9)


def test_the_gantry_and_the_delta_are_shown_without_pinocchio():
    program = """
import sys
sys.modules.update(dict.fromkeys(["pinocchio", "coal", "hppfcl", "scipy", "matplotlib"]))
from moving_demands_ros.cli.main import main
from moving_demands_ros.common.paths import share
from moving_demands_ros.nodes.viewer import Scenery
from moving_demands_ros.settings.file import load_cell
for name in ("four_cup", "delta"):
    assert Scenery(load_cell(share("config", name + ".yaml")), "/").figures[0].described["shapes"]
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_meshes_come_in_metres_however_they_are_named(tmp_path):
    (tmp_path / "package.xml").write_text("<package><name>own</name></package>")
    for name, contents in MESHES.items():
        (tmp_path / name).write_bytes(contents)
    scenery = with_meshes(tmp_path, "package://own/a.stl", f"file://{tmp_path}/b.obj", "c.dae")
    assert scenery.described()["notes"] == []
    corners = [np.frombuffer(mesh, "<f4") for mesh in scenery.meshes]
    np.testing.assert_allclose(corners, [TRIANGLE] * 3, atol=1e-6)


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("absent.stl", "there is no such file"),
        ("package://absent/a.stl", "its package was not found"),
        ("own.urdf", "it cannot be read"),
        ("http://127.0.0.1:{port}/a.stl", "it is no local file"),
    ],
)
def test_a_mesh_that_cannot_be_had_gives_way_to_rods_and_a_note(file, cause, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        file = file.format(port=listener.getsockname()[1])
        scene = with_meshes(tmp_path, file).described()
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert f"{file} is left out: {cause}" in scene["notes"][0]
    assert len(scene["stations"][0]["robot"]["shapes"]) > 2


def test_a_cell_is_shown_without_a_robot_whose_file_is_elsewhere(tmp_path):
    cell = own_cell(tmp_path, "")
    (tmp_path / "own.urdf").unlink()
    scene = Scenery(cell, "/").described()
    assert scene["stations"][0]["robot"] is None and "own.urdf" in scene["notes"][0]


def test_an_endless_belt_is_drawn_to_an_end():
    scene = Scenery(robot_cell("gantry", {"window.end": math.inf}), "/").described()
    assert scene["stations"][0]["window"]["endless"] and json.dumps(scene, allow_nan=False)


def test_headings_ride_with_the_belt_and_held_parts_hang_from_their_own_cups():
    cups = {"gripper.capacity": 2, "gripper.cup_x": [-0.03, 0.05], "tool.max_turn_speed": 5.0}
    snapshot = Snapshot(Scenery(robot_cell("gantry", cups), "/"))
    snapshot.on_report("planner", NodeReport("ok", "", {"belt_speed": "0.5"}, 0, 0))
    snapshot.on_parts(9.9, [(0.1, 0.5)], headings=[(0.1, 0.48), (0.1, 0.52)])
    idle = Progress(10.0, ControllerState.RUNNING, (0, 0, 0), 0, 1, 3, 0, Pose(0, 0), 2, (), ())
    snapshot.robots[0].progress = idle._replace(held=(0, 0), cups=(1, 7), yaw=math.pi / 2)
    state = snapshot.described(0)
    assert state["headings"] == [(0.1, 0.53), (0.1, 0.57)]
    assert state["stations"][0]["cups"] == [
        {"at": pytest.approx((0.0, -0.03, 0.0)), "holds": False},
        {"at": pytest.approx((0.0, 0.05, 0.0)), "holds": True},
    ]


def test_parts_and_route_are_brought_to_the_tools_time():
    snapshot = Snapshot(Scenery(robot_cell("gantry"), "/"))
    snapshot.on_report("planner", NodeReport("ok", "", {"belt_speed": "0.5"}, 0, 0))
    snapshot.on_parts(9.9, [(0.1, 0.5)])
    done, corrected = Step(Kind.PICK, 0, 0, number=2), Step(Kind.PICK, 0, 0, eta=CORRECTION)
    coming = [Step(Kind.PICK, 0.1, 0.45, number=3), Step(Kind.UNLOAD, -0.1, 0.8)]
    snapshot.robots[0].route = RouteUpdate(9.8, [done, corrected, *coming])
    running = ControllerState.RUNNING
    snapshot.robots[0].progress = Progress(
        10.0, running, (0, 0, 0), 0, 1, 3, 0, Pose(0, 0), 2, (), ()
    )
    state = snapshot.described(0)
    assert state["parts"] == [(0.1, 0.55)]
    assert state["stations"][0]["route"] == [
        {"kind": "pick", "at": (0.1, 0.55), "ordered": True},
        {"kind": "unload", "at": (-0.1, 0.8), "ordered": False},
    ]


def test_the_rate_is_of_the_cells_last_minute_and_silence_is_of_real_time():
    snapshot = Snapshot(Scenery(robot_cell("gantry"), "/"))

    def report(stamp, picked):
        snapshot.on_report("recorder", NodeReport("ok", "", {"picked": str(picked)}, stamp, 0))
        return snapshot.described(0)["picks_per_minute"]

    assert [report(t, max(t - 100, 0) // 2) for t in range(0, 201, 10)][-1] == 30
    assert report(5, 50) is None  # The clock has gone back.
    levels = [snapshot.described(now)["nodes"]["recorder"]["level"] for now in (1, SILENCE + 1)]
    assert levels == ["ok", "silent"]
