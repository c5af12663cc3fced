import csv

import pytest

from moving_demands_ros.cli.main import main

QUICK = ("--policy", "fifo", "--count", "100", "--seeds", "2", "--jobs", "1")


def capacity_rows(out, *flags):
    assert main(["capacity", *QUICK, "--out", str(out), *flags]) == 0
    assert (out / "capacity.png").read_bytes().startswith(b"\x89PNG")
    return list(csv.DictReader((out / "capacity.csv").read_text().splitlines()))


def test_the_rate_stands_within_its_interval_and_below_the_papers_bound(tmp_path, capsys):
    [row] = capacity_rows(tmp_path, "--share", "95%")
    keys = ("parts_per_minute_low", "parts_per_minute", "parts_per_minute_high", "paper_bound")
    figures = [float(row[key]) for key in keys]
    assert figures == sorted(figures)
    assert figures[-1] == pytest.approx(60 * 4 / (0.95**2 * 0.1 * 0.8))
    assert figures[1] < float(row["work_limit"]) < figures[-1]
    assert "Raise --count" in capsys.readouterr().out
    assert main(["capacity", "--out", str(tmp_path)]) == 2


def test_a_sweep_shows_that_more_cups_pick_more(tmp_path):
    one, four = capacity_rows(tmp_path, "--sweep", "gripper.capacity=1,4", "--share", "0.9")
    assert (one["gripper.capacity"], four["gripper.capacity"]) == ("1", "4")
    assert float(four["parts_per_minute"]) > 1.5 * float(one["parts_per_minute"])


@pytest.mark.parametrize(
    ("sweep", "column"),
    [
        ("tool.max_acceleration=5,.inf", ["5.0", "inf"]),
        ("classes.a.place=[0, 1];[1, 1]", ["0 1", "1 1"]),
        ("belt.frame==1+1,$x^$", ["'=1+1", "$x^$"]),
    ],
)
def test_any_kind_of_setting_can_be_swept_and_text_stays_text(tmp_path, sweep, column):
    rows = capacity_rows(tmp_path, "--sweep", sweep, "--seeds", "1")
    assert [row[sweep.partition("=")[0]] for row in rows] == column


@pytest.mark.parametrize(
    ("sweep", "problem"),
    [
        ("belt.speed", "write it as KEY=V1,V2"),
        ("belt.sped=1,2", "Did you mean belt.speed?"),
        ("belt.speed=0.1,2", "must be below tool.max_speed"),
        ("belt.speed=0.1,fast", "'fast'"),
        ("arrivals.rate=1,2", "cannot be swept"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_runs(tmp_path, capsys, sweep, problem):
    assert main(["capacity", "--sweep", sweep, "--out", str(tmp_path / "out")]) == 2
    message = capsys.readouterr().err
    assert f"--sweep {sweep}: " in message
    assert problem in message
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("share", ["0", "1", "100%", "nan", "most"])
def test_a_share_that_no_rate_could_give_is_refused(share, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["capacity", "--share", share])
    assert f"{share!r} is not a share" in capsys.readouterr().err
