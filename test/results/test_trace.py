import pytest

from moving_demands_ros.results.trace import CommonTravel


def test_the_belts_travel_runs_on_whenever_each_controller_began_to_count():
    common = CommonTravel()
    for step in range(100):
        time = 0.05 * step
        if not 1 < time < 2:
            began = 0 if time <= 1 else 2
            assert common.of("a", time, 0.3 * (time - began)) == pytest.approx(0.3 * time)
        if time > 0.5:
            assert common.of("b", time + 0.02, 7 + 0.3 * time) == pytest.approx(0.3 * (time + 0.02))
