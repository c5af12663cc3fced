"""The controller starts only if its commands would really be carried out.

CI has no ros2_control, so here the test's node is a driver with a state topic and parameters.
`test_ros2_control.py` does the same with the real trajectory controller.
"""

import numpy as np
import pytest
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Float64, Header
from support.cells import make_cell
from support.stand_in import ONE_CUP, as_the_arm, on_hardware, refusal

from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.graph import is_heard
from moving_demands_ros.nodes.trajectory_controller import parameter_problem
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.tracking.messages import seconds

pytestmark = pytest.mark.live


def test_an_inactive_trajectory_controller_refuses_enable_and_faults_a_running_arm(
    live_cell, probe
):
    cell = on_hardware(live_cell, ONE_CUP)
    state = probe.publisher(topics.controller_state(cell.cell, Header))
    cell.start("plant", "planner", "controller")
    assert refusal(cell, "joint_trajectory_controller is not active")
    activity = probe.create_timer(0.02, lambda: state.publish(Header()))
    cell.enable()
    activity.cancel()
    cell.wait_for_state("fault")
    assert "is not active" in cell.status("controller")
    probe.destroy_publisher(state)
    assert refusal(cell, "is not active")


def test_a_trajectory_controller_whose_state_is_discovered_late_is_waited_for(live_cell, probe):
    renamed = {"plant": [*as_the_arm(make_cell()), "-r", "__node:=joint_trajectory_controller"]}
    cell = on_hardware(live_cell, ONE_CUP, ros_args=renamed).start("plant", "planner", "controller")
    assert refusal(cell, "Waiting for joint_trajectory_controller")
    probe.run_for(1.5)
    assert not probe.call("controller/enable").success
    cell.enable()  # In the end it is taken for a plain driver.


@pytest.mark.parametrize("topic", ["", "scaling"], ids=["alone", "with a topic"])
def test_the_trajectory_controllers_own_speed_scaling_counts(live_cell, probe, topic):
    messages = pytest.importorskip("control_msgs.msg", reason="control_msgs is not in the wheels")
    cell = on_hardware(live_cell, ONE_CUP, {"robot.speed_scaling_topic": topic})
    state, percent = messages.JointTrajectoryControllerState(), Float64(data=100.0)
    states = probe.publisher(topics.controller_state(cell.cell, type(state)))
    broadcaster = probe.create_publisher(Float64, "scaling", 1)
    probe.create_timer(0.02, lambda: states.publish(state))
    broadcast = probe.create_timer(0.02, lambda: broadcaster.publish(percent))
    cell.start("plant", "planner", "controller").enable()  # An old controller leaves it at 0.
    state.speed_scaling_factor = 0.5
    cell.wait_for_state("fault")
    assert refusal(cell, "speed scaling is 50%")
    state.speed_scaling_factor = 1.0
    cell.enable()
    if topic:
        percent.data = 30.0
        assert refusal(cell, "speed scaling is 30%")
        percent.data = 100.0
        cell.enable()
        broadcast.cancel()
        assert refusal(cell, "speed scaling is stale")


def test_the_first_command_leaves_time_to_come_from_where_the_driver_holds_the_arm(
    live_cell, probe
):
    messages = pytest.importorskip("control_msgs.msg", reason="control_msgs is not in the wheels")
    cell = on_hardware(live_cell, ONE_CUP, {"tool.max_acceleration": 2.0})
    robot = fit_robot(cell.cell).robot
    state = messages.JointTrajectoryControllerState(joint_names=robot.joint_names)
    state.reference.positions = (robot.home + np.array([0.25, 0.0, 0.0])).tolist()
    states = probe.publisher(topics.controller_state(cell.cell, type(state)))
    probe.create_timer(0.02, lambda: states.publish(state))
    commands = probe.collect(topics.trajectory(cell.cell))
    cell.start("plant", "planner", "controller").enable()
    first = probe.wait_for(lambda: commands)[0].points[0]
    assert 6 * 0.25 / seconds(first.time_from_start) ** 2 < 2.0  # A cubic's peak acceleration.


def test_parameters_that_break_the_stream_refuse_enable_and_fault_a_running_arm(live_cell, probe):
    values = {"allow_trajectory_replacement": True, "interpolate_from_desired_state": True}

    def answer(request, response):
        if values.keys() >= set(request.names):
            found = [Parameter(name, value=values[name]) for name in request.names]
            response.values = [parameter.get_parameter_value() for parameter in found]
        return response

    probe.create_service(GetParameters, "joint_trajectory_controller/get_parameters", answer)
    cell = on_hardware(live_cell, ONE_CUP).start("plant", "planner", "controller")
    assert refusal(cell, "allow_trajectory_replacement is true")
    values["allow_trajectory_replacement"] = False
    cell.enable()
    values["interpolate_from_desired_state"] = False
    cell.wait_for_state("fault")
    assert "interpolate_from_desired_state is false" in cell.status("controller")


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({}, ""),
        ({"allow_trajectory_replacement": None, "interpolate_from_desired_state": True}, ""),
        ({"interpolate_from_desired_state": False, "open_loop_control": True}, ""),
        ({"interpolate_from_desired_state": None, "open_loop_control": False}, "open_loop_control"),
        (
            {"interpolate_from_desired_state": False, "open_loop_control": False},
            "interpolate_from_desired_state",
        ),
        ({"interpolation_method": "none"}, "interpolation_method"),
    ],
)
def test_the_parameters_of_each_release_are_understood(values, named):
    assert parameter_problem(values).partition(" ")[0] == named


@pytest.mark.parametrize("device", ["joint_trajectory_controller/joint_trajectory", "gripper/cup0"])
def test_recording_does_not_pass_for_an_arm_or_a_cup(live_cell, probe, device):
    cell = on_hardware(live_cell, ONE_CUP, {"run.record": True}, unplugged=device)
    cell.start("plant", "planner", "controller", "bag_recorder")
    probe.wait_for(lambda: probe.count_subscribers(f"/{device}") and cell.status("controller"))
    assert refusal(cell, f"Nothing listens on /{device}.")


def test_a_cup_that_goes_away_is_a_fault_though_someone_watches(live_cell, probe):
    cell = on_hardware(live_cell, ONE_CUP, unplugged="gripper/cup0")
    cup, echo = topics.cup(cell.cell, 0), Node("_ros2cli_4711", context=probe.context)
    echo.create_subscription(cup.type, cup.name, print, cup.wanted)
    valve = probe.listen(cup, print)
    cell.start("plant", "planner", "controller").enable()
    probe.destroy_subscription(valve)
    cell.wait_for_state("fault")
    assert "Nothing listens on /gripper/cup0." in cell.status("controller")


@pytest.mark.parametrize(
    ("name", "is_device"),
    [("valves", True), ("rosbag2_recorder", False), ("_ros2cli_1", False), ("rviz", False)],
)
def test_who_counts_as_a_listener(probe, name, is_device):
    publisher, other = (
        probe.create_publisher(Header, "orders", 1),
        Node(name, context=probe.context),
    )
    other.create_subscription(Header, "orders", print, 1)
    probe.wait_for(publisher.get_subscription_count)
    assert is_heard(probe, publisher) is is_device


def test_a_listener_whose_qos_does_not_fit_hears_nothing(probe):
    publisher, echo = probe.create_publisher(Header, "orders", 1), Node("_e", context=probe.context)
    echo.create_subscription(Header, "orders", print, 1)
    probe.create_subscription(Header, "orders", print, topics.RUN.wanted)
    probe.wait_for(publisher.get_subscription_count)
    assert not is_heard(probe, publisher)
