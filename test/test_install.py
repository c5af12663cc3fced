"""The package as colcon and pip build it, used outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from support.cells import ROOT

pytestmark = pytest.mark.live
# What is tested is the packaging, so the compiler may take the quick way.
QUICK_BUILD = os.environ | {"MOVING_DEMANDS_CFLAGS": "-O0"}


def run(command, cwd, **options):
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_cell_runs(command, prefix, cwd):
    (packages,) = {path.parents[1] for path in prefix.rglob("moving_demands_ros/theory.py")}
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(packages), *sys.path[1:]])}
    where = [
        sys.executable,
        "-c",
        "from moving_demands_ros.common import paths; print(paths.share())",
    ]
    assert run(where, cwd, env=environment).startswith(str(prefix))
    shutil.copy(ROOT / "config" / "blend.py", cwd / "mine.py")
    # The one part is in reach at once and for over a minute, however the machine stalls.
    slow = ["belt.speed=0.01", "window.start=0", "gripper.max_hold=0", "arrivals.rate=5"]
    flags = ["--policy=mine.py:Blend", "--count=1", "--out=out", *(f"--set={s}" for s in slow)]
    run([command, "cell", *flags], cwd, env=environment)
    summary = json.loads((cwd / "out" / "summary.json").read_text())
    assert (summary["policy"], summary["placed"]) == ("Blend", 1)


def test_colcon_builds_a_package_that_runs_and_tests_it(clone, tmp_path, domain):
    run([sys.executable, "-m", "colcon", "build"], tmp_path, env=QUICK_BUILD)
    prefix = tmp_path / "install" / "moving_demands_ros"
    assert (prefix / "share/ament_index/resource_index/packages/moving_demands_ros").exists()
    launch_files = {path.name for path in (prefix / "share/moving_demands_ros/launch").glob("*.py")}
    assert launch_files == {
        f"{name}.launch.py" for name in ("cell", "gazebo", "hardware", "replay")
    }
    programs = prefix / "lib" / "moving_demands_ros"
    assert {"demand_generator", "planner", "controller", "plant"} <= set(os.listdir(programs))
    assert_cell_runs(programs / "moving-demands", prefix, tmp_path)

    chosen = [
        "test/routing/test_intercept.py",
        "test/motion/test_travel.py",
        "test/cli/test_commands.py",
    ]
    colcon = [sys.executable, "-m", "colcon", "test", "--return-code-on-test-failure"]
    run([*colcon, "--pytest-args", *chosen], tmp_path, env=QUICK_BUILD)
    suite = ElementTree.parse(tmp_path / "build/moving_demands_ros/pytest.xml").find("testsuite")
    assert int(suite.get("tests")) - int(suite.get("skipped")) > 20


def test_a_wheel_built_from_a_git_url_runs(clone, tmp_path, domain):
    pip, offline = (
        [sys.executable, "-m", "pip"],
        ["--no-deps", "--no-index", "--no-build-isolation"],
    )
    run([*pip, "wheel", *offline, f"git+file://{clone}"], tmp_path, env=QUICK_BUILD)
    (wheel,), prefix = tmp_path.glob("*.whl"), tmp_path / "prefix"
    run([*pip, "install", *offline, "--ignore-installed", "--prefix", prefix, wheel], tmp_path)
    (command,) = prefix.rglob("moving-demands")
    assert_cell_runs(command, prefix, tmp_path)
