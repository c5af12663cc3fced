"""The stream on upstream's own `joint_trajectory_controller`, judged by that controller's state."""

import numpy as np
import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from support.robots import robot_cell
from support.ros2_control import NAME, mock_arm, show_parts
from support.stand_in import refusal

from moving_demands_ros import live
from moving_demands_ros.nodes import topics

pytestmark = [pytest.mark.live, pytest.mark.alone]
LIMIT = 3.0
CELL = robot_cell("arm", {"gripper.feedback": False, "tool.max_acceleration": LIMIT})


@pytest.fixture
def arm(probe, tmp_path, request):
    with mock_arm(probe, CELL, tmp_path, getattr(request, "param", True)) as running:
        yield running


@pytest.fixture
def cell(arm, live_cell, probe):
    probe.collect(topics.cup(CELL, 0))
    hardware = live_cell(CELL, mode=live.HARDWARE, real_time=True)
    return hardware.start("recorder", "controller", "planner")


def accelerations(times, points):
    """Across the belt's plane and in height (m/s²), from each set point to the next."""
    velocities = np.diff(points, axis=0) / np.diff(times)[:, None]
    change = np.diff(velocities, axis=0) / ((times[2:] - times[:-2]) / 2)[:, None]
    return np.hypot(change[:, 0], change[:, 1]), np.abs(change[:, 2])


def test_at_full_scaling_no_set_point_passes_the_acceleration_limit(arm, cell, probe):
    cell.enable()
    show_parts(probe, CELL, 4)
    probe.wait_for(lambda: cell.count("placed") == 4, 90)
    level, vertical = accelerations(*arm.commanded())
    print(f"{len(level)} set points, peak {level.max():.2f} and {vertical.max():.2f} m/s²")
    assert 0.9 * LIMIT < max(level.max(), vertical.max()) < 1.05 * LIMIT
    assert arm.complaints() == []


def test_at_half_scaling_enable_is_refused(arm, cell, probe):
    commands = probe.collect(topics.trajectory(CELL))
    arm.scale(0.5)
    assert refusal(cell, "controller.speed_override")
    assert commands == []
    arm.scale(1.0)
    cell.enable()


def test_a_drop_to_half_scaling_in_mid_move_stops_the_cell(arm, cell, probe):
    cell.enable()
    show_parts(probe, CELL, 4)
    probe.wait_for(lambda: len(arm.states) > 2 and arm.tool_speed() > 0.9 * CELL.tool.max_speed)
    first = len(arm.states) - 2
    arm.scale(0.5)
    cell.wait_for_state("fault")
    assert "speed scaling is 50%" in cell.status("controller")
    probe.run_for(1.5)
    times, points = arm.commanded(first)
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    jump = (steps - 0.5 * CELL.tool.max_speed * np.diff(times))[
        [state.speed_scaling_factor < 1 for state in arm.states[first + 1 :]]
    ].max()
    peak = max(values.max() for values in accelerations(times, points))
    print(f"jump {1000 * jump:.2f} mm, peak {peak:.0f} m/s², stop in {1000 * steps.sum():.0f} mm")
    assert not steps[-50:].any()
    assert steps.sum() < 0.15


@pytest.mark.parametrize("arm", [False], indirect=True, ids=["loaded inactive"])
def test_an_inactive_controller_refuses_enable_and_faults_a_running_arm(arm, cell):
    assert refusal(cell, f"{NAME} is not active")
    arm.switch(True)
    cell.enable()
    arm.switch(False)
    cell.wait_for_state("fault")
    assert f"{NAME} is not active" in cell.status("controller")


def test_starting_from_the_measured_state_refuses_enable(arm, cell, probe):
    wrong = Parameter("interpolate_from_desired_state", value=False).to_parameter_msg()
    request = SetParameters.Request(parameters=[wrong])
    assert probe.call(f"{NAME}/set_parameters", SetParameters, request).results[0].successful
    assert refusal(cell, "interpolate_from_desired_state is false")
