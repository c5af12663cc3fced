"""The settings of a line."""

import re

import pytest
from support.cells import ROOT, benchmark_cell

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.robots.fitting import fit_robot, fit_robots
from moving_demands_ros.settings.file import load_cell, write_settings


def test_a_station_overrides_the_lines_settings_and_they_stand_in_the_belts_order():
    changes = {"stations.a.window.start": 4.1, "stations.a.window.end": 5.0}
    changes |= {"stations.a.place.y": 4.5, "stations.a.Tool.max_speed": 2}
    line = benchmark_cell("line_sort", changes)
    assert [(s.name, s.tool.max_speed, s.tool.pick_time) for s in line.stations] == [
        ("b", 3.0, 0.15),
        ("a", 2.0, 0.15),
    ]
    assert (line.window.start, line.window.end) == (2.6, 5.0)
    assert [line.robot_at(y).name for y in (0, 3.9, 4.0, 9)] == ["b", "b", "a", "a"]


def test_a_line_survives_saving_and_changing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    changes = {"stations.b.policy": "mine.py:Mine", "stations.a.classes.Nut.place": [-0.2, 1.4]}
    line = benchmark_cell("line_sort", changes)
    assert line.stations[1].planner.policy == f"{tmp_path}/mine.py:Mine"
    assert [station.bin_numbers for station in line.stations] == [(0, 1), (0, 0)]
    write_settings(line, tmp_path / "saved.yaml")
    assert load_cell(tmp_path / "saved.yaml") == line
    assert {s.tool.pick_time for s in line.with_values({"tool.pick_time": 0.2}).stations} == {0.2}


def test_a_class_is_one_class_in_any_letter_case():
    places = {"stations.a.classes.NUT.place": [0, 1], "stations.b.classes.Nut.place": [0, 3]}
    line = benchmark_cell("line_sort", places | {"classes.nut.share": 0.5})
    assert [kind.name for kind in line.classes] == ["nut"]
    assert [station.bins[1] for station in line.stations] == [(0, 1), (0, 3)]


def test_each_station_keeps_what_its_own_joints_allow():
    line, _ = fit_robots(
        load_cell(ROOT / "config/line.yaml", {"stations.first.robot.description": "gantry"})
    )
    first, second = line.with_values({"arrivals.seed": 2}).stations
    assert first.sure_speed == 10 > second.sure_speed


@pytest.mark.parametrize(
    ("changes", "sharing"),
    [
        ({}, "cascade"),
        ({"planner.policy": "lookahead"}, "joint"),
        ({"planner.policy": "lookahead", "stations.b.policy": "fifo"}, "cascade"),
        ({"planner.policy": "lookahead", "planner.sharing": "lanes"}, "lanes"),
    ],
)
def test_the_sharing_follows_the_policies_unless_it_is_set(changes, sharing):
    assert benchmark_cell("line_sort", changes).sharing == sharing


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"stations.b.window.start": 2.3}, "stations.a.window.end at 2.2, so the two tools could"),
        ({"stations.b.window.start": 1.5}, "could meet. Leave at least 0.23 m"),
        ({"stations.a.place.y": 2.5}, "and stations.a.place.y at 2.5"),
        ({"classes.nut.place": [-0.2, 1.5]}, "give each its own, as stations.b.classes.nut.place"),
        ({"stations.c.tool.pick_time": 0.1}, "could meet"),
        ({"stations.b.window.end": float("inf")}, "stations.b.window.end is .inf"),
        ({"stations.b.window.start": 2600, "stations.b.window.end": 3800}, "millimetres"),
        ({"stations.b.window.end": 2.0}, "stations.b.window.end is 2.0, but must be above"),
        ({"stations.b.tool.max_speed": 0.5}, "That is at station b."),
        ({"stations.b.tool.max_sped": 1}, "Did you mean tool.max_speed?"),
        ({"stations.b.belt.speed": 1}, "A station takes the keys of window, tool"),
        ({"classes.brass.share": 1, "stations.a.classes.bras.place": [0, 1]}, "mean brass?"),
        ({"stations.A.place.x": 1}, "is for A, but there is a station a."),
        ({"stations.2nd.place.x": 1}, "with a letter first"),
        ({"stations.b.robot.controller": "simulated_controller"}, "as a whole or not at all"),
        ({"planner.sharing": "joint"}, "needs the policy lookahead, but station a has tsp"),
    ],
)
def test_an_impossible_line_is_refused_with_the_cause(changes, words):
    with pytest.raises(InputError, match=re.escape(words)):
        benchmark_cell("line_sort", changes)


def test_a_station_that_lacks_anothers_bin_says_so():
    _, (a, b) = fit_robots(
        benchmark_cell("line_sort", {"stations.a.classes.nut.place": [1.4, 1.6]})
    )
    assert a.notes == () and "no classes.nut.place as another station has" in b.notes[0]


def test_fitting_one_robot_refuses_a_line():
    with pytest.raises(InputError, match="call fit_robots"):
        fit_robot(benchmark_cell("line_sort"))
