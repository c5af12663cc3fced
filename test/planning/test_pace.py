"""The planner commands the belt: in the event simulator, and live on a stepped clock."""

import re
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.cells import FLAWED_CAMERA, PAIR, benchmark_cell, make_cell, simulated_events
from support.loop import ClosedLoop

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.parts import Arrival, Frame, Sighting
from moving_demands_ros.planning.pace import Pacer
from moving_demands_ros.results.trace import Trace
from moving_demands_ros.simulation.belts import COMMAND_TIMEOUT
from moving_demands_ros.simulation.simulator import Simulator, simulate
from moving_demands_ros.simulation.sources import Generated, Listed, Sighted
from moving_demands_ros.studies.capacity import highest_rate, paced_run

PLANNED = {"planner.pace": "planned", "belt.max_speed": 0.3, "belt.max_acceleration": 0.3}
STOP = PLANNED | {"planner.pace": "stop"}
BURST = [Arrival(str(n), 0.05 * n, 0.02 + 0.36 * (n * 0.618 % 1)) for n in range(20)]


def speed(loop):
    return loop.conveyor.speed(loop.now)


@given(
    st.sampled_from([PLANNED, STOP]),
    st.lists(
        st.tuples(
            st.floats(-1, 2),
            st.floats(-1, 5),
            st.lists(st.floats(-0.5, 1.5), max_size=5),
            st.tuples(*[st.sampled_from([0.0, 0.05, 1.0])] * 2),
        ),
        max_size=20,
    ),
)
def test_the_command_keeps_its_limits_whatever_the_clock_the_encoder_and_the_robots_do(pace, steps):
    limits = {"belt.min_speed": 0.05, "belt.max_speed": 0.22}
    pacer, now, sent = Pacer(make_cell(PAIR, pace, limits)), 0.0, []
    for elapsed, measured, y, factors in steps:
        now, y = now + elapsed, -np.sort(-np.array(y))
        sent.append((now, pacer.command(now, measured, np.arange(len(y)), y, factors)))
    assert all(0.05 - 1e-12 <= command <= 0.22 + 1e-12 for _, command in sent)
    for (then, before), (now, after) in pairwise(sent):
        assert abs(after - before) <= 0.3 * max(now - then, 0) + 1e-12


@pytest.mark.parametrize("policy", ["fifo", "nearest", "tsp", "lookahead"])
@pytest.mark.parametrize("pace", [PLANNED, STOP], ids=["planned", "stop"])
def test_a_paced_belt_loses_no_part_under_any_policy(pace, policy):
    for name, changes in (("single", {}), ("line_sort", {"belt.max_speed": 0.8})):
        cell = benchmark_cell(
            name, pace | changes | {"planner.policy": policy, "arrivals.burst": 4}
        )
        assert simulate(cell, Generated(120)).picked == 120


def test_a_planned_pace_beats_stopping_which_beats_a_fixed_speed():
    cell = benchmark_cell("single", {"planner.policy": "fifo"})
    planned, stop, fixed = (
        highest_rate(cell.with_values(p), 0.99, 500) for p in (PLANNED, STOP, {})
    )
    assert planned > 1.05 * stop > 1.05 * 1.15 * fixed


def test_the_belt_is_hurried_over_gaps():
    cell = make_cell(PLANNED, {"arrivals.rate": 0.05})
    assert paced_run(cell, 40)[1] > 2 * paced_run(cell.with_values(STOP), 40)[1]


def test_a_belt_that_cannot_slow_enough_is_rated_at_the_density_that_it_can_take():
    cell = benchmark_cell("single", PLANNED | {"belt.min_speed": 0.1, "belt.max_speed": 0.1})
    fixed = highest_rate(cell.with_values({"planner.pace": "fixed"}), 0.95, 400)
    assert highest_rate(cell, 0.95, 400) == pytest.approx(fixed, rel=0.1)


def test_a_trace_changes_nothing_and_the_belt_halts_even_during_a_long_unload():
    cell, events = benchmark_cell("single", PLANNED | {"place.time": 6}), []
    Simulator(Generated(8).world(cell, events.append), trace=Trace(len)).run()
    assert events == simulated_events(cell, Generated(8))
    assert [event.event for event in events].count("placed") == 8


def test_a_flawed_camera_serves_a_paced_belt():
    cell = make_cell(PLANNED, FLAWED_CAMERA, {"arrivals.rate": 2, "tracking.max_slip": 0})
    assert simulate(cell, Generated(60)).picked == 60


def test_the_belt_does_not_stand_for_good_for_a_part_that_the_policy_will_not_take(tmp_path):
    (tmp_path / "idle.py").write_text(
        "from moving_demands_ros.policies.base import Policy\n"
        "class Idle(Policy):\n"
        "    def plan(self, scene):\n"
        "        return self.stand_by()\n"
    )
    cell = make_cell(STOP, {"planner.policy": f"{tmp_path}/idle.py:Idle"})
    assert [e.event for e in simulated_events(cell, Listed(BURST[:2]))][2:] == ["missed"] * 2


def test_a_run_says_when_its_belt_cannot_be_paced():
    recorded = Sighted([Frame(0.0, 0.0, [Sighting(0.1, 0.1)])]), {}
    for source, changes in (recorded, (Generated(1), {"belt.schedule": [1, 0.1]})):
        (said,) = source.world(make_cell(PLANNED, changes), lambda event: None).warnings
        assert "planner.pace has no effect" in said


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"belt.source": "constant"}, "a paced belt must be measured"),
        ({"window.end": float("inf")}, "no part can be lost"),
        ({"belt.min_speed": 0.2}, "belt.min_speed is 0.2, but must be at most belt.speed"),
        ({"belt.max_speed": 0.05}, "must be at least belt.speed (0.1)"),
        ({"belt.max_speed": 1.0}, "below tool.max_speed (1.0)"),
        (PAIR | {"belt.max_speed": 0.5}, "the two tools could meet"),
    ],
)
def test_an_impossible_pace_is_refused_with_the_cause(changes, words):
    with pytest.raises(InputError, match=re.escape(words)):
        make_cell(PLANNED, changes)


def paced_pair(pace, changes=None, parts=BURST):
    loop = ClosedLoop(make_cell(PAIR, pace, {"belt.max_speed": 0.22}, changes or {}), parts)
    for station in loop.stations:
        station.links["encoder"].delay = station.links["encoder"].jitter = 0.005
    loop.links["drive"].delay, loop.links["drive"].jitter = 0.1, 0.05
    return loop


@pytest.mark.parametrize("pace", [PLANNED, STOP], ids=["planned", "stop"])
def test_live_a_burst_is_picked_whole_although_the_drive_is_late(pace):
    loop = paced_pair(pace).finish()
    assert (loop.tally.placed, loop.pace.warning) == (len(BURST), "")
    assert simulate(make_cell(PAIR), Listed(BURST)).missed > 5


def test_live_the_belt_slows_for_a_slow_robot_and_stands_while_none_works():
    loop = paced_pair(PLANNED, parts=BURST[:8]).run(2.0)
    for station in loop.stations:
        station.control.supervisor.stop()
    assert (speed(loop.run(40.0)), loop.tally.missed) == (0, 0)
    loop.stations[1].control.override = 0.25
    loop.stations[1].control.enable(loop.clock)
    assert loop.run_until(lambda: not loop.tally.pending, limit=90).tally.picked == 8


@pytest.mark.parametrize("silent", ["planner", "encoder"])
def test_live_the_belt_comes_to_rest_when_commands_or_readings_cease(silent):
    loop = paced_pair(PLANNED, parts=[]).run(4.0)
    assert speed(loop) > 0.2
    loop.silent.add(silent)
    assert speed(loop.run(COMMAND_TIMEOUT + 0.22 / 0.3 + 0.25)) == 0


def test_live_picking_goes_on_and_says_so_if_the_belt_ignores_the_command():
    loop = paced_pair(PLANNED, {"belt.schedule": [0, 0.2]}).finish()
    assert "did not follow belt/speed_command: it ran at 0.2 m/s" in loop.pace.warning
    assert loop.tally.placed >= simulate(make_cell(PAIR), Listed(BURST)).picked - 1


def test_live_a_fast_belt_halts_its_parts_where_the_policy_may_still_pick_them():
    fast = {"belt.speed": 0.8, "belt.max_speed": 0.8, "belt.max_acceleration": 1.0}
    loop = ClosedLoop(make_cell(STOP, fast, {"planner.policy": "nearest"}), BURST[:8])
    assert loop.finish(limit=30).tally.placed == 8
