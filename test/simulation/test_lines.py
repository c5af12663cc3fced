"""Several robots on one belt, in the event simulator."""

import json
import re
import shutil
from collections import Counter

import pytest
from support.cells import FLAWED_CAMERA, ROOT, benchmark_cell, make_cell, simulated_events
from support.physics import assert_possible

from moving_demands_ros.cli.main import main
from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.results.events import read_events
from moving_demands_ros.settings.file import load_cell, write_settings
from moving_demands_ros.simulation.simulator import Simulator, simulate
from moving_demands_ros.simulation.sources import Generated, Listed
from moving_demands_ros.studies.robots_needed import with_robots

JOINT = {"planner.policy": "lookahead"}
RULES = {
    "joint": JOINT,
    "cascade": {"planner.policy": "tsp"},
    "balanced": {"planner.policy": "fifo", "planner.sharing": "balanced"},
    "lanes": {**JOINT, "planner.sharing": "lanes"},
    "mixed": {"planner.policy": "nearest", "stations.c.policy": "fifo"},
}
SORTED = {
    "classes.nut.share": 0.3,
    "classes.nut.priority": 2.0,
    "classes.dirt.share": 0.1,
    "classes.dirt.ignore": True,
    "stations.a.classes.nut.place": [0.75, 1.0],
    "stations.c.classes.nut.place": [0.75, 3.4],
    "stations.b.gripper.capacity": 1,
    "stations.c.tool.max_speed": 1.5,
}
STOPPING = {"belt.schedule": [6, 0.3, 7, 0, 9, 0, 10, 0.4], "gripper.failure_rate": 0.2}


def picks(events):
    return {event.name: event.station for event in events if event.event == "picked"}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "changes", [{"arrivals.rate": 14}, SORTED, STOPPING], ids=["overload", "sorted", "stopping"]
)
def test_each_robots_work_is_possible_and_each_part_has_one_outcome(rule, changes):
    line = benchmark_cell("line_group", RULES[rule] | changes)
    events = simulated_events(line, Generated(200))
    assert [event.time for event in events] == sorted(event.time for event in events)
    arrived = [event.name for event in events if event.event == "arrived"]
    outcomes = Counter(event.name for event in events if event.event in ("picked", "missed"))
    assert outcomes == Counter(arrived)
    assert {e.name: e.station for e in events if e.event == "placed"} == picks(events)
    assert len(picks(events)) > 0.4 * len(arrived)
    for station in line.stations:
        assert_possible(
            [e for e in events if e.event == "arrived" or e.station == station.name], station
        )


@pytest.mark.parametrize("rule", RULES)
def test_a_flawed_camera_serves_the_whole_line(rule):
    line = benchmark_cell("line_group", RULES[rule] | FLAWED_CAMERA | {"arrivals.rate": 3})
    tally = simulate(line.with_values({"tracking.max_slip": 0}), Generated(60))
    assert tally.arrived == tally.placed == 60


@pytest.mark.parametrize(("max_slip", "warnings"), [(0.05, 1), (0, 0)])
def test_a_run_warns_where_noise_is_taken_for_slip_far_downstream(max_slip, warnings):
    line = benchmark_cell("line_group", FLAWED_CAMERA | {"tracking.max_slip": max_slip})
    said = Generated(1).world(line, lambda event: None).warnings
    assert ["set tracking.max_slip to 0" in sentence for sentence in said] == [True] * warnings


@pytest.mark.parametrize("policy", ["fifo", "tsp", "nearest"])
def test_a_line_of_one_does_what_the_plain_cell_does(policy):
    cell = make_cell({"planner.policy": policy, "arrivals.rate": 1.7})
    alone, in_line = (
        simulated_events(each, Generated(150)) for each in (cell, with_robots(cell, 1))
    )
    assert [e[1:3] for e in in_line] == [e[1:3] for e in alone]
    assert [e.time for e in in_line] == pytest.approx([e.time for e in alone])


@pytest.mark.parametrize(
    ("sharing", "stations"), [("cascade", "aaaaaa"), ("balanced", "abcdab"), ("lanes", "acbadb")]
)
def test_each_stock_rule_gives_lone_parts_to_the_robot_that_it_names(sharing, stations):
    line = benchmark_cell("line_pack", {"planner.policy": "fifo", "planner.sharing": sharing})
    parts = [Arrival(str(i), 30.0 * i, x) for i, x in enumerate([0.1, 0.2, 0.5, 0.0, 0.4, 0.6])]
    assert "".join(picks(simulated_events(line, Listed(parts))).values()) == stations


@pytest.mark.parametrize("rule", RULES)
def test_what_one_robot_cannot_grip_goes_to_the_next(rule):
    broken = {
        "stations.a.gripper.failure_rate": 1,
        "gripper.max_attempts": 1000,
        "arrivals.rate": 1,
    }
    tally = simulate(benchmark_cell("line_group", RULES[rule] | broken), Generated(30))
    assert (tally.picked, tally.picked_by["a"]) == (30, 0)


@pytest.mark.parametrize(("name", "rate"), [("pack", 8), ("group", 9), ("sort", 1.7)])
def test_joint_misses_far_less_than_the_best_stock_rule(name, rate):
    line = benchmark_cell(f"line_{name}", {"arrivals.rate": rate})
    last = {"planner.policy": "nearest", f"stations.{line.stations[-1].name}.policy": "fifo"}
    rules = JOINT, last, {"planner.policy": "fifo", "planner.sharing": "lanes"}
    joint, *stock = (simulate(line.with_values(rule), Generated(600)).missed for rule in rules)
    assert joint < 0.7 * min(stock)


@pytest.mark.parametrize(
    "flaw", [{"camera.noise": 0.001}, {"stations.c.gripper.failure_rate": 0.9}], ids=["aim", "grip"]
)
def test_joint_learns_to_spare_the_robots_that_fail(flaw):
    line = benchmark_cell("line_group", JOINT | flaw | {"arrivals.rate": 1})
    assert simulate(line, Generated(150)).picked_share > 0.95


def test_no_robot_is_starved_when_there_are_too_many_parts_for_one_search():
    line = benchmark_cell("line_sort", JOINT | {"arrivals.rate": 100})
    joint, nearest = (simulate(each, Generated(900)) for each in (line, line.under("nearest")))
    assert joint.picked_by["a"] >= 0.9 * nearest.picked_by["a"]


@pytest.mark.parametrize("rule", RULES)
def test_a_run_ends_when_the_belt_stops_for_good_under_a_crowd(rule):
    line = benchmark_cell("line_group", RULES[rule] | {"belt.schedule": [1, 0.3, 1.2, 0]})
    parts = [Arrival(str(i), i / 300, 0.002 * i) for i in range(300)]
    assert simulate(line, Listed(parts)).pending == 300


def test_a_crew_that_fails_loses_its_turns():
    failing = {f"stations.{name}_2.gripper.failure_rate": 1 for name in "abc"}
    line = with_robots(benchmark_cell("line_group", JOINT | {"arrivals.rate": 1}), 6)
    assert simulate(line.with_values(failing), Generated(150)).picked_share > 0.9


def test_a_study_says_when_what_was_asked_for_does_not_run(tmp_path, capsys):
    flags = [
        f"--config={ROOT}/benchmarks/cells/line_sort.yaml",
        "--count=5",
        "--seeds=1",
        "--jobs=1",
    ]
    joint = ["--set=planner.policy=lookahead", "--set=planner.sharing=joint"]
    assert main(["compare", *flags, *joint, "--policy=fifo,lookahead", f"--out={tmp_path}/a"]) == 0
    assert "so fifo runs as a cascade" in capsys.readouterr().out
    assert "Sharing: cascade, joint" in (tmp_path / "a/report.html").read_text()
    own = [f"--set=stations.{name}.policy=fifo" for name in "ab"]
    assert main(["compare", *flags, *own, "--policy=tsp", f"--out={tmp_path}/b"]) == 0
    assert "Every station has its own policy" in capsys.readouterr().out


def test_a_long_line_works_in_crews_that_all_take_part():
    line = with_robots(benchmark_cell("line_pack", JOINT | {"arrivals.rate": 18}), 11)
    tally = simulate(line, Generated(500))
    assert tally.picked_share > 0.99
    assert len(tally.picked_by) == 11 and min(tally.picked_by.values()) > 25


def test_a_runs_folder_says_who_picked_what(tmp_path, capsys):
    flags = [f"--config={ROOT}/config/line.yaml", "--count=60", f"--out={tmp_path}"]
    assert main(["simulate", *flags]) == 0
    assert (
        (tmp_path / "events.csv").read_text().startswith("time,event,id,x,y,class,reason,station\n")
    )
    events = list(read_events(tmp_path / "events.csv"))
    assert {len(event) for event in events} == {7}
    summary = json.loads((tmp_path / "summary.json").read_text())
    counts = {name: station["picked"] for name, station in summary["stations"].items()}
    assert counts == Counter(picks(events).values()) and min(counts.values()) > 15
    page = re.sub("<[^>]*>", " ", (tmp_path / "report.html").read_text())
    assert re.search(rf"second +1.9 to 2.5 +{counts['second']} ", page)
    assert "picked by second" in capsys.readouterr().out


def test_a_bag_replays_through_a_line_and_starts_no_stations_policy(tmp_path, capsys):
    pytest.importorskip("rosbags")
    line = with_robots(load_cell(ROOT / "config/four_cup.yaml", {"planner.sharing": "balanced"}), 2)
    shutil.copytree(ROOT / "config/example_bag", tmp_path / "run/bag")
    write_settings(line, saved := tmp_path / "run/run_settings.yaml")
    assert main(["replay", str(tmp_path / "run"), f"--out={tmp_path}/out"]) == 0
    assert set(picks(read_events(tmp_path / "out/events.csv")).values()) == {"robot_1", "robot_2"}
    write_settings(line.with_values({"stations.robot_2.policy": "mine.py:Mine"}), saved)
    for command in ("replay", "compare"):
        assert main([command, str(tmp_path / "run"), "--policy=fifo"]) == 2
        assert "does not get to start a program" in capsys.readouterr().err


def test_a_simulators_time_can_be_set_as_in_released_programs():
    simulator = Simulator(Generated(1).world(make_cell(), lambda event: None))
    simulator.time = 2.0
    assert simulator.time == 2.0
