import pytest
from support.cells import PAPER, make_cell

from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.planning.load import LoadMonitor, rate_limits
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated


def warning(cell, rate, speed_factor=1.0):
    monitor = LoadMonitor(cell)
    for part in range(100):
        monitor.add(part / rate, 1)
    return monitor.warning(99 / rate, Travel(cell, cell.belt.speed, speed_factor))


def test_on_the_papers_cell_the_limit_is_theorem_iv_1():
    assert warning(make_cell(PAPER), 0.3) == ""
    text = warning(make_cell(PAPER), 2.0)
    assert ("120.0 a minute" in text, "48.0" in text, "Theorem IV.1" in text) == (True, True, True)


def test_a_small_gripper_sets_a_lower_limit():
    cell = make_cell({"gripper.capacity": 1})
    assert warning(cell, 0.5) == ""
    assert "pick and unload times" in warning(cell, 1.2)


@pytest.mark.parametrize("capacity", [0, 1, 4])
def test_the_best_policy_misses_parts_at_the_stated_limit(capacity):
    cell = make_cell({"gripper.capacity": capacity, "planner.policy": "lookahead"})
    limit = min(rate_limits(cell, Travel(cell, 0.1)).values())
    assert simulate(cell.with_values({"arrivals.rate": limit}), Generated(400)).picked_share < 0.98


def test_a_tool_slowed_to_the_belts_speed_is_reported():
    assert "nothing can be picked" in warning(make_cell(), 0.1, speed_factor=0.1)
