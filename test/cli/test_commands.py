import json
import os
import subprocess
import sys

import pytest
from support.cells import ROOT

from moving_demands_ros.cli.main import main


@pytest.mark.parametrize("command", ["cell", "simulate"])
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("belt: {speed: 1.0}", ["line 3", "belt.speed", "1.0", "tool.max_speed"]),
        ("belt: {width: -1}", ["line 3", "belt.width", "-1"]),
        ("tool: {max_speed: .nan}", ["line 3", "tool.max_speed", "nan"]),
        ("belt: {sped: 0.1}", ["line 3", "belt.sped", "belt.speed"]),
        ("planner: {policy: best}", ["line 3", "'best'", "fifo"]),
    ],
)
def test_bad_settings_exit_2_before_anything_is_made(tmp_path, capsys, command, settings, words):
    (config := tmp_path / "my cell.yaml").write_text(f"/**:\n  ros__parameters:\n    {settings}\n")
    assert main([command, "--config", str(config), "--out", str(tmp_path / "out")]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert [word for word in [str(config), *words] if word not in message] == []
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "config",
    sorted(set(ROOT.glob("config/*.yaml")) - {ROOT / "config/ros2_controllers.yaml"}),
    ids=lambda p: p.stem,
)
def test_each_shipped_cell_picks_nearly_everything(tmp_path, config):
    assert (
        main(["simulate", "--config", str(config), "--count", "100", "--out", str(tmp_path)]) == 0
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["format"], summary["pending"]) == (1, 0)
    assert summary["picked_share"] >= 0.95
    assert (tmp_path / "events.csv").read_text().startswith("time,event,id,x,y")


def test_simulate_plans_on_what_the_robot_can_really_do(tmp_path, capsys):
    arm = ["--config", str(ROOT / "config/arm.yaml"), "--set", "tool.max_speed=3"]
    assert main(["simulate", *arm, "--count", "5", "--out", str(tmp_path)]) == 0
    assert "cannot give tool.max_speed everywhere" in capsys.readouterr().out


@pytest.mark.parametrize("change", ["arrivals.rate=900", "gripper.capacity=65"])
def test_what_is_past_the_nodes_limits_is_refused_at_once(tmp_path, capsys, change):
    assert main(["cell", "--set", change, "--out", str(tmp_path / "out")]) == 2
    assert "at most" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_an_earlier_run_is_not_overwritten(tmp_path, capsys):
    command = ["simulate", "--count", "5", "--out", str(tmp_path)]
    assert main(command) == 0
    before = (tmp_path / "events.csv").read_bytes()
    assert main([*command, "--seed", "2"]) == 2
    assert "already holds results" in capsys.readouterr().err
    assert (tmp_path / "events.csv").read_bytes() == before


def test_simulate_imports_no_ros(tmp_path):
    script = (
        "import sys; from moving_demands_ros.cli.main import main;"
        f"main(['simulate', '--count', '5', '--out', {str(tmp_path)!r}]);"
        "print([name for name in sys.modules if 'rclpy' in name or '_msgs' in name])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines()[-1] == "[]"


def test_a_full_disk_gives_one_message_and_a_readable_log(tmp_path):
    script = (
        'mount -t tmpfs -o size=256k none "$1" || exit 77;'
        '"$2" -m moving_demands_ros simulate --count 20000 --out "$1/run"; echo $?;'
        'cp -r "$1/run" "$1/../saved"'
    )
    (disk := tmp_path / "disk").mkdir()
    command = [
        "unshare",
        "--mount",
        "--map-root-user",
        "sh",
        "-c",
        script,
        "sh",
        disk,
        sys.executable,
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode == 77 or "unshare" in done.stderr:
        pytest.skip("mounting a small disk needs user namespaces")
    assert (done.stdout.strip(), done.stderr.count("\n")) == ("1", 1)
    assert "No space left" in done.stderr
    assert main(["report", str(tmp_path / "saved")]) == 0


def test_check_prints_to_a_terminal_that_knows_only_ascii():
    command = [
        sys.executable,
        "-m",
        "moving_demands_ros",
        "check",
        f"--config={ROOT}/config/delta.yaml",
    ]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    )
    assert done.returncode == 0 and b"The settings are valid" in done.stdout
