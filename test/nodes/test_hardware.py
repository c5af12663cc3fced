"""The planner and the controller as on hardware: no plant judges, and the test is the camera."""

import subprocess

import pytest
from geometry_msgs.msg import TransformStamped
from std_msgs.msg import Bool
from std_srvs.srv import SetBool
from support.stand_in import ONE_CUP, on_hardware, show_part

from moving_demands_ros.bringup import processes
from moving_demands_ros.nodes import topics

pytestmark = pytest.mark.live
NODES = ("recorder", "plant", "controller", "planner")


def serve(probe, kind, name, requests, success=True):
    def answer(request, response):
        requests.append(request)
        response.success = success
        return response

    probe.create_service(kind, name, answer)


def test_a_second_controller_for_the_same_arm_is_refused(live_cell, probe):
    cell = on_hardware(live_cell).start("controller")
    probe.wait_for(lambda: cell.status("controller"))
    assert "All 4 cups are taken to be at the tool's point" in cell.log()
    command = processes.node_command("controller", cell.settings)
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, "Another controller commands" in done.stderr) == (2, True)


def test_the_nodes_print_what_they_wait_for_once_each(live_cell, probe):
    cell = on_hardware(live_cell, ONE_CUP).start("controller", "planner")
    news = ["Waiting. No joint state", "Waiting. No camera publishes PointCloud2"]
    probe.wait_for(lambda: all(words in cell.log() for words in news))
    cell.start("plant")
    show_part(cell)
    news += [
        "Ready. To start, call the service /controller/enable",
        "A camera publishes on /demands",
    ]
    probe.wait_for(lambda: all(words in cell.log() for words in news))
    probe.run_for(2)
    assert [cell.log().count(words) for words in news] == [1, 1, 1, 1]


def test_it_starts_disabled_whatever_the_file_says(live_cell, probe):
    by_hand = {"controller": ["-p", "controller.start_enabled:=true"]}
    cell = on_hardware(live_cell, ONE_CUP, ros_args=by_hand)
    commands, switches = (
        probe.collect(topics.trajectory(cell.cell)),
        probe.collect(topics.cup(cell.cell, 0)),
    )
    cell.start("controller")
    refused = probe.call("controller/enable")
    assert (refused.success, refused.message) == (False, "No joint state has come yet.")
    cell.start("recorder", "plant", "planner")
    probe.wait_for(lambda: cell.status("recorder") == "recording" and cell.status("planner"))
    show_part(cell)
    probe.wait_for(lambda: cell.count("arrived"))
    assert (cell.status("controller", "state"), commands) == ("disabled", [])
    cell.enable()
    probe.wait_for(lambda: cell.count("placed"))
    summary = cell.stop()
    assert (summary["arrived"], summary["picked"], summary["judge"]) == (1, 1, "planner")
    assert [message.data for message in switches] == [True, False]


def test_a_part_that_the_cup_does_not_report_is_tried_again(live_cell, probe):
    cell = on_hardware(live_cell, ONE_CUP, {"gripper.feedback": True})
    switches, sensor = (
        probe.collect(topics.cup(cell.cell, 0)),
        probe.publisher(topics.holding(cell.cell, 0)),
    )
    probe.create_timer(0.02, lambda: sensor.publish(Bool(data=len(switches) == 6)))
    cell.start(*NODES).enable()
    show_part(cell)
    probe.wait_for(lambda: cell.count("placed"))
    assert [message.data for message in switches] == [False, *[True, False] * 3]


def test_a_service_gripper(live_cell, probe):
    requests = []
    serve(probe, SetBool, "gripper/cup0", requests)
    cell = on_hardware(live_cell, ONE_CUP, {"gripper.interface": "service"})
    cell.start(*NODES).enable()
    show_part(cell)
    probe.wait_for(lambda: len(requests) == 2)
    assert [request.data for request in requests] == [True, False]


def test_a_gripper_that_reports_a_failure_is_a_fault(live_cell, probe):
    serve(probe, SetBool, "gripper/cup0", [], success=False)
    cell = on_hardware(live_cell, ONE_CUP, {"gripper.interface": "service"})
    cell.start(*NODES).enable()
    show_part(cell)
    cell.wait_for_state("fault")
    assert "reported a failure" in cell.status("controller")


def test_a_ur_digital_output(live_cell, probe):
    services = pytest.importorskip("ur_msgs.srv", reason="ur_msgs is not among the ROS wheels")
    requests = []
    serve(probe, services.SetIO, "io_and_status_controller/set_io", requests)
    cell = on_hardware(live_cell, ONE_CUP, {"gripper.interface": "ur_io"})
    cell.start(*NODES).enable()
    show_part(cell)
    probe.wait_for(lambda: len(requests) == 2)
    assert [(r.fun, r.pin, r.state) for r in requests] == [(1, 16, 1.0), (1, 16, 0.0)]


def test_an_unknown_frame_is_refused_by_name(live_cell, probe):
    cell = on_hardware(live_cell).start("planner")
    show_part(cell, frame="wrist_cam")
    probe.wait_for(lambda: "'wrist_cam'" in cell.status("planner"))
    assert cell.status("planner", "waiting_parts") == "0"


def test_the_cameras_frame_comes_from_tf2(live_cell, probe):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not among the ROS wheels")
    mount = TransformStamped(child_frame_id="overhead")
    mount.header.frame_id, mount.transform.translation.x = "cell", 0.25
    tf2_ros.StaticTransformBroadcaster(probe).sendTransform(mount)
    cell = on_hardware(live_cell, {"camera.message": "Detection3DArray"})
    cell.start("recorder", "planner")
    show_part(cell, x=0.3, frame="overhead")
    probe.wait_for(lambda: cell.count("arrived"))
    cell.stop()
    assert [event.x for event in cell.events()] == [pytest.approx(0.55)]
