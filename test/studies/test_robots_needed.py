"""The work limit, and the robots that a rate needs."""

import csv

import pytest
from support.cells import benchmark_cell
from support.robots import robot_cell

from moving_demands_ros.cli.main import main
from moving_demands_ros.robots.fitting import fit_robots
from moving_demands_ros.settings.file import load_cell
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.robots_needed import with_robots
from moving_demands_ros.studies.work_limit import work_limit


def test_the_limit_of_one_cup_is_a_round_trip_across_to_the_mean_part():
    single = benchmark_cell("single")
    assert work_limit(single, 1.0) == pytest.approx(1 / (0.1 + 0.1 + 2 * 0.55))
    # Half of the parts are those of the near half of the belt.
    assert work_limit(single, 0.5) == pytest.approx(2 / (0.1 + 0.1 + 2 * 0.35))


def test_robots_on_both_sides_each_take_their_near_half():
    line = with_robots(benchmark_cell("single"), 2)
    assert work_limit(line, 1.0) == pytest.approx(2 / 1.3)
    facing = line.with_values({"stations.robot_2.place.x": 0.95})
    assert work_limit(facing, 1.0) == pytest.approx(2 / 0.9)


@pytest.mark.parametrize("name", ["single", "multi", "sweep", "line_pack", "line_sort"])
def test_no_run_passes_the_limit(name):
    cell = benchmark_cell(name, {"planner.policy": "lookahead"})
    rate = 1.1 * work_limit(cell, 0.95)
    assert simulate(cell.with_values({"arrivals.rate": rate}), Generated(500)).picked_share < 0.95


def test_a_line_is_cut_short_or_repeated_with_its_own_spacing():
    line = benchmark_cell("line_sort")
    assert [station.name for station in with_robots(line, 1).stations] == ["a"]
    longer = with_robots(line, 5).stations
    assert [station.name for station in longer] == ["a", "b", "a_2", "b_2", "a_3"]
    assert [s.window.start for s in longer] == pytest.approx([1, 2.6, 4.2, 5.8, 7.4], abs=0.03)
    assert [station.place.x for station in longer] == [-0.15, 1.35, -0.15, 1.35, -0.15]


def test_a_copy_of_a_robot_takes_its_base_along():
    cell = robot_cell("delta")
    base = fit_robots(cell)[1][0].robot.base_pose
    line, _ = fit_robots(with_robots(cell.with_values({"robot.base_pose": list(base)}), 2))
    assert line.stations[1].sure_speed == pytest.approx(line.stations[0].sure_speed, rel=0.01)


def test_the_robots_found_are_enough_and_one_fewer_is_not(tmp_path):
    flags = ["--rate=200", "--share=0.95", "--count=400", "--seeds=1", "--jobs=1"]
    assert main(["capacity", *flags, "--policy=fifo,lookahead", f"--out={tmp_path}"]) == 0
    fifo, joint = rows = list(csv.DictReader((tmp_path / "robots.csv").read_text().splitlines()))
    assert 2 <= int(joint["robots"]) <= int(fifo["robots"])
    for row in rows:
        assert float(row["with_one_fewer"]) < 0.95 <= float(row["picked_share"])
        line = load_cell(tmp_path / f"{row['policy']}.yaml")
        assert simulate(line, Generated(400)).picked_share == float(row["picked_share"])


def test_the_search_ends_where_robots_are_not_what_is_short(tmp_path, capsys):
    flags = ["--rate=20", "--count=20", "--seeds=1", "--jobs=1", "--set=gripper.failure_rate=1"]
    assert main(["capacity", *flags, "--policy=fifo", f"--out={tmp_path}"]) == 0
    assert "the misses have another cause" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flag", "words"),
    [("--set=window.end=.inf", "needs a window that ends"), ("--rate=1e6", "more than 60")],
)
def test_a_line_that_cannot_be_is_refused_before_any_result(tmp_path, capsys, flag, words):
    assert main(["capacity", "--rate=60", flag, f"--out={tmp_path}/out"]) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "out").exists()
