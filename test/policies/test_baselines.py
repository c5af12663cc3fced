import math

import pytest
from support.cells import benchmark_cell, make_cell, make_scene, simulated_events

from moving_demands_ros.model.steps import Kind
from moving_demands_ros.policies.dispatch import Dispatcher
from moving_demands_ros.policies.fifo import FifoPolicy
from moving_demands_ros.policies.nearest import NearestPolicy
from moving_demands_ros.routing.intercept import intercept_time
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated

PARTS = [(0.0, 1.18), (0.8, 0.9), (0.45, 0.5), (0.4, 0.2)]  # Too late, oldest, nearest, upstream.


@pytest.mark.parametrize(("policy", "key"), [(FifoPolicy, 1), (NearestPolicy, 2)])
def test_each_follows_its_rule_among_the_reachable_parts(policy, key):
    cell = make_cell()
    assert policy(cell).plan(make_scene(cell, PARTS)).steps[0].ref == key


@pytest.mark.parametrize("policy", [FifoPolicy, NearestPolicy])
def test_priority_comes_before_the_rule(policy):
    cell = make_cell({"classes.urgent.priority": 3})
    scene = make_scene(cell, PARTS, priorities=[3.0, 1.0, 1.0, 3.0])
    assert policy(cell).plan(scene).steps[0].ref == 3


@pytest.mark.parametrize("policy", [FifoPolicy, NearestPolicy])
def test_with_nothing_to_pick_they_head_for_the_middle_of_the_first_line(policy):
    cell = make_cell()
    scene = make_scene(cell, PARTS[:1], tool=(0.8, 0.5), held=[0])
    assert policy(cell).plan(scene).steps[0][:3] == (Kind.WAIT, 0.4, 0.4)


def test_a_full_gripper_visits_each_bin_it_needs_nearest_first():
    cell = make_cell({"classes.a.place": [0.95, 0.8], "classes.b.place": [0.95, 0.4]})
    scene = make_scene(cell, PARTS, tool=(0.8, 0.8), held=[0, 1, 0, 1])
    assert [step.ref for step in FifoPolicy(cell).plan(scene).steps] == [1, 0]


def test_a_part_far_upstream_is_awaited_in_its_lane():
    cell = make_cell()
    plan = Dispatcher(FifoPolicy(cell)).plan(make_scene(cell, [(0.1, 0.0)]))
    assert plan.steps[0][:3] == (Kind.WAIT, 0.1, 0.4)
    assert 3 < plan.recheck < 4


def test_an_idle_tool_unloads_after_max_hold():
    cell = make_cell({"gripper.max_hold": 2.0})
    dispatcher = Dispatcher(FifoPolicy(cell))
    plans = [dispatcher.plan(make_scene(cell, [], held=[0], time=time)) for time in (5, 6.5, 7)]
    assert [plan.steps[0].kind for plan in plans] == [Kind.WAIT, Kind.WAIT, Kind.UNLOAD]


@pytest.mark.parametrize(("policy", "share"), [("fifo", 0.779), ("nearest", 0.852)])
def test_picked_shares_agree_with_an_independent_implementation(policy, share):
    tally = simulate(benchmark_cell("multi", {"planner.policy": policy}), Generated(10_000))
    assert tally.picked_share == pytest.approx(share, abs=0.025)


@pytest.mark.parametrize("policy", ["fifo", "nearest"])
def test_every_pick_is_the_one_that_a_plain_reading_of_the_rule_gives(policy):
    events = simulated_events(
        make_cell({"planner.policy": policy, "arrivals.rate": 2}), Generated(400)
    )
    left = [event for event in events if event.event == "arrived"]
    clock, tool, held, expected = 0.0, (0.4, 0.4), 0, []
    while True:
        options = []
        for part in (part for part in left if part.time <= clock):
            y = 0.1 * (clock - part.time)
            wait = max(intercept_time(tool, (part.x, y), 0.1), (0.4 - y) / 0.1)
            if y + 0.1 * (wait + 0.1) <= 1.2:
                options.append((part.time if policy == "fifo" else wait, wait, part))
        if not options and expected:
            break
        if not options:
            clock = left[0].time
            continue
        _, wait, part = min(options)
        left.remove(part)
        expected.append((part.name, pytest.approx(clock + wait)))
        clock, held = clock + wait + 0.1, held + 1
        tool = (part.x, 0.1 * (clock - part.time))
        if held == 4:
            clock, tool, held = clock + math.dist(tool, (-0.15, 0.8)) + 0.1, (-0.15, 0.8), 0
    assert len(expected) > 250
    assert [(e.name, e.time) for e in events if e.event == "picked"] == expected
