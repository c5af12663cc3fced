"""The GPIO and the finger interface, on upstream's own controllers and mock hardware."""

from contextlib import contextmanager

import numpy as np
import pytest
from support.robots import robot_cell
from support.ros2_control import GRIPPER, mock_arm, show_parts
from support.stand_in import refusal

from moving_demands_ros.nodes import topics
from moving_demands_ros.settings import modes
from moving_demands_ros.tracking.messages import seconds

pytestmark = [pytest.mark.live, pytest.mark.alone]
SYSTEM = """<ros2_control name="gripper" type="system">
  <hardware><plugin>mock_components/GenericSystem</plugin></hardware>{}</ros2_control>"""
ZERO = '<param name="initial_value">0</param>'
PINS = "".join(
    f'<command_interface name="{pin}"/><state_interface name="{pin}">{ZERO}</state_interface>'
    for pin in ("a", "b")
)
GPIO = (
    SYSTEM.format(f'<gpio name="tool">{PINS}</gpio>'),
    "gpio_controllers/GpioCommandController",
    {"gpios": ["tool"]}
    | {f"{kind}_interfaces.tool.interfaces": ["a", "b"] for kind in ("command", "state")},
)
CELL = {
    "window.start": 0.2,
    "gripper.max_hold": 3.0,
    "belt.speed": 0.08,
    "tool.approach_height": 0.03,
}
CUPS = CELL | {"gripper.interface": "gpio", "gripper.capacity": 2}
CUPS["gripper.gpio_outputs"] = "tool/a tool/b"
FINGERS = CELL | {"gripper.interface": "action", "gripper.capacity": 1, "tool.pick_time": 0.2}
FINGERS |= {"gripper.open_position": 0.04, "gripper.max_hold": 0.1}


def fingers(stop, **parameters):
    """A finger that cannot close past `stop`, which so stands for a part."""
    joint = f"""<link name="finger"/><joint name="finger" type="prismatic">
      <parent link="tool0"/><child link="finger"/><axis xyz="1 0 0"/>
      <limit lower="{stop}" upper="0.05" velocity="0.2" effort="9"/></joint>"""
    control = f"""<joint name="finger"><command_interface name="position"/>
      <state_interface name="position"><param name="initial_value">0.03</param></state_interface>
      <state_interface name="velocity">{ZERO}</state_interface></joint>"""
    own = {"joint": "finger", "goal_tolerance": 0.002, "stall_timeout": 0.2, **parameters}
    return (
        joint + SYSTEM.format(control),
        "parallel_gripper_action_controller/GripperActionController",
        own,
    )


@pytest.fixture
def hardware(probe, live_cell, tmp_path):
    @contextmanager
    def start(changes, gripper):
        cell = robot_cell("gantry", changes)
        with mock_arm(probe, cell, tmp_path, gripper=gripper) as arm:
            live = live_cell(cell, mode=modes.HARDWARE, real_time=True)
            yield live.start("recorder", "controller", "planner"), arm

    return start


def test_gpio_outputs_are_switched_and_its_inputs_show_the_parts(hardware, probe):
    # On mock hardware an input follows its output, as if each cup found a part at once.
    with hardware(CUPS | {"gripper.gpio_inputs": "tool/a tool/b"}, GPIO) as (cell, arm):
        from control_msgs.msg import DynamicInterfaceGroupValues as Values

        states = probe.collect(topics.sensor(f"{GRIPPER}/gpio_states", Values, 100))
        cell.enable()
        show_parts(probe, cell.cell, 2)
        probe.wait_for(lambda: cell.count("placed") == 2)
        levels = [tuple(state.interface_values[0].values) for state in states]
        assert [*dict.fromkeys(levels)][:3] == [(0, 0), (1, 0), (1, 1)] and levels[-1] == (0, 0)
        arm.switch(False, GRIPPER)
        cell.wait_for_state("fault")
        assert f"{GRIPPER} is not active" in cell.status("controller")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"gripper.gpio_outputs": "tool/a tool/c"}, "does not command tool/c"),
        ({"gripper.gpio_outputs": "tool/a hand/b"}, "hand/b. Check gripper.gpio_outputs"),
        ({"gripper.gpio_inputs": "tool/a tool/c"}, "has no state tool/c"),
    ],
)
def test_a_mistyped_gpio_name_refuses_enable(hardware, changes, words):
    with hardware(CUPS | changes, GPIO) as (cell, _):
        assert refusal(cell, words)


@pytest.mark.parametrize("options", [{}, {"allow_stalling": True}, {"stall_timeout": 1.2}])
def test_fingers_close_only_on_the_part_and_open_only_at_the_bin(hardware, probe, options):
    with hardware(FINGERS, fingers(0.02, **options)) as (cell, arm):
        states = probe.collect(topics.joint_states(cell.cell))
        cell.enable()
        show_parts(probe, cell.cell, 2)
        probe.wait_for(lambda: cell.count("placed") == 2)
        assert (cell.status("controller", "state"), cell.count("picked")) == ("running", 2)
    names = [*arm.robot.joint_names, "finger"]
    rows = [[state.position[state.name.index(name)] for name in names] for state in states]
    times, (*tool, finger) = [seconds(s.header.stamp) for s in states], np.array(rows).T
    x, y, z = (axis[1:] for axis in tool)
    change = np.diff(finger) * (np.array(times[1:]) > times[np.argmax(finger)])
    assert (change < 0).any() and z[change < 0].max() < 0.003
    assert np.hypot(x + 0.15, y - 0.8)[change > 0].max() < 0.02


def test_fingers_that_shut_on_nothing_are_no_pick_and_at_last_a_fault(hardware, probe):
    with hardware(FINGERS | {"gripper.max_failures": 2}, fingers(0.0)) as (cell, _):
        cell.enable()
        show_parts(probe, cell.cell, 2)
        cell.wait_for_state("fault")
        assert "failed on 2 parts in a row" in cell.status("controller")
        assert cell.count("picked") == 0


def test_fingers_that_cannot_open_stop_the_arm(hardware):
    with hardware(FINGERS | {"gripper.open_position": 0.08}, fingers(0.0)) as (cell, _):
        cell.probe.wait_for(lambda: cell.probe.call("controller/enable").success)
        cell.wait_for_state("fault")
        assert "gripper_cmd did not open" in cell.status("controller")
