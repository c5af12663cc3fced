"""The cell in real Gazebo Harmonic. docs/gazebo.md says how to run these."""

import math
import signal
import time

import pytest
from support.cells import PAIR, SIMULATED, make_cell
from support.gazebo import GazeboRun, require_gazebo
from support.robots import OTHER_ROBOTS, own_cell, robot_cell, urdf_of
from support.trays import example

from moving_demands_ros.gazebo import bridge
from moving_demands_ros.gazebo.layout import COLLISION_BITS, Layout
from moving_demands_ros.results.folder import SETTINGS
from moving_demands_ros.robots.fitting import fit_robots
from moving_demands_ros.simulation.belts import scheduled_belt
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated

pytestmark = [pytest.mark.live, pytest.mark.alone]
SHORT = {"window.start": 0.15, "window.end": 0.95, "place.y": 0.5, "gripper.max_hold": 0.5}
QUICK = {
    "belt.width": 0.5,
    "belt.speed": 0.25,
    "tool.max_speed": 1.5,
    "tool.max_acceleration": 15.0,
    "tool.approach_height": 0.03,
    "gripper.capacity": 3,
    "arrivals.rate": 1.5,
    "planner.policy": "lookahead",
}


@pytest.fixture
def launch(request, tmp_path):
    require_gazebo()
    probe, runs = request.getfixturevalue("probe"), []

    def start(cell=None, **arguments):
        runs.append(GazeboRun(tmp_path, probe, cell, **arguments))
        return runs[-1]

    yield start
    for run in runs:
        run.close()


class Joints:
    """Gazebo's own joint states, which go on when the plant's node does not."""

    def __init__(self, probe):
        from moving_demands_ros.nodes import topics

        self._probe = probe
        self._states = []
        probe.listen(topics.joint_states(SIMULATED), self._add, bridge.JOINT_STATES)

    def _add(self, state):
        if not self._states or state.header.stamp != self._states[-1].header.stamp:
            self._states.append(state)

    def speeds(self, last):
        """The robot's highest joint speed in each of the last steps."""
        return [
            max(abs(v) for n, v in zip(s.name, s.velocity, strict=True) if n.startswith("joint"))
            for s in self._states[-last:]
        ]

    def wait_for_motion(self):
        self._probe.wait_for(lambda: min(self.speeds(3), default=0) > 0.3, 120)

    def wait_steps(self, steps):
        wanted = len(self._states) + steps
        self._probe.wait_for(lambda: len(self._states) >= wanted)

    def wait_for_silence(self, seconds):
        """Whether no step is taken for this long."""
        end = time.monotonic() + 0.3
        self._probe.wait_for(lambda: time.monotonic() > end)
        steps = len(self._states)
        self._probe.wait_for(lambda: time.monotonic() > end + seconds)
        return len(self._states) == steps


def hundred_parts(launch, cell, offset=0.001, **arguments):
    """The summary of a run with no fault, and its real-time factor."""
    run = launch(cell, count=100, **arguments)
    run.probe.wait_for(lambda: run.status("recorder", "message") == "recording", 120)
    began = time.time()
    summary = run.finish(timeout=600)
    factor = summary["duration"] / ((run.out / "summary.json").stat().st_mtime - began)
    plant, simulated = summary["nodes"]["plant"], simulate(fit_robots(cell)[0], Generated(100))
    print(f"Real-time factor {factor:.3f}; {summary['placed']} placed, {simulated.placed} by")
    print(f"simulate; {plant}")
    assert summary["arrived"] == 100
    assert summary["placed"] >= simulated.placed - 4
    assert float(plant["peak_speed"]) <= 1.1 * cell.tool.max_speed
    assert float(plant["pick_offset_p95"]) <= offset
    assert "Now fault" not in run.log
    return summary, factor


def test_the_default_cell_keeps_real_time_at_90_parts_a_minute(launch):
    cell = robot_cell("gantry", {"arrivals.rate": 1.5})
    assert hundred_parts(launch, cell, offset=cell.gripper.tolerance / 2)[1] >= 0.95


def test_a_quick_gantry_follows_its_commands_over_a_fast_belt(launch):
    hundred_parts(launch, robot_cell("gantry", QUICK))


@pytest.mark.parametrize(("robot", "rate", "pace"), [("delta", 2.3, 0.5), ("arm", 0.45, 1)])
def test_nearly_all_of_a_hundred_parts_go_into_the_bin(launch, robot, rate, pace):
    cell = robot_cell(robot, {"arrivals.rate": rate})
    summary, factor = hundred_parts(launch, cell, real_time_factor=pace)
    assert summary["placed"] >= 95
    assert factor < 1.1 * pace


@pytest.mark.parametrize("pace", ["fixed", "planned"])
def test_two_robots_put_nearly_all_of_a_hundred_parts_into_their_bins(launch, pace):
    line = {"arrivals.rate": 1.8, "gripper.capacity": 2, "tool.approach_height": 0.03}
    line |= {"stations.a.window.start": 0.3, "stations.a.window.end": 0.8}
    line |= {
        "stations.b.window.start": 1.3,
        "stations.b.window.end": 1.8,
        "stations.b.place.y": 1.5,
    }
    cell = make_cell(PAIR, line, {"planner.pace": pace, "belt.max_speed": 0.3})
    offset = 0.001 if pace == "fixed" else cell.gripper.tolerance  # See docs/pacing.md.
    summary, _ = hundred_parts(launch, cell, offset=offset)
    assert summary["placed"] >= 95
    assert min(station["picked"] for station in summary["stations"].values()) > 30


@pytest.mark.parametrize("way", [1, -1], ids=["with the flow", "against it"])
def test_two_deltas_put_nearly_all_of_a_hundred_parts_into_their_pockets(launch, way):
    cell = example({"trays.speed": 0.15 * way})
    summary, _ = hundred_parts(launch, cell, offset=cell.gripper.tolerance, real_time_factor=0.15)
    plant = summary["nodes"]["plant"]
    assert summary["placed"] >= 95 and plant["pockets_doubled"] == "0"
    assert float(plant["pocket_degrees_p95"]) <= 2


def test_a_robot_with_mimic_joints_picks_and_shows_its_targets(launch, tmp_path):
    from std_msgs.msg import Float64

    from moving_demands_ros.nodes import topics

    quick = {"belt.speed": 0.1, "robot.max_joint_acceleration": 10.0, "robot.simulated_lag": 0.02}
    run = launch(own_cell(tmp_path, urdf_of(OTHER_ROBOTS["parallelograms"]), quick), count=2)
    targets = run.probe.collect(topics.sensor(bridge.target_topic(0), Float64, 10))
    run.wait_for_count("placed", 2)
    assert run.finish()["placed"] == 2
    assert max(abs(target.data) for target in targets) > 0.1


def test_parts_follow_a_changing_belt_into_the_bins_of_their_classes(launch):
    changes = {
        "belt.schedule": [3, 0.08, 4, 0.0, 6, 0.0, 7, 0.1],
        "belt.width": 0.2,
        "place.x": 0.3,
        "place.z": -0.08,
        "classes.nut.place": [-0.1, 0.65],
        "classes.nut.share": 0.5,
    }
    cell = robot_cell("scara", changes)
    run = launch(cell, count=8)
    assert run.finish()["placed"] == 8
    belt, arrivals = scheduled_belt(cell), {event.name: event for event in run.events("arrived")}
    for event in run.events("picked"):
        travel = belt.travel_at(event.time) - belt.travel_at(arrivals[event.name].time)
        assert event.y == pytest.approx(travel, abs=0.002)
    bins = [cell.bin_of(cell.part_class(event.class_name)) for event in run.events("placed")]
    assert set(bins) == {0, 1}
    for index, event in zip(bins, run.events("placed"), strict=True):
        assert math.dist((event.x, event.y), cell.bins[index]) < 0.02


def test_bodies_are_used_again_whether_picked_or_missed(launch):
    changes = {"belt.speed": 0.3, "window.end": 0.7, "gripper.capacity": 1, "arrivals.rate": 2.0}
    cell = robot_cell("gantry", SHORT | changes)
    summary = launch(cell, count=50).finish()
    assert len(Layout.of(cell).slots) == COLLISION_BITS
    assert summary["placed"] == summary["picked"] >= 10
    assert summary["missed"] == 50 - summary["picked"] > COLLISION_BITS
    assert summary["nodes"]["plant"]["parts_without_body"] == "0"


def test_a_pause_in_mid_move_loses_nothing(launch):
    from ros_gz_interfaces.srv import ControlWorld

    run = launch(robot_cell("gantry", SHORT), count=4)
    joints = Joints(run.probe)

    def set_paused(paused):
        request = ControlWorld.Request()
        request.world_control.pause = paused
        assert run.probe.call(bridge.CONTROL, ControlWorld, request).success

    for _ in range(2):
        joints.wait_for_motion()
        set_paused(True)
        assert joints.wait_for_silence(2.0)  # Longer than every watchdog.
        set_paused(False)
        joints.wait_steps(20)
    summary = run.finish()
    assert summary["placed"] == 4
    assert summary["nodes"]["controller"]["state"] == "running"


@pytest.mark.parametrize("node", ["controller", "gazebo_plant"])
def test_the_robot_comes_to_rest_when_a_node_is_killed_and_works_after_a_restart(launch, node):
    run = launch(robot_cell("gantry", SHORT | {"arrivals.rate": 1.0}))
    joints = Joints(run.probe)
    run.wait_for_count("picked", 1)
    joints.wait_for_motion()
    run.kill(f"_ros/{node}")
    joints.wait_steps(150)
    assert max(joints.speeds(100)) < 1e-6

    placed, settings = int(run.status("recorder", "placed")), str(run.out / SETTINGS)
    options = "--params-file", settings, "-p", "use_sim_time:=true"
    run.ros2("run", "moving_demands_ros", node, "--ros-args", *options)
    run.wait_for_count("placed", placed + 5)


def test_a_part_let_go_over_the_belt_is_not_placed(launch):
    from std_msgs.msg import Bool

    from moving_demands_ros.nodes import topics

    run = launch(robot_cell("gantry", SHORT | {"gripper.max_hold": math.inf}), count=100)
    cup = run.probe.publisher(topics.cup(SIMULATED, 0))
    run.wait_for_count("picked", 1)
    run.kill("_ros/controller")
    cup.publish(Bool(data=False))
    run.probe.wait_for(lambda: run.status("plant", "parts_dropped") == "1")
    run.launch.send_signal(signal.SIGINT)
    assert run.finish()["placed"] == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_outlives_the_launch(launch, number):
    run = launch(robot="gantry")
    run.wait_for_count("arrived", 1)
    # The launch, Gazebo, the bridge and five nodes; and the two that publish tf, if they can.
    assert len(run.processes()) == 8 + 2 * ("robot_state_publisher is not" not in run.log)
    run.launch.send_signal(number)
    run.launch.wait(30)
    run.probe.wait_for(lambda: not run.processes())


@pytest.mark.parametrize("program", ["gz sim", "parameter_bridge"])
def test_the_launch_ends_when_gazebo_or_the_bridge_dies(launch, program):
    run = launch(robot="gantry")
    run.wait_for_count("arrived", 1)
    run.kill(program)
    assert run.finish()["arrived"] >= 1
