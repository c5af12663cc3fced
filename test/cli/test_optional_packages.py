"""Each command does without what it does not need, and says so if it lacks what it does."""

import os
import subprocess
import sys

import pytest

from moving_demands_ros.common.paths import share

PROGRAM = """
import sys
sys.modules.update(dict.fromkeys(sys.argv[1].split()))  # Importing one of these now fails.
from moving_demands_ros.cli.main import main
sys.exit(main(sys.argv[2:]))
"""
BEYOND_CORE = "rclpy pinocchio xacro rosbags scipy joblib matplotlib distributed"
BAG = share("config", "example_bag")


def run_without(modules, *words, **environment):
    return subprocess.run(
        [sys.executable, "-c", PROGRAM, modules, *map(str, words)],
        capture_output=True,
        text=True,
        env=os.environ | environment,
    )


@pytest.mark.parametrize(
    ("needed", "words"),
    [
        ("", ["simulate", "--count=5"]),
        ("", ["simulate", "--count=5", "--config", share("config", "delta.yaml")]),
        ("rosbags", ["replay", BAG]),
        ("scipy joblib", ["compare", "--count=5", "--seeds=2", "--jobs=1"]),
        pytest.param("rclpy", ["cell", "--duration=0.5", "--record"], marks=pytest.mark.live),
    ],
)
def test_a_command_needs_only_what_run_installs_for_it(needed, words, tmp_path, domain):
    for module in needed.split():
        pytest.importorskip(module)
    absent = " ".join(set(BEYOND_CORE.split()) - set(needed.split()))
    done = run_without(absent, *words, "--out", tmp_path / "out")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("module", "words", "group", "advice"),
    [
        ("pinocchio", ["simulate", "--set=robot.description=arm"], "arms", "pip install pin xacro"),
        ("xacro", ["simulate", "--set=robot.description=scara"], "arms", "pip install pin xacro"),
        ("xacro", ["cell", "--view"], "view", "pip install xacro"),
        ("rosbags", ["compare", BAG], "bags", "pip install --upgrade rosbags"),
        ("distributed", ["compare", "--scheduler=none"], "cluster", "pip install distributed"),
    ],
)
def test_a_missing_package_is_named_or_left_to_run_to_install(
    module, words, group, advice, tmp_path
):
    (script := tmp_path / "run").write_text('#!/bin/sh\necho "$MOVING_DEMANDS_ALSO: $1"')
    script.chmod(0o755)
    words, under_run = [*words, "--out", tmp_path / "out"], {"MOVING_DEMANDS_RUN": str(script)}
    again = run_without(module, *words, **under_run, MOVING_DEMANDS_GROUPS="core")
    assert again.stdout == f"core {group}: {words[0]}\n"
    done = run_without(module, *words, **under_run, MOVING_DEMANDS_GROUPS=f"core {group}")
    assert (done.returncode, advice in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert not (tmp_path / "out").exists()
