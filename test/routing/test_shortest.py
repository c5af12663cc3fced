import itertools
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import tsplib

from moving_demands_ros import shortest_route, theory
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.routing._exact import exact_order
from moving_demands_ros.routing.intercept import intercept_time
from moving_demands_ros.routing.shortest import EXACT_UP_TO
from moving_demands_ros.routing.static import meeting_times, to_static


@pytest.fixture
def tsplib_folder():
    if not (folder := os.environ.get("TSPLIB_DIR")):
        pytest.skip("needs TSPLIB's files: set TSPLIB_DIR to their folder")
    return Path(folder)


def scatter(count, length=1.0, seed=0):
    return np.random.default_rng(seed).random((count, 2)) * (1, length)


def solve(start, parts, finish, belt=0.0, **options):
    """A route, after checking that it meets each part once and that its times are true."""
    route = shortest_route(start, parts, finish, belt, **options)
    assert sorted(route.order) == list(range(len(parts)))
    stops = np.vstack([start, np.reshape(parts, (-1, 2))[route.order], finish])
    legs = intercept_time(stops[:-1], stops[1:], belt)
    np.testing.assert_allclose([*route.times, route.duration], legs.cumsum(), rtol=1e-9)
    return route


@pytest.mark.parametrize("count", range(8))
@pytest.mark.parametrize("belt", [0.0, 0.6])
def test_small_routes_match_brute_force(count, belt):
    start, finish, *parts = scatter(count + 2, seed=count)
    orders = itertools.permutations(parts)
    best = min(meeting_times([start, *order, finish], belt)[-1] for order in orders)
    assert solve(start, parts, finish, belt).duration == pytest.approx(best)


def test_the_search_is_close_to_the_optimum_just_above_the_exact_size():
    gaps = []
    for seed in range(60):
        stops = scatter(EXACT_UP_TO + 5, seed=seed)
        best = meeting_times(stops[exact_order(to_static(stops, 0.3))], 0.3)[-1]
        gaps.append(solve(stops[0], stops[1:-1], stops[-1], 0.3).duration / best - 1)
    assert min(gaps) > -1e-12
    assert np.mean(gaps) < 0.005


@pytest.mark.parametrize("belt", [0.0, 0.2, 0.9])
@pytest.mark.parametrize("seed", range(3))
def test_the_default_effort_finds_the_optimum_of_kroa100_on_a_belt(tsplib_folder, belt, seed):
    cities = tsplib.cities(tsplib_folder, "kroA100")
    parts = tsplib.on_belt(cities, belt)
    route = solve(parts[0], parts[1:], parts[0], belt, seed=seed)
    assert tsplib.tour_length(cities, [0, *route.order + 1]) == tsplib.OPTIMA["kroA100"]
    assert route.duration == pytest.approx(tsplib.OPTIMA["kroA100"], rel=1e-3)


@pytest.mark.parametrize("name", ["lin318", "pcb442", "pr1002", "pr2392"])
def test_the_default_effort_is_near_the_optimum_of_larger_instances(tsplib_folder, name):
    cities = tsplib.cities(tsplib_folder, name)
    route = solve(cities[0], cities[1:], cities[0])
    assert tsplib.tour_length(cities, [0, *route.order + 1]) < 1.015 * tsplib.OPTIMA[name]


def test_a_faster_tool_on_a_faster_belt_takes_the_same_route_sooner():
    slow = shortest_route((0, 1), scatter(50), (0, 0), 0.25)
    fast = shortest_route((0, 1), scatter(50), (0, 0), 1.0, tool_speed=4.0)
    assert fast.times == pytest.approx(slow.times / 4)


@pytest.mark.parametrize("direction", [(0, 1), (1, 0), (0.6, 0.8), (-0.6, 0.8)])
def test_collinear_parts_are_taken_in_line(direction):
    parts = np.outer(np.random.default_rng(0).random(500), direction)
    assert solve((0, 0), parts, direction).duration == pytest.approx(1)


@pytest.mark.parametrize("places", [1, 2, 3, 4, 9])
@pytest.mark.parametrize("blur", [0, 1e-9])
def test_parts_heaped_at_a_few_places_cost_no_more_than_one_at_each(places, blur):
    heaps = scatter(places)
    parts = np.tile(heaps, (30, 1)) + blur * scatter(30 * places)
    best = solve((0, 1), heaps, (1, 0)).duration
    assert solve((0, 1), parts, (1, 0)).duration == pytest.approx(best)


def test_everything_at_one_place_takes_no_time():
    assert solve((2, 2), np.full((100, 2), 2.0), (2, 2), 0.5).duration == 0


def test_a_lattice_is_toured_in_unit_steps():
    points = np.array(list(itertools.product(range(12), range(12))), dtype=float)
    assert solve(points[0], points[1:], points[0]).duration == pytest.approx(144)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_unit_of_length_does_not_matter(scale):
    plain = solve((0, 0), scatter(60), (0, 0)).duration
    assert solve((0, 0), scatter(60) * scale, (0, 0)).duration / scale == pytest.approx(plain)


@pytest.mark.parametrize("start", [(0.5, 150), (0.5, 75), (0.5, 0)])
def test_a_long_strip_gets_no_wasted_pass_wherever_the_route_starts(start):
    route = solve(start, scatter(4000, length=150), (0.5, 0))
    # The strip's edges add about a tenth to Theorem II.2's length, and a wasted pass over a fourth.
    assert route.duration < 1.16 * theory.BETA_TSP * np.sqrt(4000 * 150)


coordinates = st.integers(-3, 3).map(float) | st.floats(-1e6, 1e6).map(lambda x: round(x, 9))
points = st.tuples(coordinates, coordinates)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(points, st.lists(points, min_size=EXACT_UP_TO + 1, max_size=60), points, st.randoms())
def test_any_points_and_any_warm_start_give_a_whole_route(start, parts, finish, random):
    warm = random.sample(range(len(parts)), random.randint(0, len(parts)))
    solve(start, parts, finish, 0.5, warm_start=warm)


def test_the_same_input_gives_the_same_route_even_from_several_threads():
    def order(seed):
        return tuple(shortest_route((0, 1), scatter(1000), (0, 0), 0.2, seed=seed).order)

    with ThreadPoolExecutor(3) as pool:
        first, again, reseeded = pool.map(order, [0, 0, 1])
    assert first == again != reseeded


def test_a_guard_that_is_not_reached_changes_nothing():
    problem = (0, 1), scatter(200), (0, 0), 0.2
    assert solve(*problem, time_guard=60).duration == solve(*problem).duration


@pytest.mark.parametrize("limit", ["time_limit", "time_guard"])
def test_with_no_time_the_first_path_is_returned(limit):
    problem = (0, 1), scatter(500), (0, 0), 0.2
    best = solve(*problem).duration
    assert 1.05 * best < solve(*problem, **{limit: 0}).duration < 1.4 * best


def test_a_whole_warm_start_is_kept_or_improved():
    problem = (0, 1), scatter(500), (0, 0), 0.2
    before = solve(*problem)
    assert list(solve(*problem, warm_start=before.order, time_guard=0).order) == list(before.order)
    assert solve(*problem, warm_start=before.order, seed=1).duration <= before.duration + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_a_timed_search_returns_its_best_route_however_it_has_drifted(seed):
    problem = (0, 1), scatter(60, seed=seed), (0, 0), 0.2
    before = solve(*problem)
    after = solve(*problem, warm_start=before.order, time_limit=0.01)
    assert after.duration <= before.duration + 1e-9


def test_new_parts_are_slipped_into_a_partial_warm_start():
    parts = scatter(1000, length=40)
    old = solve((0, 40), parts[:950], (0, 0))
    warm = solve((0, 40), parts, (0, 0), warm_start=old.order, time_guard=0)
    assert list(warm.order[warm.order < 950]) == list(old.order)
    assert warm.duration < 1.03 * solve((0, 40), parts, (0, 0)).duration


def test_the_input_may_be_strided_or_integer_and_is_left_alone():
    parts = np.asfortranarray(np.random.default_rng(0).integers(100, size=(80, 2)))[::2]
    parts.flags.writeable = False
    assert len(solve([0, 0], parts, [0, 0]).order) == 40


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parts": [[0, 0], [1, np.nan]]}, "parts[1] must be finite"),
        ({"parts": [[1e200, 0]]}, "parts[0] must be finite"),
        ({"parts": [1, 2]}, "shape (n, 2), not (2,)"),
        ({"parts": [[1, 2, 3]]}, "shape (n, 2), not (1, 3)"),
        ({"parts": [[1, 2], [3]]}, "parts must be an array of numbers"),
        ({"start": (np.inf, 0)}, "start must be finite"),
        ({"finish": 3}, "finish must be one (x, y) pair"),
        ({"belt_speed": 1.0}, "below tool_speed (1.0), not 1.0"),
        ({"time_limit": -1}, "time_limit must be at least 0"),
        ({"time_limit": np.inf}, "time_limit must be finite"),
        ({"time_guard": np.nan}, "time_guard must be at least 0"),
        ({"warm_start": [0, 3]}, "part 3, but there are 3 parts"),
        ({"warm_start": [-1]}, "part -1"),
        ({"warm_start": [1, 1]}, "part 1 more than once"),
        ({"warm_start": [0.5]}, "list of indices"),
    ],
)
def test_bad_input_is_refused_by_name(change, message):
    good = {"start": (0, 0), "parts": scatter(3), "finish": (0, 0), "belt_speed": 0.1}
    with pytest.raises(InputError, match=re.escape(message)):
        shortest_route(**good | change)


def test_a_signal_ends_a_long_search():
    script = """
import signal, numpy
from moving_demands_ros import shortest_route
parts = numpy.random.default_rng(0).random((500, 2))
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.1)
shortest_route((0, 0), parts, (0, 0), 0.1, time_limit=3600)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert b"KeyboardInterrupt" in done.stderr
