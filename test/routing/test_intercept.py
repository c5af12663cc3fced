import numpy as np
import pytest

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.routing.intercept import intercept_time
from moving_demands_ros.routing.static import meeting_times, to_static

SPEEDS = [(0.0, 1.0), (0.3, 1.0), (0.99, 1.0), (0.5, 2.5)]


@pytest.mark.parametrize(("belt", "tool"), SPEEDS)
def test_the_tool_covers_the_distance_to_the_meeting_point_at_full_speed(belt, tool):
    parts = np.random.default_rng(1).uniform(-5, 5, (200, 2))
    times = intercept_time((1.0, 2.0), parts, belt, tool)
    meetings = parts + np.outer(times, (0, belt))
    assert np.hypot(*(meetings - (1.0, 2.0)).T) == pytest.approx(tool * times)


def test_speeds_add_head_on_and_subtract_in_a_chase():
    assert intercept_time((0, 3), (0, 0), 1.0, 2.0) == pytest.approx(1.0)
    assert intercept_time((0, 0), (0, 3), 1.0, 2.0) == pytest.approx(3.0)
    assert intercept_time((4, 4), (4, 4), 1.0, 2.0) == 0


@pytest.mark.parametrize(("belt", "tool"), SPEEDS)
def test_lemma_ii_3_agrees_with_intercepting_leg_by_leg(belt, tool):
    stops = np.random.default_rng(2).uniform(0, 10, (30, 2))
    here, clock, expected = stops[0], 0.0, []
    for x, y in stops[1:]:
        clock += intercept_time(here, (x, y + belt * clock), belt, tool)
        here = (x, y + belt * clock)
        expected.append(clock)
    assert meeting_times(stops, belt, tool) == pytest.approx(expected)

    v = belt / tool
    static_length = np.hypot(*np.diff(to_static(stops, belt, tool), axis=0).T).sum()
    drift = v * (stops[-1, 1] - stops[0, 1]) / (1 - v**2)
    assert (static_length + drift) / tool == pytest.approx(clock)


@pytest.mark.parametrize(("belt", "tool"), [(1, 1), (-0.1, 1), (np.nan, 1), (0, 0), (0, np.inf)])
def test_impossible_speeds_are_refused(belt, tool):
    with pytest.raises(InputError, match="speed must be"):
        intercept_time((0, 0), (1, 1), belt, tool)
