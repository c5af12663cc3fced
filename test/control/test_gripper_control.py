"""Parts stay held, reach their own bins and are logged truly, whatever the sensors do."""

import math

import pytest
from support.cells import make_cell
from support.loop import ORIGIN, ClosedLoop
from support.watched_plant import WatchedPlant

from moving_demands_ros.control.controller import Controller
from moving_demands_ros.model.parts import Arrival, Frame, Sighting
from moving_demands_ros.model.progress import ControllerState

CELL = {
    "belt.width": 0.4,
    "window.start": 0.1,
    "window.end": 0.9,
    "place.y": 0.3,
    "tool.max_acceleration": 10.0,
    "tool.approach_height": 0.03,
    "gripper.capacity": 1,
    "gripper.max_hold": 0.2,
    "planner.policy": "fifo",
}
BLIND = {"gripper.feedback": False, "controller.joint_state_timeout": 0.1}
TWO_BINS = {"classes.brass.place": [0.55, 0.3], "classes.scrap.ignore": True}


def cell_with(count, *changes, kind="", spacing=0.07):
    parts = [Arrival(str(n + 1), 0.3 * n, 0.05 + spacing * n, kind) for n in range(count)]
    return ClosedLoop(make_cell(CELL, *changes), parts, plant=WatchedPlant)


def until_fault(loop):
    loop.run_until(lambda: loop.control.supervisor.state is ControllerState.FAULT, limit=15)
    return loop.run(1).control.supervisor.reason


def go_on(loop):
    loop.run_until(lambda: loop.control.enable(loop.now)[0], limit=3)
    return loop.run_until(lambda: not loop.believed.pending, limit=30).finish(30)


def counts(tally):
    return tally.picked, tally.placed


@pytest.mark.parametrize("cups", [1, 4])
@pytest.mark.parametrize("dies_at", [0.5, 1.1, 1.3, 2.0])
def test_a_part_present_signal_that_dies_is_a_fault_and_drops_nothing(cups, dies_at):
    loop = cell_with(5, {"gripper.capacity": cups}).run(1 + dies_at)
    loop.silent = {"holding"}
    assert "part-present signal from cup 0 is stale" in until_fault(loop)
    assert loop.plant.dropped == 0
    assert not loop.control.enable(loop.now)[0]
    loop.silent = set()
    assert (go_on(loop).plant.dropped, loop.tally.placed) == (0, loop.tally.picked)


@pytest.mark.parametrize("delay", [0.2, 0.6])
def test_late_news_of_a_grip_does_not_cut_the_vacuum(delay):
    loop = cell_with(3)
    loop.run_until(lambda: loop.plant.cups.sucking)
    loop.links["holding"].held_until = loop.now + 0.1 + delay
    assert counts(loop.finish(30).tally) == counts(loop.believed) == (3, 3)


@pytest.mark.parametrize(("good_picks", "dropped"), [(0, 0), (1, 1)])
@pytest.mark.parametrize("spacing", [0.07, 0.0], ids=["spread", "single file"])
def test_a_signal_stuck_off_stops_the_cell_and_costs_one_part_at_most(good_picks, dropped, spacing):
    loop = cell_with(5, {"gripper.max_attempts": 1}, spacing=spacing)
    loop.run_until(lambda: loop.tally.placed == good_picks)
    loop.links["holding"].change = lambda cup, holding: (cup, False)
    assert "failed on 3 parts in a row" in until_fault(loop)
    assert loop.plant.dropped == dropped


def test_a_signal_that_stays_on_from_one_part_to_the_next_does_not_hold_the_cell_up():
    loop = cell_with(2).run(1)
    loop.run_until(lambda: loop.tally.picked)
    loop.links["holding"].change = lambda cup, holding: (cup, True)
    loop.run_until(lambda: loop.tally.picked == 2).links["holding"].change = None
    assert counts(loop.finish(10).believed) == counts(loop.tally) == (2, 2)
    assert loop.control.gripper.unsure == 1


@pytest.mark.parametrize("feedback", [True, False])
def test_a_part_whose_release_is_refused_stays_held_and_is_placed_later(feedback):
    loop = cell_with(2, {"gripper.feedback": feedback})
    loop.run_until(lambda: loop.tally.picked).refusing = True
    assert "refused" in until_fault(loop)
    assert (loop.believed.placed, len(loop.control.gripper.held)) == (0, 1)
    loop.refusing = False
    assert counts(go_on(loop).tally) == counts(loop.believed) == (2, 2)


def test_a_restarted_controller_keeps_a_part_that_its_sensor_shows_only_after_a_while():
    loop = cell_with(1)
    loop.run_until(lambda: loop.believed.picked).silent = {"controller"}
    loop.run(1).control, loop.silent = Controller(loop.cell, loop.robot), set()
    loop._inboxes["controller"].clear()
    loop.control.gripper.sense(loop.now, 0, False)
    loop.control.gripper.sense(loop.now, 0, True)
    assert (counts(loop.run(4).tally), loop.plant.dropped) == ((1, 1), 0)


def test_a_signal_stuck_on_stops_the_cell():
    loop = cell_with(1)
    loop.run_until(lambda: loop.tally.picked)
    loop.links["holding"].change = lambda cup, holding: (cup, True)
    assert "reports a part with its vacuum off" in until_fault(loop)
    assert not loop.control.enable(loop.now)[0]


@pytest.mark.parametrize("height", [0.029, 0.02, 0.005, 0.001])
def test_joint_states_that_go_stale_at_contact_do_not_cut_the_vacuum(height):
    loop = cell_with(2, BLIND)
    loop.run_until(lambda: loop.plant.tool[2] < height)
    loop.silent = {"joints"}
    assert "joint state is stale" in until_fault(loop)
    assert sum(loop.plant.cups.holding) == loop.tally.picked
    loop.silent = set()
    assert counts(go_on(loop).tally) == counts(loop.believed) == (2, 2)


def test_a_grip_without_feedback_is_unsure_while_the_encoder_is_silent():
    loop = cell_with(2, BLIND, {"belt.source": "encoder"})
    loop.run_until(lambda: loop.believed.picked)
    assert loop.control.gripper.unsure == 0
    loop.run_until(lambda: loop.tally.placed).run_until(lambda: loop.plant.tool[2] < 0.029)
    loop.silent = {"encoder"}
    loop.run(0.3).silent = set()
    assert (loop.finish(30).believed.picked, loop.control.gripper.unsure) == (2, 1)


def test_a_grip_without_feedback_is_unsure_after_the_encoder_has_slipped_a_little():
    loop = cell_with(1, BLIND, {"belt.source": "encoder"}).run(1.4)
    loop.links["encoder"].change = lambda stamp, count: (stamp, count + 0.008)
    assert (loop.finish(30).believed.picked, loop.control.gripper.unsure) == (1, 1)


def test_a_part_seen_while_the_encoder_is_silent_and_the_belt_brakes_is_not_misplaced():
    braking = {"belt.schedule": [0.4, 0.1, 1, 0.02, 1.5, 0.02, 2.5, 0.1], "camera.view_end": 0.072}
    loop = cell_with(1, BLIND, braking, {"camera.ids": False}).run(1.5)
    loop.silent = {"encoder"}
    loop.run(0.44).silent = set()
    assert counts(go_on(loop.run(0.5)).tally) == counts(loop.believed) == (1, 1)


def reveal(loop, kind, when):
    """The camera gives no class until `when` holds."""
    loop.links["camera"].change = lambda frame: (
        frame._replace(sightings=[s._replace(class_name="") for s in frame.sightings]),
    )
    loop.run_until(when, limit=10)
    seen = loop.planner.tracker.tracks[1]
    sighting = (seen.x, seen.y_at(loop.gauge.motion.travel_at(loop.now)), "1", kind)
    loop.planner.observe(Frame(loop.now, loop.now, [Sighting(*sighting)]))
    return loop


MOMENTS = {
    "ordered": lambda loop: loop.control.progress(loop.now).begun,
    "picked": lambda loop: loop.tally.picked,
    "on the way": lambda loop: loop.tally.picked and loop.plant.speeds[0] < -0.2,
}


@pytest.mark.parametrize("policy", ["fifo", "tsp", "lookahead"])
@pytest.mark.parametrize("moment", MOMENTS)
def test_a_class_that_comes_late_still_takes_the_part_to_its_bin(policy, moment):
    loop = cell_with(1, TWO_BINS, {"planner.policy": policy, "place.x": -0.4}, kind="brass")
    reveal(loop, "brass", lambda: MOMENTS[moment](loop)).finish(30)
    for events in (loop.events, loop.logged):
        (placed,) = (event for event in events if event.event == "placed")
        assert math.dist((placed.x, placed.y), (0.55, 0.3)) < 0.02


def test_an_ordered_part_that_turns_out_to_be_ignored_is_left():
    loop = cell_with(1, TWO_BINS)  # The plant would let it be picked.
    reveal(loop, "scrap", lambda: MOMENTS["ordered"](loop)).finish(30)
    assert (loop.tally.picked, loop.believed.picked) == (0, 0)
    assert dict(loop.believed.reasons) == {"class": 1}


def test_a_part_lost_on_the_way_is_counted_and_not_logged_as_placed():
    loop = cell_with(2, {"gripper.capacity": 2})
    loop.run_until(lambda: loop.believed.picked == 2).plant.knock_off()
    assert counts(loop.finish(30).believed) == counts(loop.tally) == (2, 1)
    assert loop.control.gripper.lost == 1


@pytest.mark.parametrize("tick", range(0, 14, 2))
def test_a_pick_cut_short_without_feedback_is_not_counted_twice_or_dropped(tick):
    loop = cell_with(1, BLIND, {"gripper.lead_time": 0.1})
    loop.run_until(lambda: loop.control.progress(loop.now).begun)
    loop.run_until(lambda: loop.plant.speeds[1] > 0.05 and loop.plant.tool[1] > 0.09)
    loop.run(0.02 * tick).control.supervisor.stop()
    assert counts(go_on(loop.run(0.02)).tally) == counts(loop.believed) == (1, 1)


@pytest.mark.parametrize("short_by", [0.001, 0.04, 0.08])
@pytest.mark.parametrize("stall", [0.06, 0.08, 0.1, 0.14])
def test_a_controller_held_up_at_the_bin_does_not_let_go_after_the_tool_has_left(short_by, stall):
    quick = {"tool.max_acceleration": 60.0, "tool.max_speed": 2.0, "place.time": 0.0}
    loop = cell_with(2, quick, {"place.x": -0.3})
    loop.links["cups"].delay = 0.01
    loop.run_until(lambda: loop.plant.tool[0] < -0.3 + short_by).silent = {"controller"}
    loop.run(stall).silent = set()
    assert counts(loop.finish(30).tally) == (2, 2)


def test_an_arm_that_is_blocked_just_short_of_the_bin_keeps_its_part():
    loop = cell_with(1)
    loop.run_until(lambda: math.dist(loop.plant.tool[:2], loop.cell.bins[0]) < 0.045)
    loop.plant.blocked = True
    assert 0.02 < math.dist(loop.plant.tool[:2], loop.cell.bins[0]) < 0.05  # No tracking fault.
    assert loop.run(2).plant.cups.holding == [True]
    loop.plant.blocked = False
    assert counts(go_on(loop.run(0.5)).tally) == counts(loop.believed) == (1, 1)


def test_pause_finishes_the_unload_under_way():
    loop = cell_with(4, {"gripper.capacity": 4, "gripper.max_hold": 2.0})
    loop.call_time = 0.05
    loop.run_until(lambda: math.dist(loop.plant.tool[:2], loop.cell.bins[0]) < 0.01)
    loop.control.supervisor.pause()
    assert (loop.run(2).control.supervisor.state, loop.tally.placed) == (ControllerState.PAUSED, 4)


def test_a_controller_held_up_before_contact_has_the_vacuum_on_already():
    loop = cell_with(1, {"gripper.max_attempts": 1})
    loop.run(0.5).run_until(
        lambda: sum(p.positions[2] < 3e-4 for p in loop.commands[-1].points) > 3
    )
    loop.silent = {"controller"}
    assert loop.run(0.2).tally.picked == 1


def test_outputs_that_switch_one_at_a_time_have_all_let_go_before_the_tool_leaves():
    quick = {"gripper.capacity": 4, "place.time": 0.05, "tool.max_acceleration": 30.0}
    loop = cell_with(5, quick, {"gripper.max_hold": 2.0})
    loop.call_time = 0.05
    assert counts(loop.finish(30).tally) == counts(loop.believed) == (5, 5)
    assert (
        max(math.dist((e.x, e.y), loop.cell.bins[0]) for e in loop.events if e.event == "placed")
        < 0.002
    )


def test_results_wait_for_a_planner_that_does_not_hear_them():
    dense = {"gripper.capacity": 0, "tool.approach_height": 0.0, "planner.policy": "tsp"}
    parts = [Arrival(str(n + 1), 0.0, 0.02 + 0.02 * n) for n in range(18)]
    loop = ClosedLoop(make_cell(CELL, dense), parts)
    loop.run_until(lambda: loop.tally.picked).silent = {"progress"}
    loop.run(9).silent = set()  # By now their places are past the window.
    assert loop.tally.picked == loop.run(1).believed.picked == 18


@pytest.mark.parametrize(("changes", "starts"), [({}, True), (TWO_BINS, False)])
def test_a_restarted_controller_takes_a_held_part_only_to_a_bin_that_it_is_sure_of(changes, starts):
    loop = cell_with(1, changes, kind="brass")
    loop.run_until(lambda: loop.believed.picked).silent = {"controller"}
    loop.run(1).control, loop.silent = Controller(loop.cell, loop.robot), set()
    assert counts(loop.run(4).tally) == counts(loop.believed) == (1, starts)
    assert ("Take it off" in loop.control.supervisor.reason) != starts


@pytest.mark.parametrize("feedback", [True, False])
def test_a_part_given_up_on_an_endless_belt_is_missed(feedback):
    hopeless = {"window.end": math.inf, "gripper.failure_rate": 1, "gripper.max_attempts": 2}
    loop = cell_with(2, hopeless, {"gripper.feedback": feedback})
    assert dict(loop.finish(30).tally.reasons) == {"grip": 2}
    assert loop.now < ORIGIN + 15
