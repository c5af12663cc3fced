"""The generated world and bridge settings, checked without Gazebo."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from support.cells import PAIR, make_cell
from support.robots import CONFIGS, SERIAL, SEVEN, own_cell, robot_cell, urdf_of
from support.sdf import placement
from support.trays import tray_cell

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.gazebo import bridge
from moving_demands_ros.gazebo.layout import Layout
from moving_demands_ros.gazebo.session import Session, example_cell, parse_real_time_factor
from moving_demands_ros.robots.fitting import fit_robot

pytest.importorskip("pinocchio")
DRIVES = {"JointController": "Double", "JointTrajectoryController": "JointTrajectory"}


def gazebo_topics(world):
    """What the world's systems listen to and say, each with its type."""
    heard, said = {}, {f"/world/{world.get('name')}/clock": "Clock"}
    for model in world.findall("model"):
        for plugin in model.findall("plugin"):
            system = plugin.get("name").rpartition("::")[2]
            if system in DRIVES:
                for name in plugin.findall("joint_name"):
                    assert model.find(f"joint[@name='{name.text}']") is not None
                heard[plugin.findtext("topic")] = DRIVES[system]
            elif system == "DetachableJoint":
                child = f"model[@name='{plugin.findtext('child_model')}']"
                assert world.findall(f"{child}/link[@name='{plugin.findtext('child_link')}']")
                assert model.findall(f"link[@name='{plugin.findtext('parent_link')}']")
                heard |= {plugin.findtext(f"{a}_topic"): "Empty" for a in ("attach", "detach")}
            elif system == "JointStatePublisher":
                said[plugin.findtext("topic")] = "Model"
            else:
                assert system == "PosePublisher"
                said[f"/model/{model.get('name')}/pose"] = "Pose"
    return {"ROS_TO_GZ": heard, "GZ_TO_ROS": said}


def world_of(cell):
    return ElementTree.fromstring(Session.of(cell).world).find("world")


@pytest.mark.parametrize("name", [*CONFIGS, "line", "trays"])
def test_the_bridge_carries_exactly_the_worlds_topics(name):
    cell = {"line": make_cell(PAIR), "trays": tray_cell()}.get(name) or robot_cell(name)
    for model in world_of(cell).findall("model"):
        names = [e.get("name") for e in model if e.tag in ("link", "joint", "frame")]
        assert len(names) == len(set(names))
    bridged = {"ROS_TO_GZ": {}, "GZ_TO_ROS": {}}
    for entry in yaml.safe_load(Session.of(cell).topics):
        kind = entry["gz_type_name"].removeprefix("gz.msgs.")
        bridged[entry["direction"]][entry["gz_topic_name"]] = kind
    assert bridged == gazebo_topics(world_of(cell))
    assert world_of(cell).find(".//uri") is None


@pytest.mark.live
def test_the_node_has_the_built_in_plants_topics_and_the_bridges(live_cell, probe):
    cell = robot_cell("scara")
    live_cell(cell, namespace="built_in", real_time=True).start("plant")
    sim_time = {"all": ["-p", "use_sim_time:=true", "-r", "/clock:=clock"]}
    live_cell(cell, namespace="in_gazebo", ros_args=sim_time, real_time=True).start("gazebo_plant")

    def topics_of(namespace):
        queries = {
            "ROS_TO_GZ": probe.get_publisher_names_and_types_by_node,
            "GZ_TO_ROS": probe.get_subscriber_names_and_types_by_node,
        }
        return {
            (direction, name.removeprefix(f"{namespace}/"), kinds[0])
            for direction, query in queries.items()
            for name, kinds in query("plant", namespace)
        }

    entries = yaml.safe_load(Session.of(cell).topics)
    bridged = {(e["direction"], e["ros_topic_name"], e["ros_type_name"]) for e in entries}
    bridged |= {("ROS_TO_GZ", bridge.target_topic(i), "std_msgs/msg/Float64") for i in range(4)}
    nodes = {("plant", "/built_in"), ("plant", "/in_gazebo")}
    probe.wait_for(lambda: nodes <= set(probe.get_node_names_and_namespaces()))
    probe.wait_for(lambda: topics_of("/in_gazebo") == topics_of("/built_in") | bridged)
    joints = ("ROS_TO_GZ", "simulated/joint_states", "sensor_msgs/msg/JointState")
    assert joints in topics_of("/in_gazebo")


@pytest.mark.parametrize("name", [*SERIAL, "own"])
def test_the_robot_is_built_at_home_and_moves_as_its_kinematics_say(name, tmp_path):
    cell = own_cell(tmp_path, urdf_of(SEVEN)) if name == "own" else robot_cell(name)
    robot, model = fit_robot(cell).robot, world_of(cell).find("model[@name='machine']")
    holder = model.find(f"link[@name='{model.findtext('plugin/parent_link')}']")
    cup = holder.findall("visual")[-1]
    depth = float(cup.findtext("geometry/cylinder/length"))
    face = (placement(model, cup.find("pose")) @ [0, 0, depth / 2, 1])[:3]
    assert face == pytest.approx(robot.tool_position(robot.home))
    for index, nudge in enumerate(1e-6 * np.eye(len(robot.home))):
        joint = model.find(f"joint[@name='{bridge.joint_name(index)}']")
        frame = placement(model, model.find(f"link[@name='{joint.findtext('child')}']/pose"))
        axis = frame[:3, :3] @ [float(word) for word in joint.findtext("axis/xyz").split()]
        rate = axis if joint.get("type") == "prismatic" else np.cross(axis, face - frame[:3, 3])
        moved = np.subtract(robot.tool_position(robot.home + nudge), face)
        assert moved / 1e-6 == pytest.approx(rate, abs=1e-4)


def test_users_text_stays_text(tmp_path):
    mesh = '<visual><geometry><mesh filename="&lt;plugin/&gt;.stl"/></geometry></visual>'
    urdf = urdf_of(SEVEN).replace('<link name="l1"/>', f'<link name="l1">{mesh}</link>')
    named = urdf.replace('"j1"', '"&lt;script&gt;"').replace('"l0"', '"world"')
    world = world_of(own_cell(tmp_path, named, {"classes.=1+1<script>.place": [0.42, 0.35]}))
    assert [uri.text for uri in world.iter("uri")] == ["<plugin/>.stl"]
    assert "script" not in ElementTree.tostring(world, "unicode")
    assert world.find("model[@name='bin_1']") is not None


def test_bins_fit_between_the_belt_and_each_other():
    plan = Layout.of(robot_cell("gantry", {"classes.nut.place": [-0.15, 0.9]}))
    assert 0.035 <= plan.bin_half_width < 0.05
    assert plan.in_bin(plan.bins[1], (-0.15, 0.92, -0.13))
    assert not plan.in_bin(plan.bins[0], (-0.15, 0.92, -0.13))
    assert not plan.in_bin(plan.bins[1], (-0.15, 0.92, -0.01))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"window.end": math.inf}, "a belt in Gazebo must end"),
        ({"place.x": 0.4, "place.y": 1.5}, r"\(0.4, 1.5\) must be beside the belt"),
        ({"classes.nut.place": [-0.15, 0.85]}, "further apart"),
        ({"place.z": -0.13}, "place.z is -0.13, but must be at least -0.12 in Gazebo"),
        ({"arrivals.slip": 0.02}, "arrivals.slip"),
        ({"arrivals.rate": 10}, "135 parts on the belt"),
    ],
)
def test_what_cannot_be_built_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        Session.of(robot_cell("gantry", changes))


def test_each_shipped_robot_has_an_example_cell():
    assert {name: example_cell(name).name for name in CONFIGS} == CONFIGS
    with pytest.raises(InputError, match="gantry, scara, arm"):
        example_cell("hexapod")


def test_the_world_runs_at_the_pace_asked_for():
    world = Session.of(robot_cell("gantry"), parse_real_time_factor("0.25")).world
    assert ElementTree.fromstring(world).findtext(".//real_time_factor") == "0.25"


@pytest.mark.parametrize("text", ["0", "-1", "nan", "inf", "half", ""])
def test_an_impossible_pace_is_refused(text):
    with pytest.raises(InputError, match=f"real_time_factor:={text} must be a number above 0"):
        parse_real_time_factor(text)


def test_the_pool_holds_an_average_belt_and_a_crush_in_the_window():
    cell = robot_cell("gantry", {"arrivals.rate": 1.5})
    assert len(Layout.of(cell).slots) == 32  # 15.75 from a second before the window, + 3σ + 4 cups.
    far = cell.with_values({"window.start": 3.0, "window.end": 3.8, "place.y": 3.4})
    assert len(Layout.of(far).slots) == 64  # 59.25 on the whole belt + 4 cups.
