"""`replay` on the shipped bag."""

import json
import shutil
import subprocess
import sys

import pytest

pytest.importorskip("rosbags", reason="needs the bags extra")

from support import bags

from moving_demands_ros.cli.main import main
from moving_demands_ros.common.paths import share
from moving_demands_ros.files.bags.storage import Bag

EXAMPLE = share("config", "example_bag")


def replay(bag, out, *flags):
    return main(["replay", str(bag), "--out", str(out), *map(str, flags)])


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def replay_without(module, out):
    """Replay in a new interpreter that cannot import a module."""
    code = f"import sys, runpy; sys.modules[{module!r}] = None; "
    code += "runpy.run_module('moving_demands_ros', run_name='__main__')"
    command = [sys.executable, "-c", code, "replay", str(EXAMPLE), "--out", str(out)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "run"
    assert replay(EXAMPLE, folder) == 0
    return folder


def test_the_shipped_bag_is_what_its_script_makes(tmp_path):
    made = bags.write_example(tmp_path / "example_bag")
    old, new = ([r[1:] for r in Bag.at(path).records(lambda _: True)] for path in (EXAMPLE, made))
    assert old == new


def test_every_part_in_the_shipped_bag_is_found_once(saved):
    totals = summary(saved)
    assert totals["arrived"] == len(list(bags.parts_of(bags.EXAMPLE, 45)))
    assert totals["picked"] > 0.8 * totals["arrived"] and totals["pending"] == 0


def test_a_replay_without_ros_repeats_to_the_byte(saved, tmp_path):
    assert replay_without("rclpy", tmp_path / "run").returncode == 0
    for file in saved.iterdir():
        assert (tmp_path / "run" / file.name).read_bytes() == file.read_bytes(), file.name


def test_without_rosbags_the_message_says_how_to_get_it(tmp_path):
    result = replay_without("rosbags", tmp_path / "run")
    assert result.returncode == 2 and "pip install" in result.stderr


def test_expect_passes_on_the_same_results_and_explains_others(saved, tmp_path, capsys):
    assert replay(EXAMPLE, tmp_path / "same", "--expect", saved) == 0
    assert replay(EXAMPLE, tmp_path / "other", "--expect", saved, "--set", "place.time=0.2") == 1
    told = capsys.readouterr().err
    assert "mean_delay was" in told and "event " in told and "place.time was 0.1" in told


def test_expect_notices_a_single_missing_event(saved, tmp_path):
    edited = shutil.copytree(saved, tmp_path / "edited")
    lines = (edited / "events.csv").read_text().splitlines(keepends=True)
    (edited / "events.csv").write_text("".join(lines[:-1]))
    assert replay(EXAMPLE, tmp_path / "run", "--expect", edited) == 1


def test_expect_needs_a_saved_run(tmp_path):
    assert replay(EXAMPLE, tmp_path / "run", "--expect", tmp_path) == 2
    assert not (tmp_path / "run").exists()


def test_a_bag_in_a_runs_folder_brings_that_runs_settings(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path / "live" / "bag")
    (tmp_path / "live" / "run_settings.yaml").write_text("planner.policy: nearest\n")
    assert replay(tmp_path / "live", tmp_path / "own") == 0
    assert summary(tmp_path / "own")["policy"] == "nearest"
    config = share("config", "four_cup.yaml")
    assert replay(tmp_path / "live" / "bag", tmp_path / "given", "--config", config) == 0
    assert summary(tmp_path / "given")["policy"] == "tsp"


def test_a_cut_off_bag_gives_its_first_parts_and_a_warning(tmp_path, caplog):
    folder = bags.write_bag(tmp_path / "bag", bags.camera(bags.Cell(), 40))
    assert replay(folder, tmp_path / "whole") == 0
    [file] = Bag.at(folder).files
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    (folder / "metadata.yaml").unlink()
    assert replay(folder, tmp_path / "cut") == 0
    assert "bag.mcap is cut off" in caplog.text
    assert 0.3 < summary(tmp_path / "cut")["arrived"] / summary(tmp_path / "whole")["arrived"] < 0.8


def test_an_earlier_run_is_not_overwritten(saved):
    assert replay(EXAMPLE, saved) == 2
