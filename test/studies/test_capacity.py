import math

import pytest
from support.cells import PAPER, make_cell

from moving_demands_ros import theory
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.capacity import PRECISION, crossing, highest_rate

FIFO = {"planner.policy": "fifo"}


@pytest.mark.parametrize("root", [0.01, 0.9, 1.0, 70.0])
def test_a_crossing_is_found_on_either_side_of_the_guess(root):
    assert crossing(lambda x: x**3 - root**3, 1.0) == pytest.approx(root, rel=PRECISION)


def test_a_function_that_never_crosses_gives_zero_or_infinity():
    assert (crossing(lambda _: 1.0, 1.0), crossing(lambda _: -1.0, 1.0)) == (0.0, math.inf)


def test_the_wanted_share_is_met_below_the_rate_found_and_not_above():
    rate = highest_rate(make_cell(FIFO), 0.9, 400)
    cells = (make_cell(FIFO, {"arrivals.rate": rate * factor}) for factor in (0.95, 1.05))
    below, above = (simulate(cell, Generated(400)).picked_share for cell in cells)
    assert above < 0.9 < below


def test_on_the_endless_belt_tsp_is_stable_between_the_papers_bounds():
    rate = highest_rate(make_cell(PAPER), 0.99, 200)
    assert theory.sufficient_rate(0.1, 50) < rate < theory.necessary_rate(0.1, 50)


def test_a_cell_that_loses_even_lone_parts_has_no_capacity():
    blink = {"window.start": 0.0, "window.end": 0.02}
    assert highest_rate(make_cell(FIFO, blink), 0.99, 50) == 0


def test_too_few_parts_to_overload_the_cell_are_refused():
    with pytest.raises(InputError, match="--count is 3"):
        highest_rate(make_cell(FIFO), 0.99, 3)
