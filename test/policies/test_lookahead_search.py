"""The compiled schedule against `Travel`, and the search against trying every route."""

import math
from itertools import permutations, product

import numpy as np
import pytest
from support.cells import make_cell, make_scene

from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.policies._anneal import anneal
from moving_demands_ros.policies._schedule import MAX_PARTS, Schedule
from moving_demands_ros.policies.lookahead import HEAT, WORK_PER_PAIR
from moving_demands_ros.policies.lookahead_cost import objective_for


def random_scene(seed, count):
    random = np.random.default_rng(seed)

    def choice(*among):
        return np.asarray(random.choice(*among)).tolist()

    capacity = choice([0, 1, 2, 4])
    cell = make_cell(
        {
            "window.end": choice([1.2, math.inf]),
            "tool.max_acceleration": choice([math.inf, 1.5, 20.0]),
            "tool.approach_height": choice([0.0, 0.05]),
            "gripper.lead_time": choice([0.0, 0.4]),
            "gripper.capacity": capacity,
            "classes.other.place": [0.9, 0.5],
        }
    )
    points = random.uniform(0, (0.8, 1.2), (count, 2))
    scene = make_scene(
        cell,
        points[np.argsort(-points[:, 1])],
        tool=(*random.uniform(0.3, 0.8, 2).tolist(), bool(choice(2))),
        held=choice(2, choice(capacity + 1)),
        bins=choice(2, count),
        priorities=choice([1.0, 3.0], count),
    )
    return scene._replace(travel=Travel(cell, choice([0, 0.1, 0.3]), choice([1, 0.6]))), random


def schedule_for(scene, stops=()):
    schedule = Schedule(scene, objective_for(scene))
    schedule.follow(list(stops))
    return schedule


@pytest.mark.parametrize("seed", range(60))
def test_every_stop_is_timed_as_travel_times_it(seed):
    scene, random = random_scene(seed, 9)
    travel, cell = scene.travel, scene.travel.cell
    stops = random.permutation([*range(9), ~0, ~1]).tolist()
    tool, clock, held = scene.tool, 0.0, list(scene.held)
    for stop, leaves in schedule_for(scene, stops).timetable(len(stops)):
        if stop < 0:
            assert ~stop in held
            clock += travel.reach(tool, cell.bins[~stop]) + cell.place.time
            tool, held = Pose(*cell.bins[~stop]), [bin for bin in held if bin != ~stop]
        else:
            x, y = scene.positions[stop].tolist()
            clock += travel.pick(tool, x, y + travel.belt_speed * clock) + travel.ride_time
            tool = Pose(x, y + travel.belt_speed * clock, riding=True)
            held += [scene.bins[stop]] * bool(cell.gripper.capacity)
        assert len(held) <= cell.gripper.capacity
        assert math.isfinite(clock)
        assert leaves == pytest.approx(clock, rel=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_a_part_is_passed_over_exactly_when_travel_cannot_pick_it(seed):
    scene, _ = random_scene(seed, 30)
    scene = scene._replace(held=())
    for index, (x, y) in enumerate(scene.positions.tolist()):
        possible = math.isfinite(scene.travel.pick(scene.tool, x, y))
        assert schedule_for(scene, [index]).stops == [index] * possible


def reachable_scene(seed, count):
    scene, _ = random_scene(seed, count)
    return scene._replace(travel=Travel(scene.travel.cell, 0.1))


def least_cost(scene):
    """Of every order of every choice of parts, with or without an unload after each."""
    schedule, least, parts = schedule_for(scene), math.inf, range(len(scene.keys))
    unloads = [[], [~0], [~1]] if scene.travel.cell.gripper.capacity > 1 else [[]]
    for order in (order for size in parts for order in permutations(parts, size + 1)):
        for after in product(unloads, repeat=len(order)):
            schedule.follow(
                [s for part, more in zip(order, after, strict=True) for s in [part, *more]]
            )
            least = min(least, schedule.cost)
    return least


def test_on_few_parts_and_two_bins_one_search_mostly_finds_the_best_route():
    excess = []
    for seed in range(60):
        scene = reachable_scene(seed, 4)
        schedule = schedule_for(scene)
        anneal(schedule, WORK_PER_PAIR * 5**2, HEAT, seed)
        excess.append(schedule.cost / least_cost(scene) - 1)
    assert np.median(excess) <= 1e-9
    assert np.mean(excess) <= 0.03


@pytest.mark.parametrize("seed", range(10))
def test_the_search_keeps_a_valid_route_and_never_worsens_it(seed):
    scene = reachable_scene(seed, MAX_PARTS)
    schedule = schedule_for(scene, range(MAX_PARTS))
    for again in range(3):
        before = schedule.cost
        anneal(schedule, 30_000, 5 * HEAT, again)
        picks = [stop for stop in schedule.stops if stop >= 0]
        assert len(picks) == len(set(picks))
        assert schedule.cost <= before
        assert schedule.cost == schedule_for(scene, schedule.stops).cost


def test_what_would_overrun_the_kernels_arrays_is_refused():
    scene = reachable_scene(0, 3)
    for stops, problem in (([3], "no stop 3"), ([~2], "no stop -3")):
        with pytest.raises(ValueError, match=problem):
            schedule_for(scene, stops)
    with pytest.raises(ValueError, match="no bin 2"):
        schedule_for(scene._replace(bins=np.array([0, 0, 2])))
    with pytest.raises(ValueError, match=f"takes {MAX_PARTS} parts"):
        schedule_for(reachable_scene(0, MAX_PARTS + 1))
