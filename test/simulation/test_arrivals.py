from itertools import islice

import numpy as np
import pytest
from scipy import stats
from support.cells import make_cell

from moving_demands_ros.simulation.arrivals import carried_in, generate
from moving_demands_ros.simulation.belts import scheduled_belt


def columns(changes, count=5000):
    parts = list(islice(generate(make_cell(changes)), count))
    return np.array([part.time for part in parts]), np.array([part.x for part in parts])


def test_arrivals_are_poisson_in_time_and_uniform_across_the_belt():
    times, xs = columns({"arrivals.rate": 2})
    assert stats.kstest(np.diff(times), "expon", (0, 0.5)).pvalue > 0.01
    assert stats.kstest(xs, "uniform", (0, 0.8)).pvalue > 0.01


def test_the_seed_decides_the_parts_and_the_rate_only_their_pace():
    (times, xs), (quick, same) = columns({}), columns({"arrivals.rate": 2})
    assert (xs == same).all()
    assert quick == pytest.approx(times / 2)
    assert (xs != columns({"arrivals.seed": 2})[1]).all()


def test_bursts_keep_the_mean_rate():
    gaps = np.diff(columns({"arrivals.burst": 5}, 30_000)[0])
    assert gaps.mean() == pytest.approx(1, rel=0.05)
    assert gaps.std() > 2


def test_an_off_centre_lane_stays_on_the_belt():
    _, xs = columns({"arrivals.centre": 0.9, "arrivals.spread": 0.4})
    assert (xs.min(), xs.max()) == pytest.approx((0.56, 0.8), abs=0.001)


def test_a_stopped_belt_brings_no_parts():
    cell = make_cell({"arrivals.rate": 5, "belt.schedule": [5, 0.1, 5, 0, 15, 0, 15, 0.1]})
    nominal = list(islice(generate(cell), 100))
    real = [part.time for part in carried_in(nominal, cell, scheduled_belt(cell))]
    assert real == pytest.approx([part.time + 10 * (part.time > 5) for part in nominal])
