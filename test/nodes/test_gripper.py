"""The controller node's cups, and its refusal of a limit that no arm has."""

import subprocess

import pytest
from std_msgs.msg import Bool
from std_srvs.srv import SetBool
from support.cells import ROOT
from support.stand_in import ONE_CUP, on_hardware, show_part

from moving_demands_ros.bringup import processes
from moving_demands_ros.nodes import topics

pytestmark = pytest.mark.live
NODES = ("recorder", "plant", "controller", "planner")


def test_a_controller_started_by_hand_refuses_hardware_without_an_acceleration_limit(domain):
    settings = ROOT / "config" / "four_cup.yaml"
    by_hand = processes.node_command("controller", settings, "-p", "tool.max_acceleration:=.inf")
    done = subprocess.run(by_hand, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "tool.max_acceleration is .inf" in done.stderr) == (2, True)


def test_a_signal_that_dies_before_the_pick_is_a_fault_and_the_part_reaches_its_bin(
    live_cell, probe
):
    cell = on_hardware(live_cell, ONE_CUP, {"gripper.feedback": True, "gripper.max_hold": 0.1})
    sensor, switched_at = probe.publisher(topics.holding(cell.cell, 0)), []
    states = probe.collect(topics.joint_states(cell.cell))
    probe.listen(topics.cup(cell.cell, 0), lambda m: switched_at.append((m.data, states[-1])))
    heartbeat = probe.create_timer(0.1, lambda: sensor.publish(Bool(data=False)))
    cell.start(*NODES).enable()
    show_part(cell)
    probe.wait_for(lambda: len(switched_at) == 2)
    heartbeat.cancel()
    cell.wait_for_state("fault")
    assert "part-present signal from cup 0 is stale" in cell.status("controller")
    heartbeat.reset()
    cell.enable()
    probe.wait_for(lambda: not switched_at[-1][0])
    first_off = next(state for on, state in switched_at[2:] if not on)
    assert first_off.position[:2] == pytest.approx(cell.cell.bins[0], abs=0.02)


def test_a_gripper_that_does_not_answer_is_a_fault(live_cell, probe):
    service = probe.create_service(SetBool, "gripper/cup0", lambda request, response: response)
    service.send_response = lambda *_: None
    cell = on_hardware(live_cell, ONE_CUP, {"gripper.interface": "service"})
    cell.start(*NODES).enable()
    show_part(cell)
    cell.wait_for_state("fault")
    assert "did not answer" in cell.status("controller")


def test_a_part_whose_release_the_service_refuses_is_not_logged_as_placed(live_cell, probe):
    asked = []

    def refuse_the_first_release(request, response):
        asked.append(request.data)
        response.success = asked != [True, False]
        return response

    probe.create_service(SetBool, "gripper/cup0", refuse_the_first_release)
    cell = on_hardware(live_cell, ONE_CUP, {"gripper.interface": "service", "place.time": 0.0})
    cell.start(*NODES).enable()
    show_part(cell)
    cell.wait_for_state("fault")
    cell.enable()
    probe.wait_for(lambda: cell.count("placed"))
    assert (asked, cell.status("controller", "unsure_grips")) == ([True, False, False], "1")


def test_slow_ur_outputs_have_all_let_go_before_the_tool_leaves(live_cell, probe):
    services = pytest.importorskip("ur_msgs.srv", reason="ur_msgs is not among the ROS wheels")
    four = {"gripper.interface": "ur_io", "gripper.ur_pins": [0, 1, 2, 3], "gripper.capacity": 4}
    cell = on_hardware(live_cell, ONE_CUP, four, {"place.time": 0.05, "gripper.max_hold": 3.0})
    states, queue, released_at = probe.collect(topics.joint_states(cell.cell)), [], []
    name = cell.cell.gripper.ur_service

    def take(request, response):
        queue.append([request])
        return response

    service = probe.create_service(services.SetIO, name, take)
    answer, service.send_response = service.send_response, lambda *reply: queue[-1].extend(reply)

    def serve_one():
        if queue:
            request, response, header = queue.pop(0)
            response.success = True
            answer(response, header)
            if not request.state:
                released_at.append(states[-1].position[:2])

    probe.create_timer(0.06, serve_one)
    cell.start(*NODES).enable()
    for number, x in enumerate((0.1, 0.2, 0.3, 0.4), start=1):
        show_part(cell, x, name=str(number))
    probe.wait_for(lambda: cell.count("placed") == len(released_at) == 4)
    assert released_at == [pytest.approx(cell.cell.bins[0], abs=0.003)] * 4
