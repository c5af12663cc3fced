"""Each fault, on real nodes, with the arm at speed."""

import math
from itertools import pairwise

import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from support.cells import SIMULATED, make_cell
from support.live import QUICK

from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.records import header
from moving_demands_ros.tracking.messages import seconds

pytestmark = pytest.mark.live
ACCELERATION = 5.0
BUSY = {
    **QUICK,
    "controller.resume_after_fault": False,
    "arrivals.rate": 4,
    "tool.max_acceleration": ACCELERATION,
    "belt.source": "encoder",
}


class Arm:
    """Watches the plant's own joint states."""

    def __init__(self, probe):
        self._probe = probe
        self.states = probe.collect(topics.joint_states(SIMULATED))

    def speeds(self, last):
        return [math.hypot(*state.velocity) for state in self.states[-last:]]

    def wait_until_fast(self, speed=0.6):
        self._probe.wait_for(lambda: any(now > speed for now in self.speeds(1)))
        del self.states[:-1]

    def wait_for_samples(self, count):
        wanted = len(self.states) + count
        self._probe.wait_for(lambda: len(self.states) >= wanted)

    def assert_comes_to_rest(self):
        """It stays still for a second, and got there within its acceleration limit."""
        self._probe.wait_for(lambda: len(self.states) > 100 and not any(self.speeds(100)))
        for before, after in pairwise(self.states):
            elapsed = abs(seconds(after.header.stamp) - seconds(before.header.stamp))
            assert (
                math.dist(before.velocity, after.velocity) <= ACCELERATION * elapsed * 1.02 + 0.005
            )


class Cable:
    """Relays one of the plant's topics to the controller, until it is cut or made to lie."""

    def __init__(self, probe, topic):
        self.ros_args = {"controller": ["-r", f"{topic.name}:=relayed"]}
        self.change = lambda message: message
        publisher = probe.publisher(topic, "relayed")

        def relay(message):
            if (message := self.change(message)) is not None:
                publisher.publish(message)

        probe.listen(topic, relay)


def cut(message):
    return None


def not_a_number(message):
    message.position[0] = math.nan
    return message


def frozen_stamp(message):
    message.header = header(1000.0)
    return message


def pushed_aside(message):
    message.position[0] += 0.3
    return message


@pytest.mark.parametrize(
    ("topic", "fault", "cause"),
    [
        (topics.joint_states(SIMULATED), cut, "joint state is stale"),
        (topics.joint_states(SIMULATED), not_a_number, "joint state is stale"),
        (topics.joint_states(SIMULATED), pushed_aside, "tracking error"),
        (topics.encoder(SIMULATED), cut, "encoder reading is stale"),
        (topics.encoder(SIMULATED), frozen_stamp, "all with the same stamp"),
        (topics.ROUTE, cut, "planner is stale"),
    ],
    ids=["no joints", "nan joints", "tracking", "no encoder", "encoder stamp", "planner"],
)
def test_a_fault_brakes_the_arm_until_it_is_enabled_again(live_cell, probe, topic, fault, cause):
    cable, arm = Cable(probe, topic), Arm(probe)
    cell = live_cell(make_cell(BUSY), ros_args=cable.ros_args).start()
    arm.wait_until_fast()
    intact, cable.change = cable.change, fault
    cell.wait_for_state("fault")
    assert cause in cell.status("controller")
    cable.change = intact
    arm.assert_comes_to_rest()
    probe.wait_for(lambda: not cell.status("controller", "blocked_by"))
    arm.wait_for_samples(30)
    assert (cell.status("controller", "state"), max(arm.speeds(100))) == ("fault", 0)
    cell.enable()
    cell.wait_for_picks(1)
    assert cell.status("plant", "trajectories_refused") == "0"


def test_the_arm_stops_by_itself_when_the_controller_is_killed(live_cell, probe):
    arm, cell = Arm(probe), live_cell(make_cell(BUSY)).start()
    arm.wait_until_fast()
    cell.kill("controller")
    arm.assert_comes_to_rest()
    assert sum(speed > 0 for speed in arm.speeds(0)) < 50  # Samples, at 100 Hz.


@pytest.mark.parametrize("jump", [-3.0, 30.0])
def test_a_clock_jump_brakes_the_arm(live_cell, probe, jump):
    arm, cell = Arm(probe), live_cell(make_cell(BUSY)).start()
    arm.wait_until_fast()
    cell.clock.jump(jump)
    cell.wait_for_state("fault")
    assert "clock jumped" in cell.status("controller")
    arm.assert_comes_to_rest()
    cell.enable()
    cell.wait_for_picks(2)


def test_pause_stop_and_the_speed_override(live_cell, probe):
    arm, cell = Arm(probe), live_cell(make_cell(BUSY)).start()
    for service, state in (("pause", "paused"), ("stop", "stopped")):
        cell.wait_for_state("running")
        arm.wait_until_fast()
        assert probe.call(f"controller/{service}").success
        cell.wait_for_state(state)
        arm.assert_comes_to_rest()
        cell.enable()

    def override(value):
        request = SetParameters.Request(
            parameters=[Parameter("controller.speed_override", value=value).to_parameter_msg()]
        )
        return probe.call("controller/set_parameters", SetParameters, request).results[0]

    assert "at most 1" in override(2.0).reason
    assert override(0.5).successful
    cell.wait_for_picks(1)
    arm.wait_until_fast(0.499)
    cell.wait_for_picks(2)
    assert max(arm.speeds(0)) == pytest.approx(0.5, abs=0.002)
    assert cell.status("plant", "parts_dropped") == "0"
