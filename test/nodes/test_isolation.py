"""No simulation reaches a device or a hardware cell, whichever starts first."""

import json
import subprocess
import sys

import pytest
from rclpy.node import Node
from std_msgs.msg import Empty
from std_srvs.srv import SetBool
from support.cells import ROOT, make_cell
from support.live import ALL_NODES, QUICK
from support.stand_in import ONE_CUP, enabled_hardware, on_hardware, show_part

from moving_demands_ros.bringup import processes
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import Event
from moving_demands_ros.model.progress import RouteUpdate
from moving_demands_ros.model.steps import Kind, Step
from moving_demands_ros.nodes import namespaces, topics
from moving_demands_ros.nodes.convert import route_to_ros
from moving_demands_ros.nodes.isolation import is_marked, mark
from moving_demands_ros.nodes.lookout import SIMULATION_MARKER, simulation_namespace
from moving_demands_ros.nodes.records import rows_to_ros

pytestmark = pytest.mark.live
BUSY = {**QUICK, "arrivals.rate": 3, "belt.source": "encoder"}
REAL = make_cell()
ENDED = "A hardware cell is running in the namespace /, so this simulation ends."


def arm_and_cup(probe):
    """A list that fills with all that a real arm or cup would be told."""
    told = []
    for topic in (topics.trajectory(REAL), topics.cup(REAL, 0)):
        probe.listen(topic, told.append)
    return told


def furthest_move(commands):
    first = commands[0].points[0].positions
    return max(
        abs(now - then)
        for command in commands
        for now, then in zip(command.points[-1].positions, first, strict=True)
    )


@pytest.mark.parametrize("interface", ["topic", "ur_io"])
def test_a_lone_simulation_keeps_its_names_and_reaches_no_device(live_cell, probe, interface):
    told = arm_and_cup(probe)
    for topic in (topics.joint_states, topics.encoder, topics.belt_speed):
        probe.listen(topic(REAL), told.append)
    probe.listen(topics.holding(REAL, 0), told.append)
    shared = (topics.demands(REAL), topics.ROUTE, topics.PROGRESS, topics.RUN, topics.EVENTS)
    heard, pictures = [probe.collect(topic) for topic in shared], probe.collect(topics.MARKERS)
    by_hand = {"all": ["-p", f"gripper.interface:={interface}"]}
    live_cell(make_cell(BUSY), ros_args=by_hand).start().wait_for_picks(1)
    probe.wait_for(lambda: all(heard) and pictures)
    assert told == []
    assert all(is_marked(message) for messages in heard for message in messages)
    assert probe.get_client_names_and_types_by_node("controller", "/") == []


def test_a_simulated_controller_calls_no_real_cups_service(live_cell, probe):
    probe.create_service(SetBool, "gripper/cup0", lambda _, response: response)
    service = {"all": ["-p", "gripper.interface:=service"]}
    cell = live_cell(make_cell(BUSY), ros_args=service).start("plant", "controller", "planner")
    probe.wait_for(lambda: "simulated/gripper/cup0 is not there" in cell.status("controller"))


def test_simulated_nodes_do_not_start_beside_hardware(live_cell, probe):
    hardware = enabled_hardware(live_cell)
    switches, routes = probe.collect(topics.cup(REAL, 0)), probe.collect(topics.ROUTE)
    simulation = live_cell(make_cell(BUSY)).start()
    probe.wait_for(lambda: all(node.poll() is not None for node in simulation.nodes.values()))
    assert [node.returncode for node in simulation.nodes.values()] == [2] * len(ALL_NODES)
    assert simulation.log().count(ENDED) == len(ALL_NODES)
    assert (switches, any(map(is_marked, routes))) == ([], False)
    assert "simulation" not in hardware.log()
    assert hardware.stop()["arrived"] == 0


def test_a_simulation_ends_when_hardware_comes_and_leaves_it_nothing(live_cell, probe):
    told = arm_and_cup(probe)
    simulation = live_cell(make_cell(BUSY, {"camera.message": "PoseArray"})).start()
    simulation.wait_for_picks(2)
    hardware = on_hardware(live_cell, ONE_CUP, {"camera.message": "PoseArray"})
    hardware.start("recorder", "planner", "controller", "plant")
    probe.wait_for(lambda: all(node.poll() is not None for node in simulation.nodes.values()))
    assert ENDED in simulation.log()
    assert simulation.stop()["picked"] >= 2
    assert told == []
    probe.statuses.clear()
    hardware.enable()
    assert hardware.status("planner", "parts_seen") == "0"
    summary = hardware.stop()
    assert (hardware.events(), "demand_generator" in summary["nodes"]) == ([], False)


def test_the_rehearsal_moves_aside_for_a_running_cell(live_cell, probe, tmp_path):
    hardware = enabled_hardware(live_cell)
    switches = probe.collect(topics.cup(REAL, 0))
    command = [sys.executable, "-m", "moving_demands_ros", "cell", "--out", tmp_path / "rehearsal"]
    command += ["--count", "2", *(f"--set={key}={value}" for key, value in BUSY.items())]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as rehearsal:
        try:
            probe.wait_for(lambda: rehearsal.poll() is not None, 120)
        finally:
            rehearsal.terminate()
        said = " ".join(rehearsal.stdout.read().split())
    assert "A hardware cell is running, so this simulation uses the namespace /cell_2." in said
    summary = json.loads((tmp_path / "rehearsal" / "summary.json").read_text())
    assert (rehearsal.returncode, summary["arrived"], switches) == (0, 2, [])
    assert "simulation" not in hardware.log()
    assert hardware.stop()["arrived"] == 0


def test_a_marked_message_stops_hardware_before_its_sender_is_discovered(live_cell, probe):
    commands = probe.collect(topics.trajectory(REAL))
    hardware = enabled_hardware(live_cell)
    routes, events = probe.publisher(topics.ROUTE), probe.publisher(topics.EVENTS)

    def simulate():
        now = probe.now()
        route = route_to_ros(
            RouteUpdate(now + 0.1, [Step(Kind(4), 0.1, 0.6, number=1, eta=1.0)]), REAL
        )
        event = rows_to_ros([Event(0.1, "arrived", "ghost", 0.1, 0.0)], now)
        for publisher, message in ((routes, route), (events, event)):
            mark(message)
            publisher.publish(message)

    probe.create_timer(0.02, simulate)
    hardware.wait_for_state("fault")
    probe.wait_for(lambda: "A simulation publishes on /events." in hardware.status("recorder"))
    assert "A simulation publishes on /route." in probe.call("controller/enable").message
    assert furthest_move(commands) < 1e-3
    hardware.stop()
    assert hardware.events() == []


@pytest.mark.parametrize("source", ["simulation", "bag"])
def test_hardware_takes_no_sighting_while_a_simulation_or_a_bag_is_there(live_cell, probe, source):
    """The cell has a namespace of its own, but its camera's topic is outside it."""
    remapped = ["-r", "demands:=/demands"]
    ros_args = {"planner": remapped, "controller": remapped}
    hardware = enabled_hardware(live_cell, namespace="left", ros_args=ros_args)
    other = Node("rosbag2_player" if source == "bag" else "generator", context=probe.context)
    name = SIMULATION_MARKER if source == "simulation" else topics.demands(REAL).name
    other.create_publisher(Empty if source == "simulation" else topics.demands(REAL).type, name, 1)
    hardware.wait_for_state("fault")
    probe.wait_for(lambda: source in hardware.status("planner"))
    frames, camera = probe.collect(topics.demands(REAL)), show_part(hardware)
    probe.wait_for(lambda: len(frames) > 10)
    refused = probe.call("left/controller/enable")
    assert not refused.success and f"A {source} is" in refused.message
    camera.cancel()
    other.destroy_node()
    hardware.enable()
    assert hardware.status("planner", "parts_seen") == "0"


def test_a_namespace_that_was_asked_for_is_never_swapped(live_cell, probe):
    hardware = on_hardware(live_cell, namespace="left").start("planner")
    probe.wait_for(lambda: hardware.status("planner"))
    refusal = "A hardware cell is running in the namespace /left"
    with pytest.raises(InputError, match=refusal), simulation_namespace("/left"):
        pass
    with simulation_namespace(None) as alone:
        assert alone == ("/", "")


def test_hardware_on_this_machine_is_found_before_discovery_could_find_it(domain):
    with namespaces.sign_in_hardware("/"), simulation_namespace(None) as (namespace, _):
        assert namespace == "/cell_2"
    assert not namespaces.has_hardware("/")


def test_a_simulation_moves_aside_for_a_real_camera(probe, monkeypatch):
    # Fast DDS announces itself every 3 s, and on a busy machine the first ones can go unheard.
    monkeypatch.setattr("moving_demands_ros.nodes.lookout._DISCOVERY_TIME", 7.0)
    probe.publisher(topics.demands(REAL))
    with simulation_namespace(None) as (namespace, news):
        assert (namespace, "A device is running" in news) == ("/cell_2", True)


@pytest.mark.parametrize("name", ["plant", "demand_generator"])
def test_a_simulating_node_refuses_settings_that_drive_devices(domain, name):
    command = processes.node_command(name, ROOT / "config" / "four_cup.yaml")
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2
    assert "-p robot.controller:=simulated_controller" in done.stderr
