import csv
import json

import pytest
from support.cells import ROOT

from moving_demands_ros.cli.main import main
from moving_demands_ros.settings.sections import POLICY_NAMES

BUSY = ("--set", "arrivals.rate=2.5", "--count", "80")


def compared(out, *flags):
    assert main(["compare", "--jobs", "1", "--out", str(out), *map(str, flags)]) == 0
    return json.loads((out / "comparison.json").read_text())


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_every_policy_meets_the_same_parts_and_leaves_its_run(tmp_path, capsys):
    found = compared(tmp_path, *BUSY, "--seeds", 3)
    assert (found["format"], found["seeds"], found["parts"]) == (1, 3, 80)
    assert list(found["policies"]) == list(POLICY_NAMES)
    arrivals = []
    for name, entry in found["policies"].items():
        assert set(entry) == {"folder", "picked_share", "mean_delay", "picks_per_minute"}
        assert (
            entry["mean_delay"]["low"] < entry["mean_delay"]["mean"] < entry["mean_delay"]["high"]
        )
        folder = tmp_path / entry["folder"]
        assert json.loads((folder / "summary.json").read_text())["policy"] == name
        arrivals.append([e for e in rows(folder / "events.csv") if e["event"] == "arrived"])
        assert f"{name}/report.html" in (tmp_path / "report.html").read_text()
    assert all(each == arrivals[0] for each in arrivals)
    table = {row["policy"]: row for row in rows(tmp_path / "comparison.csv")}
    gain = float(table["lookahead"]["picked_share"]) - float(table["fifo"]["picked_share"])
    assert float(table["lookahead"]["picked_share_minus_fifo"]) == pytest.approx(gain)
    assert "lookahead − fifo" in capsys.readouterr().out


def test_the_mean_is_that_of_the_seeds_run_one_by_one(tmp_path):
    def delay(name, *flags):
        found = compared(tmp_path / name, *BUSY, "--policy", "Nearest, fifo", *flags)
        return found["policies"]["nearest"]["mean_delay"]["mean"]

    alone = [delay(seed, "--seed", seed, "--seeds", 1) for seed in "78"]
    assert delay("both", "--seed", 7, "--seeds", 2) == pytest.approx(sum(alone) / 2)


@pytest.mark.parametrize(
    ("flag", "text"),
    [
        ("--parts", "id,time,x\na,0,0.1\nb,1,0.5\n"),
        ("--detections", "time,x,y\n0,0.1,0\n1,0.5,0\n"),
    ],
)
def test_recorded_parts_are_run_once_and_get_no_interval(tmp_path, flag, text):
    (tmp_path / "given.csv").write_text(text)
    found = compared(tmp_path / "out", flag, tmp_path / "given.csv", "--policy", "lookahead")
    assert (found["seeds"], found["parts"]) == (1, 2)
    assert found["policies"]["lookahead"]["picked_share"] == {"mean": 1, "low": None, "high": None}


def test_a_bag_is_taken_with_or_without_its_flag(tmp_path):
    pytest.importorskip("rosbags")
    bag = ROOT / "config" / "example_bag"
    found = compared(tmp_path / "a", bag, "--policy", "lookahead")
    assert found == compared(tmp_path / "b", "--bag", bag, "--policy", "lookahead")
    assert found["policies"]["lookahead"]["picked_share"]["mean"] > 0.5


def test_an_arm_is_simulated_at_the_speed_it_can_keep_up(tmp_path, capsys):
    pytest.importorskip("pinocchio")
    arm = ("--config", ROOT / "config" / "arm.yaml", "--set", "tool.max_speed=5")
    compared(tmp_path / "arm", *arm, "--count", 5, "--seeds", 1, "--policy", "fifo")
    assert "cannot give tool.max_speed everywhere" in capsys.readouterr().out
    gantry = ("--set", "robot.description=gantry")
    compared(tmp_path / "gantry", *arm, *gantry, "--count", 5, "--seeds", 1, "--policy", "fifo")
    arm_ends, gantry_ends = (
        json.loads((tmp_path / name / "fifo" / "summary.json").read_text())["duration"]
        for name in ("arm", "gantry")
    )
    assert arm_ends > gantry_ends


def test_earlier_results_and_unknown_policies_are_refused(tmp_path, capsys):
    (tmp_path / "fifo").mkdir()
    assert main(["compare", "--out", str(tmp_path)]) == 2
    assert "already holds results (fifo)" in capsys.readouterr().err
    assert main(["compare", "--policy", "fifo,lookahed", "--out", str(tmp_path / "new")]) == 2
    assert "Did you mean lookahead?" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["fifo"]
