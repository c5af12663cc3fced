import math

import numpy as np
import pytest
from support.cells import PAPER, make_cell, make_scene, simulated_events
from support.physics import assert_possible

from moving_demands_ros.model.steps import Kind
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.policies.lookahead import LookaheadPolicy
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated

LOOKAHEAD = {"planner.policy": "lookahead"}
SORTING = {"classes.a.share": 0.5, "classes.a.place": [0.95, 0.8], "classes.a.priority": 4.0}


def steps_for(scene, policy=None):
    plan = (policy or LookaheadPolicy(scene.travel.cell)).plan(scene)
    assert plan.commit == 1
    return [(step.kind, step.ref) for step in plan.steps]


def crowd(cell, count, length=1.2):
    points = np.random.default_rng(count).uniform(0, (cell.belt.width, length), (count, 2))
    return make_scene(cell, points[np.argsort(-points[:, 1])])


def totals(values, count):
    policies = ("lookahead", "fifo", "nearest", "tsp")
    cells = (make_cell(values, {"planner.policy": policy}) for policy in policies)
    return [simulate(cell, Generated(count)) for cell in cells]


def test_it_saves_a_part_about_to_leave_before_a_nearer_one():
    scene = make_scene(make_cell(), [(0.4, 1.11), (0.4, 0.45)])
    assert steps_for(scene)[:2] == [(Kind.PICK, 0), (Kind.PICK, 1)]


def test_it_gives_up_one_part_to_save_two():
    scene = make_scene(make_cell(), [(0.0, 1.13), (0.8, 1.12), (0.78, 1.12)], tool=(0.4, 1.1))
    assert {ref for kind, ref in steps_for(scene) if kind is Kind.PICK} == {1, 2}


@pytest.mark.parametrize(("priority", "picked"), [(1.5, {1, 2}), (2.5, {0})])
def test_priority_is_a_parts_worth_in_ordinary_parts(priority, picked):
    points = [(0.0, 1.13), (0.8, 1.12), (0.78, 1.12)]
    scene = make_scene(make_cell(), points, tool=(0.4, 1.1), priorities=[priority, 1, 1])
    assert {ref for kind, ref in steps_for(scene) if kind is Kind.PICK} == picked


def test_it_unloads_early_when_that_saves_a_trip():
    far_side = [(0.8, 0.8), (0.78, 0.78), (0.8, 0.76), (0.78, 0.74)]
    scene = make_scene(make_cell(), far_side, tool=(0.0, 0.8), held=[0, 0, 0])
    assert [kind for kind, _ in steps_for(scene)[:5]] == [Kind.UNLOAD] + [Kind.PICK] * 4


@pytest.mark.parametrize("upstream", [[], [(0.4, 0.05)]])
def test_it_unloads_while_it_would_only_wait(upstream):
    assert steps_for(make_scene(make_cell(), upstream, held=[0]))[0] == (Kind.UNLOAD, 0)


def test_on_a_stopped_belt_it_picks_only_what_is_in_the_window():
    cell = make_cell()
    scene = make_scene(cell, [(0.1, 1.2), (0.4, 0.39)])._replace(travel=Travel(cell, 0.0))
    assert [ref for kind, ref in steps_for(scene) if kind is Kind.PICK] == [0]


@pytest.mark.parametrize(("held", "kind"), [([], Kind.WAIT), ([0], Kind.UNLOAD)])
def test_a_tool_slower_than_the_belt_picks_nothing(held, kind):
    cell = make_cell()
    scene = make_scene(cell, [(0.4, 0.5)], held=held)._replace(travel=Travel(cell, 0.1, 0.05))
    assert steps_for(scene) == [(kind, 0)]


@pytest.mark.parametrize("count", [1, 20, 1000])
def test_the_same_scenes_give_the_same_plans_whatever_the_clock_says(count):
    scene = crowd(make_cell(), count)
    first, second = (LookaheadPolicy(scene.travel.cell, guard) for guard in (None, 1e-9))
    for _ in range(3):
        assert first.plan(scene) == second.plan(scene._replace(time=1e9))


def test_a_plan_that_was_never_carried_out_leaves_nothing_wrong_behind():
    cell = make_cell()
    policy = LookaheadPolicy(cell)
    policy.plan(crowd(cell, 30)._replace(held=(0, 0, 0, 0)))
    assert steps_for(make_scene(cell, [(0.4, 0.5)]), policy)[0] == (Kind.PICK, 0)


def test_asked_again_and_again_while_idle_it_keeps_its_mind():
    scene = crowd(make_cell(), 4, length=0.3)
    policy = LookaheadPolicy(scene.travel.cell)
    assert len({steps_for(scene, policy)[0] for _ in range(40)}) == 1


@pytest.mark.parametrize(
    "values",
    [
        {"gripper.capacity": 1, "arrivals.rate": 0.8},
        {"gripper.capacity": 4, "arrivals.rate": 1.6, "tool.max_acceleration": 10.0},
        {"gripper.capacity": 0, "arrivals.rate": 5.0},
        {"gripper.capacity": 3, "arrivals.rate": 20.0},
    ],
)
def test_it_picks_more_than_every_baseline(values):
    own, *others = totals(values, 500)
    assert own.picked > max(other.picked for other in others)


def test_with_the_bin_upstream_where_nearest_is_at_its_best_it_keeps_level():
    upstream = {"window.start": 0.0, "place.y": 0.1, "gripper.capacity": 1, "arrivals.rate": 1.0}
    own, *others = totals(upstream, 500)
    assert own.picked_share >= max(other.picked_share for other in others) - 0.01


@pytest.mark.parametrize(("load", "ratio"), [(0.5, 0.55), (1.3, 0.8)])
def test_on_the_endless_belt_it_is_quickest_and_forgets_no_straggler(load, ratio):
    own, fifo, nearest, tsp = totals(PAPER | {"arrivals.rate": load / 5}, 800)
    assert own.picked == 800
    assert own.mean_delay <= min(ratio * tsp.mean_delay, fifo.mean_delay, nearest.mean_delay)
    assert own.max_delay <= 2 * tsp.max_delay


@pytest.mark.parametrize("end", [1.2, math.inf])
def test_sorting_keeps_to_the_cells_limits_and_favours_the_valued_class(end):
    rate = 2.5 if math.isfinite(end) else 1.0
    cell = make_cell(LOOKAHEAD, SORTING, {"window.end": end, "arrivals.rate": rate})
    events = simulated_events(cell, Generated(300))
    assert_possible(events, cell)
    missed = [event.class_name for event in events if event.event == "missed"]
    assert missed.count("a") <= 0.25 * missed.count("")
    assert sum(event.event == "placed" for event in events) == 300 - len(missed)
