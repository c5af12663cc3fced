import itertools
import math

import numpy as np
import pytest
from support.cells import PAPER, make_cell, make_scene, simulated_events

from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.model.steps import Kind
from moving_demands_ros.policies.tsp import TspPolicy
from moving_demands_ros.routing.intercept import intercept_time
from moving_demands_ros.simulation.simulator import Simulator
from moving_demands_ros.simulation.sources import Generated, Listed


def leg_by_leg(tool, points, speed):
    """The times at which moving points are met in turn."""
    clock, times = 0.0, []
    for x, y in points:
        clock += intercept_time(tool, (x, y + speed * clock), speed)
        tool = (x, y + speed * clock)
        times.append(clock)
    return times


def test_a_batch_is_the_shortest_route_to_a_virtual_demand_at_x_0():
    cell, tool = make_cell(PAPER), (20.0, 9.0)
    parts = sorted(
        np.random.default_rng(0).uniform((0, 0), (50, 9), (6, 2)).tolist(), key=lambda p: -p[1]
    )
    plan = TspPolicy(cell).plan(make_scene(cell, parts, tool))
    assert plan.commit == len(plan.steps) == 7
    assert plan.steps[-1][:3] == (Kind.MEET, 20.0, 0.0)
    best = min(
        leg_by_leg(tool, [*order, (20, 0)], 0.1)[-1] for order in itertools.permutations(parts)
    )
    assert leg_by_leg(tool, [step[1:3] for step in plan.steps], 0.1)[-1] == pytest.approx(best)


def test_with_nothing_outstanding_it_moves_toward_the_line_for_y_over_1_plus_v():
    cell = make_cell(PAPER)
    (step,) = TspPolicy(cell).plan(make_scene(cell, [], (20.0, 11.0))).steps
    assert (step.kind, step.x) == (Kind.MOVE, 20.0)
    assert 11.0 - step.y == pytest.approx(11.0 / 1.1)


def test_the_shrinking_move_does_not_spin():
    class Counting(TspPolicy):
        calls = 0

        def plan(self, scene):
            self.calls += 1
            return super().plan(scene)

    cell = make_cell(PAPER)
    policy, parts = Counting(cell), [Arrival("a", 0.0, 50.0), Arrival("b", 1e6, 0.0)]
    Simulator(Listed(parts).world(cell, lambda event: None), policy).run()
    assert policy.calls < 25


def test_the_simulator_matches_the_papers_listing_line_by_line():
    cell, speed = make_cell(PAPER, {"arrivals.rate": 0.03}), 0.1
    events = simulated_events(cell, Generated(60))
    left = [event for event in events if event.event == "arrived"]
    clock, x, y, expected = 0.0, 25.0, 0.0, []
    while left:
        batch = [part for part in left if part.time <= clock]
        if not batch and y < 1e-9:
            clock = left[0].time
        elif not batch:
            clock, y = clock + y / (1 + speed), y * speed / (1 + speed)
        else:
            routes = (
                leg_by_leg(
                    (x, y), [*((p.x, speed * (clock - p.time)) for p in order), (x, 0)], speed
                )
                for order in itertools.permutations(batch)
            )
            duration = min(times[-1] for times in routes)
            expected.append((clock, clock + duration, {part.name for part in batch}))
            clock, y, left = clock + duration, speed * duration, left[len(batch) :]
    picked = {event.name: event.time for event in events if event.event == "picked"}
    assert len(picked) == 60
    for start, end, names in expected:
        assert all(start - 0.02 <= picked[name] <= end + 0.02 for name in names)


def test_on_a_finite_window_the_virtual_demand_starts_on_its_first_line():
    cell = make_cell({"gripper.capacity": 0})
    gone, inside, upstream = (0.1, 1.195), (0.2, 0.6), (0.3, 0.1)
    plan = TspPolicy(cell).plan(make_scene(cell, [gone, inside, upstream]))
    assert [step[:3] for step in plan.steps] == [(Kind.PICK, *inside), (Kind.MEET, 0.4, 0.4)]


def test_a_full_gripper_ends_the_route_and_unloads():
    cell = make_cell({"gripper.capacity": 3})
    parts = [(0.1 * i, 0.9 - 0.1 * i) for i in range(5)]
    policy = TspPolicy(cell)
    assert [s.kind for s in policy.plan(make_scene(cell, parts, held=[0])).steps] == [Kind.PICK] * 2
    assert [s.kind for s in policy.plan(make_scene(cell, parts, held=[0] * 3)).steps] == [
        Kind.UNLOAD
    ]


def test_it_looks_again_when_the_next_part_enters_the_window():
    cell = make_cell()
    assert TspPolicy(cell).plan(make_scene(cell, [(0.1, 0.3)])).recheck == pytest.approx(1.0)
    assert TspPolicy(cell).plan(make_scene(cell, [])).recheck == math.inf
