"""The launch files' tf, on ROS's own launch, robot_state_publisher and tf2."""

import os
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from rclpy.time import Time
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from support.robots import robot_cell
from support.upstream import executable, launch, require_packages, running
from support.viewing import Viewer, unused_port

from moving_demands_ros.common.paths import share
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.records import header
from moving_demands_ros.robots.description import describe
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.settings.file import write_settings
from moving_demands_ros.tracking.frames import transform_matrix

pytestmark = [pytest.mark.live, pytest.mark.alone]
PUBLISHER = "robot_state_publisher"
DELTA = robot_cell("delta")
SHARED = ("/tf", "/tf_static", "/robot_description")


@pytest.fixture
def files(domain, tmp_path):
    require_packages("moving_demands_ros", "launch_ros", PUBLISHER, "tf2_ros_py")
    write_settings(DELTA, tmp_path / "cell.yaml")
    return {"log": tmp_path / "log", "params_file": tmp_path / "cell.yaml", "out": tmp_path / "out"}


def tool_in_tf(probe, prefix="", robot=""):
    """Where tf has the cup's face, once it has the whole delta in the cell's frame."""
    from tf2_msgs.msg import TFMessage
    from tf2_ros import Buffer

    buffer = Buffer()
    for topic, keep in (
        (topics.sensor(f"{prefix}/tf", TFMessage, 10), buffer.set_transform),
        (
            topics.EVENTS._replace(name=f"{prefix}/tf_static", type=TFMessage),
            buffer.set_transform_static,
        ),
    ):
        probe.listen(topic, lambda m, keep=keep: [keep(link, "") for link in m.transforms])
    for link in ("forearm_2", "forearm_3", "tool0"):
        probe.wait_for(lambda link=link: buffer.can_transform("cell", robot + link, Time()))
    pose = transform_matrix(buffer.lookup_transform("cell", f"{robot}tool0", Time()).transform)
    return (pose @ (0, 0, DELTA.robot.tool_length, 1))[:3]


def publishers(probe, topic):
    return sorted(end.node_name for end in probe.get_publishers_info_by_topic(topic))


def hold_at_home(probe):
    robot, states = fit_robot(DELTA).robot, probe.publisher(topics.joint_states(DELTA))
    joints = {"name": robot.joint_names, "position": robot.home.tolist()}
    probe.create_timer(
        0.02, lambda: states.publish(JointState(header=header(probe.now()), **joints))
    )
    return robot.tool_position(robot.home)


def test_a_simulation_has_tf_and_a_page_of_its_own(probe, files):
    shown = Viewer(unused_port(), None)
    described = probe.collect(topics.RUN._replace(type=String), "/a/simulated/robot_description")
    with launch("cell.launch.py", **files, namespace="a", view="true", view_port=shown.port):
        x, y, z = tool_in_tf(probe, "/a/simulated")
        assert -0.2 < x < 0.5 and 0.3 < y < 1.3 and -0.01 < z < 0.04
        probe.wait_for(lambda: described and shown.robot.get("links"))
        assert [publishers(probe, topic) for topic in (*SHARED, "/a/robot_description")] == [[]] * 4
    assert "Traceback" not in files["log"].read_text()


def test_each_robot_of_a_line_has_frames_of_its_own(probe, files):
    files["params_file"] = share("config", "line.yaml")
    with launch("cell.launch.py", **files, namespace="a"):
        first, second = (
            tool_in_tf(probe, "/a/simulated", f"station_{name}/") for name in ("first", "second")
        )
    assert 0.3 < first[1] < 1.3 and 1.7 < second[1] < 2.7
    assert "Traceback" not in files["log"].read_text()


def test_hardware_without_a_drivers_tf_gets_all_of_it(probe, files):
    with launch("hardware.launch.py", **files):
        home = hold_at_home(probe)
        np.testing.assert_allclose(tool_in_tf(probe), home, atol=1e-6)
        probe.wait_for(lambda: publishers(probe, "/robot_description") == ["cell_state_publisher"])


def test_a_late_drivers_tf_is_only_completed(probe, files, tmp_path):
    urdf = ElementTree.fromstring(describe(DELTA).urdf)  # Makers hang their robots from `world`.
    joint = '<parent link="world"/><child link="base_link"/><origin xyz="1 2 3"/>'
    urdf.append(ElementTree.fromstring('<link name="world"/>'))
    urdf.append(ElementTree.fromstring(f'<joint name="floor" type="fixed">{joint}</joint>'))
    parameters = {"robot_description": ElementTree.tostring(urdf, encoding="unicode")}
    (tmp_path / "driver.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
    driver = [
        executable(PUBLISHER, PUBLISHER),
        "--ros-args",
        "--params-file",
        tmp_path / "driver.yaml",
    ]
    with launch("hardware.launch.py", **files):
        probe.wait_for(lambda: "/frames" in probe.statuses)
        assert [publishers(probe, topic) for topic in SHARED] == [[]] * 3
        with running(driver, tmp_path / "driver.log"):
            probe.wait_for(lambda: publishers(probe, "/tf"))
            home = hold_at_home(probe)
            np.testing.assert_allclose(tool_in_tf(probe), home, atol=1e-6)
            assert publishers(probe, "/robot_description") == [PUBLISHER]
            assert publishers(probe, "/tf_static") == ["frames", PUBLISHER]


def test_a_launch_works_without_robot_state_publisher_and_says_so(files, tmp_path, monkeypatch):
    from ament_index_python import get_package_prefix

    # The prefix that has it gives way to one with all else in it.
    real, copy = Path(get_package_prefix(PUBLISHER)), tmp_path / "prefix"
    inner = Path("share/ament_index/resource_index/packages")
    for folder in (inner, *inner.parents):
        (copy / folder).mkdir(parents=True, exist_ok=True)
        for entry in (real / folder).iterdir():
            if entry.name != PUBLISHER and not (copy / folder / entry.name).exists():
                (copy / folder / entry.name).symlink_to(entry)
    prefixes = [copy if Path(p) == real else p for p in os.environ["AMENT_PREFIX_PATH"].split(":")]
    monkeypatch.setenv("AMENT_PREFIX_PATH", ":".join(map(str, prefixes)))
    with launch("cell.launch.py", **files, count=1) as process:
        assert process.wait(90) == 0
    assert f"{PUBLISHER} is not installed" in files["log"].read_text()
