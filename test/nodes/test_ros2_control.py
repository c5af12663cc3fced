"""The stream on upstream's own `joint_trajectory_controller`, judged by that controller's state."""

import numpy as np
import pytest
from support.robots import CAUTIOUS, robot_cell
from support.ros2_control import NAME, mock_arm, show_parts
from support.stand_in import refusal

from moving_demands_ros.nodes import topics
from moving_demands_ros.settings import modes
from moving_demands_ros.tracking.messages import seconds

pytestmark = [pytest.mark.live, pytest.mark.alone]
LIMIT = 3.0
CELL = robot_cell("arm", CAUTIOUS | {"gripper.feedback": False, "tool.max_acceleration": LIMIT})


QUICK = {"tool.max_speed": 2.0, "tool.max_jerk": 60.0, "tool.straight_height": 0.01, "place.z": 0.0}
DELTA = {"robot.description": "delta", "tool.max_speed": 2.0, "tool.max_acceleration": 30.0}


@pytest.fixture
def settings(request):
    return CELL.with_values(getattr(request, "param", {}))


@pytest.fixture
def arm(probe, settings, tmp_path, request):
    with mock_arm(probe, settings, tmp_path, **getattr(request, "param", {})) as running:
        yield running


@pytest.fixture
def cell(arm, settings, live_cell, probe):
    probe.collect(topics.cup(CELL, 0))
    hardware = live_cell(settings, mode=modes.HARDWARE, real_time=True)
    return hardware.start("recorder", "controller", "planner")


def accelerations(times, points):
    """Across the belt's plane and in height (m/s²), from each set point to the next."""
    velocities = np.diff(points, axis=0) / np.diff(times)[:, None]
    change = np.diff(velocities, axis=0) / ((times[2:] - times[:-2]) / 2)[:, None]
    return np.hypot(change[:, 0], change[:, 1]), np.abs(change[:, 2])


def played_times(states, commands):
    """The moment (s) of its command that each set point was taken from.

    The controller reads the clock once for that and once for the stamp, some 30 µs apart at
    times, which would pass for an acceleration. Raw stamps serve before the first command.
    """
    zero = states[0].header.stamp.sec
    stamps, starts = (
        np.array([m.header.stamp.sec - zero + 1e-9 * m.header.stamp.nanosec for m in messages])
        for messages in (states, commands)
    )
    into = np.array([seconds(state.reference.time_from_start) for state in states])
    played = into + [starts[np.abs(starts - start).argmin()] for start in stamps - into]
    return np.where(np.abs(played - stamps) < 0.002, played, stamps)


@pytest.mark.parametrize(
    "settings", [{}, QUICK, DELTA], indirect=True, ids=["arm", "quick", "delta"]
)
def test_at_full_scaling_no_set_point_passes_the_acceleration_limit(arm, settings, cell, probe):
    """It needs an idle machine: a command that arrives after braking has begun makes a jump."""
    commands = probe.collect(topics.trajectory(CELL))
    cell.enable()
    show_parts(probe, CELL, 4)
    probe.wait_for(lambda: cell.count("placed") == 4, 90)
    level, vertical = accelerations(played_times(arm.states, commands), arm.commanded()[1])
    print(f"{len(level)} set points, peak {level.max():.2f} and {vertical.max():.2f} m/s²")
    assert 0.9 < max(level.max(), vertical.max()) / settings.tool.max_acceleration < 1.05
    assert arm.complaints() == []


@pytest.mark.parametrize("settings", [QUICK | {"robot.max_joint_acceleration": 6.0}], indirect=True)
def test_no_set_point_passes_a_joints_acceleration_limit(arm, cell, probe):
    commands = probe.collect(topics.trajectory(CELL))
    cell.enable()
    show_parts(probe, CELL, 2)
    probe.wait_for(lambda: cell.count("placed") == 2, 90)
    states = [*arm.states]
    times, joints = played_times(states, commands), [state.reference.positions for state in states]
    speeds = np.diff(joints, axis=0) / np.diff(times)[:, None]
    peak = np.abs(np.diff(speeds, axis=0) / ((times[2:] - times[:-2]) / 2)[:, None]).max()
    print(f"{len(states)} set points, peak {peak:.2f} rad/s²")
    assert 0.9 < peak / 6.0 < 1.02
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
    probe.wait_for(lambda: arm.tool_speed() > 0.5 * CELL.tool.max_speed)
    arm.scale(0.5)
    cell.wait_for_state("fault")
    assert "speed scaling is 50%" in cell.status("controller")
    probe.run_for(1.5)
    drop = [state.speed_scaling_factor for state in arm.states].index(0.5)
    times, points = arm.commanded(drop - 2)
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    speed = steps[0] / (times[1] - times[0])
    peak = max(values.max() for values in accelerations(times, points))
    print(
        f"At {speed:.2f} m/s: peak {peak:.0f} m/s², longest step {1000 * steps[1:].max():.1f} mm, "
        f"at rest after {1000 * steps.sum():.0f} mm"
    )
    assert speed > 0.25 * CELL.tool.max_speed, "The drop came too late to test anything."
    assert not steps[-50:].any()
    assert steps.sum() < 0.15


@pytest.mark.parametrize("arm", [{"active": False}], indirect=True, ids=["loaded inactive"])
def test_an_inactive_controller_refuses_enable_and_faults_a_running_arm(arm, cell):
    assert refusal(cell, f"{NAME} is not active")
    arm.switch(True)
    cell.enable()
    arm.switch(False)
    cell.wait_for_state("fault")
    assert f"{NAME} is not active" in cell.status("controller")


@pytest.mark.parametrize("arm", [{"interpolate_from_desired_state": False}], indirect=True)
def test_starting_from_the_measured_state_refuses_enable(cell):
    assert refusal(cell, "interpolate_from_desired_state is false")
