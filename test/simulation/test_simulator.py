import math
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.cells import FLAWED_CAMERA, PAPER, make_cell, simulated_events
from support.physics import assert_possible

from moving_demands_ros.model.parts import Arrival, Frame, Sighting
from moving_demands_ros.settings.sections import POLICY_NAMES
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated, Listed, Sighted

STOP_AND_RESTART = {"belt.schedule": [10, 0.1, 11, 0, 20, 0, 21, 0.2, 30, 0.2, 30, 0.1]}
SORTING = {
    "classes.bolt.place": [0.95, 0.6],
    "classes.bolt.share": 0.3,
    "classes.bolt.priority": 3.0,
    "classes.scrap.ignore": True,
    "classes.scrap.share": 0.2,
}


@st.composite
def cells(draw):
    def one_of(*options):
        return draw(st.sampled_from(options))

    start = one_of(0.0, 0.2, 0.6)
    height, acceleration = one_of(0.0, 0.0, 0.02), one_of(math.inf, 2.0, 20.0)
    return make_cell(
        {
            "belt.width": draw(st.floats(0.2, 2)),
            "belt.speed": draw(st.floats(0.02, 0.45)),
            "window.start": start,
            "window.end": start + one_of(0.3, 1.0, math.inf),
            "tool.max_speed": draw(st.floats(0.5, 3)),
            "tool.max_acceleration": acceleration,
            "tool.max_jerk": one_of(math.inf, 20 * acceleration),
            "tool.pick_time": one_of(0.0, 0.1, 0.4),
            "tool.approach_height": height,
            "tool.straight_height": one_of(math.inf, height / 4),
            "place.z": one_of(math.inf, 0.0),
            "gripper.capacity": one_of(0, 1, 2, 6),
            "gripper.lead_time": one_of(0.0, 0.0, 0.5),
            "gripper.failure_rate": one_of(0.0, 0.0, 0.3),
            "place.x": draw(st.floats(-0.5, 1)),
            "place.time": one_of(0.0, 0.3),
            "arrivals.rate": one_of(0.1, 1.0, 10.0),
            "arrivals.seed": draw(st.integers(0, 1000)),
            "arrivals.burst": one_of(1.0, 4.0),
            "arrivals.slip": one_of(0.0, 0.0, 0.04),
        },
        one_of({}, {}, STOP_AND_RESTART),
        one_of({}, SORTING),
    )


@pytest.mark.parametrize("policy", POLICY_NAMES)
@settings(max_examples=60)
@given(cell=cells())
def test_the_log_is_physically_possible_and_every_part_gets_an_outcome(policy, cell):
    cell = cell.with_values({"planner.policy": policy})
    events = simulated_events(cell, Generated(50))
    assert_possible(events, cell)
    counts = Counter(event.event for event in events)
    assert counts["picked"] + counts["missed"] == counts["arrived"] == 50 - counts["ignored"]
    if math.isfinite(cell.window.end):
        assert counts["placed"] == (counts["picked"] if cell.gripper.capacity else 0)


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_the_same_input_gives_the_same_log(policy):
    cell = make_cell({"planner.policy": policy, "arrivals.rate": 3}, FLAWED_CAMERA)
    assert simulated_events(cell, Generated(40)) == simulated_events(cell, Generated(40))


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_a_flawed_camera_loses_next_to_nothing_through_a_belt_stop(policy):
    light = {"planner.policy": policy, "arrivals.rate": 0.5, "tool.max_acceleration": 10}
    cell = make_cell(light, FLAWED_CAMERA, STOP_AND_RESTART, {"arrivals.slip": 0.03})
    assert simulate(cell, Generated(100)).picked >= 98


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_parts_in_one_spot_are_all_picked_even_in_no_time(policy):
    cell = make_cell(PAPER, {"planner.policy": policy})
    assert simulate(cell, Listed([Arrival(str(i), 0.0, 25.0) for i in range(30)])).picked == 30


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_on_a_belt_that_stops_for_good_parts_upstream_stay_pending(policy):
    cell = make_cell({"planner.policy": policy, "belt.schedule": [5, 0.1, 5, 0]})
    tally = simulate(cell, Listed([Arrival("in", 0.0, 0.1), Arrival("upstream", 3.0, 0.2)]))
    assert (tally.picked, tally.missed, list(tally.waiting)) == (1, 0, ["upstream"])


def test_a_failed_grip_is_retried_only_with_feedback():
    cell = make_cell({"gripper.failure_rate": 0.3, "arrivals.rate": 0.3})
    assert simulate(cell, Generated(200)).picked == 200
    blind = simulate(cell.with_values({"gripper.feedback": False}), Generated(200))
    assert blind.reasons.keys() == {"grip"}
    assert blind.missed == pytest.approx(60, abs=20)


def test_a_part_that_never_holds_is_given_up_even_on_an_endless_belt():
    tally = simulate(make_cell(PAPER, {"gripper.failure_rate": 1}), Generated(5))
    assert tally.reasons == {"grip": 5}


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_under_overload_the_valued_class_fares_better(policy):
    cell = make_cell(SORTING, {"planner.policy": policy, "arrivals.rate": 4})
    counts = Counter((e.class_name, e.event) for e in simulated_events(cell, Generated(400)))
    share = {name: counts[name, "picked"] / counts[name, "arrived"] for name in ("bolt", "")}
    assert share["bolt"] > share[""] + 0.2
    assert counts["scrap", "ignored"] > 0 == counts["scrap", "picked"]


def test_a_gripper_that_falls_behind_on_an_endless_belt_ends_the_run():
    cell = make_cell(PAPER, {"gripper.capacity": 1, "planner.policy": "fifo"})
    tally = simulate(cell, Generated(5000))
    assert (tally.arrived, tally.pending) == (5000, 0)
    assert tally.missed > 4000


def test_a_part_whose_ignored_class_comes_late_still_gets_an_outcome():
    frames = [
        Frame(t, t, [Sighting(0.4, t / 10, "a", kind)]) for t, kind in ((0, ""), (1, "scrap"))
    ]
    tally = simulate(make_cell(SORTING), Sighted(frames))
    assert (tally.arrived, tally.reasons) == (1, {"class": 1})


def test_sightings_may_begin_anywhere():
    frames = [
        Frame(t, t + 0.1, [Sighting(0.2, 0.7 + t / 10), Sighting(0.6, 1.3 + t / 10)])
        for t in (0, 0.5, 3)
    ]
    tally = simulate(make_cell(), Sighted(frames))
    assert (tally.arrived, tally.picked, tally.reasons) == (2, 1, {"late": 1})


def classed_at(time, kind):
    """One part, which is met at 4 s and touched at 4.1 s, and whose class is told only once."""
    frames = [Frame(0, 0, [Sighting(0.4, 0, "a")]), Frame(3, time, [Sighting(0.4, 0.3, "a", kind)])]
    cell = make_cell(SORTING, {"tool.approach_height": 0.1, "gripper.capacity": 1})
    return {event.event: event for event in simulated_events(cell, Sighted(frames))}


@pytest.mark.parametrize("time", [3.9, 4.05, 4.2, 4.6])
def test_a_class_that_comes_at_any_time_before_the_unload_decides_the_bin(time):
    placed = classed_at(time, "bolt")["placed"]
    assert (placed.x, placed.y, placed.class_name) == (0.95, 0.6, "bolt")


@pytest.mark.parametrize("time", [3.9, 4.05])
def test_a_part_that_turns_out_to_be_ignored_before_contact_is_left(time):
    events = classed_at(time, "scrap")
    assert "picked" not in events and events["missed"].reason == "class"
