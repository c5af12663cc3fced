import math

import pytest
from support.cells import make_cell

from moving_demands_ros.simulation.belts import scheduled_belt
from moving_demands_ros.tracking.belt import SampledBelt
from moving_demands_ros.tracking.odometer import Odometer

COUNTER = {"belt.encoder_scale": 1e-4, "belt.encoder_rollover": 4096}


def test_travel_follows_ramps_stops_and_restarts():
    belt = scheduled_belt(make_cell({"belt.schedule": [2, 0.1, 4, 0, 10, 0, 10, 0.2]}))
    assert [belt.travel_at(t) for t in (2, 4, 10, 20)] == pytest.approx([0.2, 0.3, 0.3, 2.3])
    assert [belt.speed_at(t) for t in (1, 7, 50)] == pytest.approx([0.1, 0, 0.2])
    assert belt.time_at(0.5, after=0) == pytest.approx(11)
    assert belt.time_at(0.5, after=0, before=10.5) == math.inf
    assert belt.speeds_between(5, 12) == pytest.approx((0, 0.2))


def test_a_feed_is_read_no_further_than_needed():
    samples = ((0.1 * i, 0.01 * i) for i in range(1000))
    assert SampledBelt(samples).travel_at(1.05) == pytest.approx(0.105)
    assert next(samples)[0] < 2


@pytest.mark.parametrize("direction", [1, -1])
def test_an_encoder_rolls_over_in_either_direction(direction):
    odometer = Odometer(make_cell(COUNTER, {"belt.encoder_scale": direction * 1e-4}))
    for tick in range(1001):
        travel = odometer.from_encoder(tick * 0.02, (4000 + direction * 20 * tick) % 4096)
    assert travel == pytest.approx(2.0)


def test_a_gap_longer_than_half_a_turn_loses_no_travel():
    odometer = Odometer(make_cell(COUNTER))
    for time in (0, 0.1, 0.2, 3.2):
        travel = odometer.from_encoder(time, 1000 * time % 4096)
    assert travel == pytest.approx(0.32)


def test_resets_repeats_and_nan_do_not_move_the_belt():
    odometer = Odometer(make_cell())
    readings = [(0, 50.0), (0.1, 50.01), (0.1, 50.02), (0.15, math.nan), (0.2, 0.0), (0.3, 0.01)]
    travels = [odometer.from_encoder(*reading) for reading in readings]
    assert travels == [0, pytest.approx(0.01), None, None, None, pytest.approx(0.03)]


def test_speed_readings_integrate_to_travel():
    odometer = Odometer(make_cell())
    assert [odometer.from_speed(t, 0.1 * t) for t in (0, 1, 2)] == pytest.approx([0, 0.05, 0.2])
