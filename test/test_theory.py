import math

import numpy as np
import pytest

from moving_demands_ros import shortest_route, theory
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.routing.intercept import intercept_time


@pytest.mark.parametrize("v", [0.05, 0.2, 0.9])
def test_the_bounds_are_the_papers_formulas_at_unit_speed(v):
    width, slack = 50, 1 - v**2
    assert theory.necessary_rate(v, width) == pytest.approx(4 / (v * width))
    assert theory.necessary_rate(v, width, share=0.5) == pytest.approx(16 / (v * width))
    sufficient = slack**1.5 / (2 * v * width * (1 + v) ** 2)
    assert theory.sufficient_rate(v, width) == pytest.approx(sufficient)
    rate = sufficient / 2
    margin = 1 / (1 + v) - math.sqrt(2 * width * v * rate / slack**1.5)
    assert theory.delay_bound(rate, v, width) == pytest.approx(2.5 * width / slack**0.5 / margin)
    assert theory.delay_bound(1.001 * sufficient, v, width) == math.inf


def test_on_a_slow_belt_the_bounds_differ_by_the_factors_of_section_v_b():
    necessary = theory.necessary_rate(1e-6, 1)
    assert necessary / theory.sufficient_rate(1e-6, 1) == pytest.approx(8, rel=1e-3)
    assert necessary / theory.low_speed_rate(1e-6, 1) == pytest.approx(2, rel=0.02)


def test_doubling_every_speed_doubles_rates_and_halves_times():
    for rate in theory.necessary_rate, theory.sufficient_rate, theory.low_speed_rate:
        assert rate(0.4, 3, 2.0) == pytest.approx(2 * rate(0.2, 3))
    for time in theory.delay_bound, theory.travel_time_bound:
        assert time(0.2, 0.4, 3, 2.0) == pytest.approx(time(0.1, 0.2, 3) / 2)


def test_a_stopped_belt_sustains_any_rate():
    assert theory.necessary_rate(0, 1) == theory.sufficient_rate(0, 1) == math.inf


def test_lemma_iv_6_is_tight_far_from_the_edges():
    rate, belt, width, tool = 40.0, 0.8, 10.0, 2.0
    random = np.random.default_rng(0)
    count = round(rate / belt * 10)  # On 10 m of belt.
    fields = random.uniform(0, 10, (2000, count, 2))
    nearest = intercept_time((5, 5), fields, belt, tool).min(axis=1)
    assert nearest.mean() == pytest.approx(theory.travel_time_bound(rate, belt, width, tool), 0.04)


@pytest.mark.parametrize("count", [0, 1, 7, 100, 3000])
@pytest.mark.parametrize(("height", "width"), [(1, 1), (0.001, 1), (40, 1), (3, 50)])
@pytest.mark.parametrize("lattice", [False, True])
def test_the_strip_path_crosses_the_rectangle_within_its_bound(count, height, width, lattice):
    unit = np.random.default_rng(count).random((count, 2))
    if lattice:  # Includes the edges, and points half-way between the sweep's lines.
        unit = np.round(unit * 28) / 28
    points = unit * (width, height)
    order, path = theory.strip_path(points, height, width)
    assert sorted(order) == list(range(count))
    assert np.array_equal(path[1:-1], points[order])
    assert (path[0, 1], path[-1, 1]) == (height, 0)
    length = np.hypot(*np.diff(path, axis=0).T).sum()
    assert length <= theory.path_length_bound(count, height, width)
    if count <= 100:
        assert shortest_route(path[0], points, path[-1], 0).duration <= length + 1e-9


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.necessary_rate(0.1, -1), "width"),
        (lambda: theory.necessary_rate(0.1, 1, share=0), "share"),
        (lambda: theory.sufficient_rate(1, 1), "belt_speed"),
        (lambda: theory.delay_bound(math.nan, 0.1, 1), "rate"),
        (lambda: theory.path_length_bound(-1, 1), "count"),
        (lambda: theory.strip_path([(0.5, 2)], 1), "outside"),
    ],
)
def test_values_outside_the_model_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
