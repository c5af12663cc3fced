"""The controller's core, in closed loop with the planner's and the plant's, on a stepped clock."""

import math
import random
from collections import Counter

import numpy as np
import pytest
from support.cells import FLAWED_CAMERA, PAPER, make_cell
from support.loop import ClosedLoop
from support.physics import assert_possible, assert_within_limits
from support.watched_plant import WatchedPlant

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.model.progress import ControllerState, RouteUpdate
from moving_demands_ros.model.steps import Kind, Step
from moving_demands_ros.settings.sections import POLICY_NAMES
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated

LIGHT = {"arrivals.rate": 0.6, "arrivals.count": 8, "tool.max_acceleration": 10.0}
BUSY = {"arrivals.rate": 3.0, "tool.max_acceleration": 5.0, "tool.approach_height": 0.02}
CELLS = {
    "weightless": {"tool.max_acceleration": math.inf},
    "sluggish": {"tool.max_acceleration": 1.0, "arrivals.rate": 0.2},
    "fast belt": {"belt.speed": 0.4, "window.end": 2.5, "arrivals.rate": 0.3},
    "arches": {"tool.approach_height": 0.03, "tool.straight_height": 0.01, "place.z": 0.0},
    "one cup": {"gripper.capacity": 1, "arrivals.rate": 0.3},
    "never unloads": {"gripper.capacity": 0, "arrivals.rate": 2},
    "paper": {**PAPER, "belt.width": 1.0, "arrivals.rate": 2, "tool.max_acceleration": math.inf},
    "lift and vacuum": {"tool.approach_height": 0.04, "gripper.lead_time": 0.3},
    "no feedback": {"gripper.feedback": False},
    "lagging arm": {"robot.simulated_lag": 0.045},
    "failing grips": {"gripper.failure_rate": 0.3, "gripper.max_failures": 12},
    "speed topic": {"belt.source": "speed", "belt.schedule": [5, 0.1, 7, 0.2]},
    "wrapping encoder": {
        "belt.source": "encoder",
        "belt.encoder_scale": 1e-4,
        "belt.encoder_rollover": 1024,
    },
    "sorting": {"classes.a.place": [0.95, 0.6], "classes.a.share": 0.5},
}


def moving(*changes):
    """A busy cell, caught at full speed."""
    loop = ClosedLoop(make_cell(BUSY, *changes)).run(6)
    return loop.run_until(lambda: np.hypot(*loop.plant.speeds[:2]) > 0.8)


def assert_comes_to_rest(loop):
    """Within the acceleration limit, and for good."""
    speeds = [loop.plant.speeds, *(loop.run(0.02).plant.speeds for _ in range(150))]
    assert np.hypot(*np.diff(speeds, axis=0)[:, :2].T).max() <= 5.0 * 0.02 * 1.001
    assert not np.any(speeds[-50:])


@pytest.mark.parametrize("name", CELLS)
def test_every_part_is_picked_and_no_command_passes_a_limit(name):
    loop = ClosedLoop(make_cell(LIGHT, CELLS[name])).finish()
    assert loop.tally.picked == loop.believed.picked == 8
    assert loop.tally.placed == (8 if loop.cell.gripper.capacity else 0)
    assert loop.plant.cups.offset(0.5) < 0.002
    assert loop.plant.peak_speed <= loop.cell.tool.max_speed * 1.001
    for command in loop.commands[::3]:
        assert_within_limits(command, loop.cell, loop.robot)


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_at_moderate_load_it_keeps_up_with_the_event_simulator(policy):
    cell = make_cell({"planner.policy": policy, "arrivals.rate": 1.8, "arrivals.count": 120})
    loop = ClosedLoop(cell).finish()
    assert loop.tally.picked_share >= simulate(cell, Generated(120)).picked_share - 0.03
    assert_possible(loop.events, cell.with_values({"place.time": 0.0}), slack=0.02)


def test_a_flawed_camera_is_followed_through_a_belt_stop():
    stop = {"belt.schedule": [15, 0.1, 15.5, 0, 20, 0, 20.5, 0.1], "arrivals.slip": 0.03}
    loop = ClosedLoop(make_cell(LIGHT, FLAWED_CAMERA, stop, {"arrivals.count": 20})).finish()
    assert loop.believed.arrived == loop.tally.arrived == 20
    assert loop.tally.picked >= 19


def test_the_tool_stays_on_its_part_when_the_belt_stops_in_mid_pick():
    slow = {"tool.pick_time": 2.0, "belt.schedule": [4.5, 0.1, 5, 0, 5.3, 0, 5.8, 0.1]}
    loop = ClosedLoop(make_cell(LIGHT, slow, {"planner.policy": "fifo"}), [Arrival("a", 0.0, 0.3)])
    loop.run_until(lambda: loop.tally.picked)
    start = loop.encoder - loop.plant.tool[1]
    drift = [loop.run(0.02).encoder - loop.plant.tool[1] - start for _ in range(95)]
    assert max(map(abs, drift)) < 0.003


@pytest.mark.parametrize(
    ("silent", "cause"),
    [
        ("joints", "joint state"),
        ("encoder", "encoder"),
        ("planner", "planner"),
        ("holding", "part-present"),
        ("scaling", "speed scaling"),
    ],
)
def test_a_stale_input_brakes_the_arm_until_it_is_enabled_again(silent, cause):
    loop = moving({"belt.source": "encoder", "robot.speed_scaling_topic": "scaling"})
    loop.silent = {silent}
    assert_comes_to_rest(loop)
    assert cause in loop.control.supervisor.reason
    assert loop.control.enable(loop.now)[0] is False
    loop.silent, sent, picked = set(), len(loop.commands), loop.tally.picked
    assert (loop.run(1).control.supervisor.state, len(loop.commands)) == (
        ControllerState.FAULT,
        sent,
    )
    assert loop.control.enable(loop.now)[0] is True
    loop.run_until(lambda: loop.tally.picked > picked + 5, limit=15)
    assert_possible(
        loop.events, loop.cell.with_values({"place.time": 0, "tool.pick_time": 0}), 0.02
    )


def test_a_stalled_controller_rejoins_the_braking_arm_without_a_jolt():
    loop, speeds = moving(), []
    for tick in range(1500):
        loop.silent = {"controller"} if tick % 50 < 3 + tick // 150 else set()
        speeds.append(loop.run(0.02).plant.speeds)
    assert np.hypot(*np.diff(speeds, axis=0)[:, :2].T).max() <= 5.0 * 0.02 * 1.001
    assert loop.control.late_cycles > 20
    assert loop.tally.placed > 4
    assert loop.plant.dropped == 0


@pytest.mark.parametrize(("lead", "delay"), [(0.1, 0.037), (0.2, 0.087)])
def test_late_commands_from_a_stalling_controller_make_no_jump(lead, delay):
    loop = ClosedLoop(make_cell(BUSY, {"controller.lead": lead}), plant=WatchedPlant).run(5)
    loop.links["arm"].jitter = delay
    for tick in range(400):
        loop.silent = {"controller"} if tick % 20 < 1 + tick // 40 else set()
        loop.tick()
    assert loop.control.late_cycles > 5
    assert loop.plant.peak_speed > 0.9
    assert loop.plant.worst["jump"] < 1e-5


def test_after_a_stall_in_mid_pick_the_tool_lifts_before_it_travels():
    loop = moving({"tool.approach_height": 0.04})
    loop.run_until(lambda: loop.plant.tool[2] < 0.015 and loop.plant.speeds[2] < 0)
    loop.silent = {"controller"}
    loop.run(0.4).silent = set()
    low = [loop.plant.speeds for _ in range(25) if loop.run(0.02).plant.tool[2] < 0.01]
    assert low
    assert np.hypot(*np.array(low)[:, :2].T).max() <= 0.1 + 1e-6


def test_a_long_stall_is_a_fault():
    loop = moving()
    loop.silent = {"controller"}
    loop.run(2).silent = set()
    assert "held up" in loop.run(0.1).control.supervisor.reason
    assert_comes_to_rest(loop)


@pytest.mark.parametrize("jump", [-3.0, 30.0])
def test_after_a_clock_jump_the_braking_arm_is_not_taken_to_be_at_rest(jump):
    loop = moving()
    control, now = loop.control, loop.now + jump
    control.on_clock_jump(jump)
    control.on_joints(now, now, loop.robot.joint_names, loop.plant.joints.tolist())
    control.on_route(now, RouteUpdate(now, []))
    assert control.enable(now) == (False, "The arm is not at rest yet.")


def test_stop_brakes_at_once_and_keeps_hold_of_the_parts():
    loop = moving()
    loop.run_until(lambda: loop.control.gripper.held and loop.plant.speeds[0] > 0.5)
    held = sum(loop.plant.cups.holding)
    loop.control.supervisor.stop()
    assert_comes_to_rest(loop)
    assert sum(loop.plant.cups.holding) == len(loop.control.gripper.held) >= held


def test_enable_is_refused_while_the_arm_still_moves_and_is_not_remembered():
    loop = moving()
    loop.control.supervisor.stop()
    assert loop.run(0.04).control.enable(loop.now) == (False, "The arm is not at rest yet.")
    assert loop.run(2).control.supervisor.state is ControllerState.STOPPED


def test_pause_finishes_the_pick_and_lifts_the_tool():
    loop = moving()
    loop.run_until(lambda: loop.plant.speeds[2] < -0.05)
    picked = loop.tally.picked
    loop.control.supervisor.pause()
    assert_comes_to_rest(loop)
    assert (loop.control.supervisor.state, loop.tally.picked) == (
        ControllerState.PAUSED,
        picked + 1,
    )
    assert loop.plant.tool[2] == pytest.approx(0.02, abs=0.001)


@pytest.mark.parametrize("tick", range(0, 24, 3))
def test_pause_at_any_point_of_an_arch_leaves_the_tool_at_its_travel_height(tick):
    arch = {"tool.approach_height": 0.06, "tool.straight_height": 0.005, "place.z": 0.0}
    loop = ClosedLoop(make_cell(BUSY, arch, {"window.start": 0.05, "arrivals.spread": 0.1}))
    loop.run_until(lambda: loop.tally.picked).run(0.02 * tick).control.supervisor.pause()
    picked = loop.tally.picked
    assert loop.run(1.5).control.supervisor.state is ControllerState.PAUSED
    assert loop.plant.tool[2] == pytest.approx(0.06, abs=0.001)
    assert loop.tally.picked <= picked + 1


def test_a_part_is_let_go_at_the_height_of_release():
    low = {"tool.approach_height": 0.06, "tool.straight_height": 0.01, "place.z": 0.02}
    loop = ClosedLoop(make_cell(LIGHT, low, {"gripper.capacity": 1, "window.start": 0.05}))
    loop.run_until(lambda: loop.tally.placed)
    assert loop.plant.tool == pytest.approx((*loop.cell.bins[0], 0.02), abs=0.001)


def test_the_speed_override_holds_and_parts_are_still_met():
    loop = moving({"arrivals.rate": 1.0})
    loop.control.override = 0.4
    loop.run(0.5).plant.peak_speed, picked = 0.0, loop.tally.picked
    assert loop.run(20).plant.peak_speed == pytest.approx(0.4, rel=0.002)
    assert loop.tally.picked > picked + 4


@pytest.mark.parametrize("percent", [99.0, 50.0, 1.0])
def test_it_does_not_start_under_a_drivers_speed_scaling(percent):
    loop = ClosedLoop(make_cell(LIGHT, {"robot.speed_scaling_topic": "scaling"}))
    loop.plant.servo.scaling = percent / 100
    assert "controller.speed_override" in loop.run(3).control.enable(loop.now)[1]
    assert loop.commands == []


@pytest.mark.parametrize(("percent", "cause"), [(50, "speed_override"), (0, "scaling is zero")])
def test_no_command_follows_the_news_that_the_driver_has_slowed(percent, cause):
    loop = moving({"robot.speed_scaling_topic": "scaling"})
    loop.plant.servo.scaling, sent = percent / 100, len(loop.commands)
    assert cause in loop.run(2).control.supervisor.reason
    assert (len(loop.commands), loop.plant.dropped) == (sent, 0)


def test_an_unset_scaling_topic_does_not_hide_a_scaling_that_the_driver_reports():
    loop = moving()
    loop.control.on_scaling(loop.now, 50.0)
    assert "speed scaling is 50%" in loop.run(0.02).control.supervisor.reason


def test_a_stop_takes_no_longer_and_goes_no_further_than_the_manual_says():
    loop = moving()
    loop.control.supervisor.stop()
    speed, acceleration, lead, way = 1.0, 5.0, loop.cell.controller.lead, 0.0
    for _ in range(math.ceil((lead + 0.02 + speed / acceleration) / 0.02)):
        before = loop.plant.tool
        way += math.dist(before, loop.run(0.02).plant.tool)
    assert not loop.plant.speeds.any()
    assert 0 < way <= speed * (lead + 0.02) + speed**2 / 2 / acceleration


@pytest.mark.parametrize("tick", range(0, 40, 4))
def test_with_a_jerk_limit_any_stop_is_smooth_and_as_short_as_the_manual_says(tick):
    smooth = {"tool.max_jerk": 50.0, "window.start": 0.05, "gripper.capacity": 1}
    loop = ClosedLoop(make_cell(BUSY, smooth), plant=WatchedPlant)
    loop.run_until(lambda: loop.tally.picked).run(0.02 * tick).control.supervisor.stop()
    speed, acceleration, lead, way = 1.0, 5.0, loop.cell.controller.lead + 0.02 + 2 * 0.1, 0.0
    for _ in range(math.ceil((lead + speed / acceleration) / 0.02)):
        before = loop.plant.tool
        way += math.dist(before, loop.run(0.02).plant.tool)
    assert not loop.plant.speeds.any()
    assert way <= speed * lead + speed**2 / 2 / acceleration
    assert 0.9 < loop.plant.worst["jerk"] < 1.02


@pytest.mark.parametrize("height", [0.045, 0.035, 0.025, 0.015])
def test_a_tool_that_is_sped_up_on_its_way_down_waits_for_the_vacuum(height):
    slow = {"tool.approach_height": 0.05, "tool.pick_time": 0.0, "controller.speed_override": 0.2}
    blind = {"gripper.lead_time": 0.3, "gripper.feedback": False, "window.start": 0.05}
    loop = ClosedLoop(make_cell(LIGHT, slow, blind), [Arrival("a", 0.0, 0.4)])
    loop.run_until(lambda: loop.plant.tool[2] < height).control.override = 1.0
    assert loop.finish().tally.placed == 1


@pytest.mark.parametrize("offset", [0.03, 0.14, 2.0])
def test_joint_states_on_another_clock_are_refused_with_the_offset(offset):
    loop = ClosedLoop(make_cell(LIGHT))
    loop.links["joints"].change = lambda stamp, joints: (stamp + offset, joints)
    assert f"stamped {offset:.2f} s ahead" in loop.run(0.5).control.supervisor.reason
    assert loop.commands == []


@pytest.mark.parametrize("jump", [-0.1, 0.1])
def test_frames_that_are_held_up_across_a_clock_jump_place_no_part_wrongly(jump):
    filmed = make_cell(LIGHT, {"camera.ids": False, "camera.view_end": 0.1})
    loop = ClosedLoop(filmed, [Arrival("a", 0.0, 0.3)]).run(1.5)
    loop.links["camera"].held_until = loop.now + 1.5
    loop.run(0.3).step_clock(jump)
    loop.run(2)
    true_y = 0.1 * (loop.now - loop.conveyor.origin)
    travel = loop.gauge.motion.travel_at(loop.clock)
    errors = [abs(track.y_at(travel) - true_y) for track in loop.planner.tracker.tracks.values()]
    assert errors == [pytest.approx(0, abs=0.001)]


@pytest.mark.parametrize("jump", [-0.1, 0.1, 3600.0])
def test_an_encoder_reading_in_flight_at_a_clock_jump_does_not_bend_the_belts_travel(jump):
    loop = moving({"belt.source": "encoder", "belt.speed": 0.3})
    loop.links["encoder"].delay = 0.03
    loop.run(0.2).step_clock(jump)
    loop.run_until(lambda: not loop.gauge.problem(loop.clock))
    errors = [loop.run(0.02).gauge.motion.travel_at(loop.clock) - loop.encoder for _ in range(50)]
    assert max(errors) - min(errors) < 1e-4


@pytest.mark.parametrize("target", [(50.0, 0.5), (0.4, -1e300), (math.nan, 0.5)])
def test_a_wild_route_is_refused(target):
    loop = ClosedLoop(make_cell(LIGHT)).run(1)
    with pytest.raises(InputError, match="outside the workspace"):
        loop.control.on_route(loop.now, RouteUpdate(loop.now, [Step(Kind.MOVE, *target, number=9)]))


def test_a_planner_whose_routes_are_all_refused_counts_as_silent():
    loop = moving()
    loop.silent, wild = {"route"}, [Step(Kind.MOVE, 50.0, 0.5, number=9999)]
    for _ in range(12):
        with pytest.raises(InputError):
            loop.run(0.1).control.on_route(loop.now, RouteUpdate(loop.now, wild))
    assert "planner is stale" in loop.control.supervisor.reason
    assert_comes_to_rest(loop)


def test_a_point_that_fails_its_check_is_not_sent_and_the_arm_brakes(monkeypatch):
    loop = moving()
    monkeypatch.setattr("moving_demands_ros.motion.steering.pursue", lambda *_: 0j)  # A dead stop.
    sent = len(loop.commands)
    assert_comes_to_rest(loop)
    assert "acceleration limit" in loop.control.supervisor.reason
    assert len(loop.commands) == sent


@pytest.mark.parametrize("outage", [0.0, 2.0])
def test_an_encoder_that_restarts_sends_the_tool_to_no_wrong_place(outage):
    blind = {"belt.source": "encoder", "gripper.feedback": False, "arrivals.count": 20}
    loop = moving(blind)
    zero, loop.silent = loop.encoder + 0.1 * outage, {"encoder"}
    loop.run(outage).links["encoder"].change = lambda stamp, count: (stamp, count - zero)
    loop.silent = set()
    loop.run(0.3).run_until(lambda: loop.control.enable(loop.now)[0], limit=3)
    loop.run_until(lambda: not loop.believed.pending).finish()
    assert abs(loop.believed.picked - loop.tally.picked) <= loop.control.gripper.unsure <= 1
    assert "aim" not in loop.tally.reasons
    assert ("doubt" in loop.believed.reasons) == bool(outage)


def test_a_route_to_a_bin_that_the_cell_lacks_is_refused():
    loop = ClosedLoop(make_cell(LIGHT)).run(1)
    with pytest.raises(InputError, match="bin 3"):
        loop.control.on_route(
            loop.now, RouteUpdate(loop.now, [Step(Kind.PICK, 0.4, 0.5, bin=3, number=9)])
        )


def test_a_target_that_leaps_about_cannot_throw_the_tool_out_of_the_workspace():
    loop, luck = moving(), random.Random(0)
    loop.silent = {"planner"}
    (left, near, _), (right, far, _) = loop.robot.lower, loop.robot.upper
    for _ in range(60):
        corner = luck.choice([left, right]), luck.choice([near, far])
        loop.control.on_route(loop.now, RouteUpdate(loop.now, [Step(Kind.WAIT, *corner)]))
        loop.run(luck.uniform(0.1, 0.9))
    assert loop.control.supervisor.state is ControllerState.RUNNING
    for command in loop.commands:
        assert_within_limits(command, loop.cell, loop.robot)


def test_it_does_not_start_from_outside_the_workspace():
    loop = ClosedLoop(make_cell(LIGHT))
    loop.plant.servo = type(loop.plant.servo)(loop.robot.joint_names, np.array([0.4, -2.0, 0.0]))
    assert "Jog it over the window" in loop.run(2).control.supervisor.reason
    assert loop.commands == []


def test_tenfold_overload_costs_no_throughput():
    counts = Counter()
    for rate in (2, 20):
        counts[rate] = ClosedLoop(make_cell({"arrivals.rate": rate})).run(30).tally.picked
    assert counts[20] >= counts[2] > 30
