"""`cell`, as a user runs it, and so in real time."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support.live import QUICK
from support.stepped_node import PATIENCE

from moving_demands_ros.nodes import namespaces
from moving_demands_ros.results.events import read_events

pytestmark = pytest.mark.live
# A part is in reach at once and for over a minute, so a stall of the machine only delays its pick.
UNHURRIED = {**QUICK, "belt.speed": 0.01, "window.start": 0.0}
COMMAND = [sys.executable, "-m", "moving_demands_ros", "cell"]
COMMAND += [f"--set={key}={value}" for key, value in UNHURRIED.items()]


@pytest.fixture
def cell(probe, tmp_path):
    """A running `cell` command, and its nodes' process IDs by name."""
    process = subprocess.Popen(
        [*COMMAND, "--out", tmp_path / "out"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        env=os.environ | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "OFF"},
    )
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children")

    def nodes():
        lines = {
            int(pid): Path(f"/proc/{pid}/cmdline").read_text()
            for pid in children.read_text().split()
        }
        named = {line.split("\0")[3]: pid for pid, line in lines.items() if "nodes.main" in line}
        return len(named) == 5 and named

    yield process, probe.wait_for(nodes)
    process.kill()
    process.communicate()


def alive(pid):
    path = Path(f"/proc/{pid}/cmdline")
    try:
        return bool(path.read_text())
    except OSError:
        return False


def picked(probe):
    return int(probe.statuses.get("/recorder", {}).get("picked", 0))


def test_a_users_parts_are_picked_and_placed(domain, tmp_path):
    (tmp_path / "parts.csv").write_text("id,time,x\n=1+1,0,0.1\n<b>,0.5,0.7\n")
    command = [*COMMAND, "--parts", "parts.csv", "--policy", "fifo", "--out", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr) == (0, "")
    assert "100.0%" in done.stdout
    events = [(e.event, e.name) for e in read_events(tmp_path / "out" / "events.csv")]
    assert sorted(events) == [
        (kind, name) for kind in ("arrived", "picked", "placed") for name in ("<b>", "=1+1")
    ]


def test_recorded_sightings_are_picked_wherever_they_begin_and_whatever_the_middleware(
    domain, tmp_path
):
    rows = [
        f"{t},{x},{y + t / 100},{name}"
        for t in (0, 0.2)
        for name, x, y in (("a", 0.1, 0), ("b", 0.6, 0.3))
    ]
    (tmp_path / "seen.csv").write_text("\n".join(["time,x,y,id", *rows]))
    command = [*COMMAND, "--detections", "seen.csv", "--out", "out"]
    left_over = os.environ | {"RMW_IMPLEMENTATION": "rmw_of_another_install"}
    said = subprocess.check_output(command, cwd=tmp_path, env=left_over, timeout=PATIENCE)
    assert b"rmw_of_another_install, which is not here" in said
    events = list(read_events(tmp_path / "out" / "events.csv"))
    assert sorted(event.name for event in events if event.event == "placed") == ["a", "b"]


@pytest.mark.parametrize("when", ["starting", "picking"])
def test_ctrl_c_ends_every_process_quietly_and_leaves_the_results(cell, probe, tmp_path, when):
    process, nodes = cell
    if when == "picking":
        probe.wait_for(lambda: picked(probe))
    os.killpg(process.pid, signal.SIGINT)
    output, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, errors) == (0, "")
    assert not any(map(alive, nodes.values()))
    assert "Traceback" not in (tmp_path / "out" / "nodes.log").read_text()
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["picked"] >= (
        when == "picking"
    )
    assert "report.html" in output


def test_a_node_that_dies_stops_the_cell_and_is_named(cell, probe, tmp_path):
    process, nodes = cell
    assert (
        b"ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"
        in Path(f"/proc/{nodes['controller']}/environ").read_bytes()
    )
    probe.wait_for(lambda: picked(probe))
    os.kill(nodes["recorder"], signal.SIGKILL)
    _, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, "recorder ended" in errors) == (1, True)
    assert not any(map(alive, nodes.values()))
    assert (tmp_path / "out" / "report.html").exists()


def test_a_node_that_refuses_leaves_no_empty_run(domain, tmp_path):
    (tmp_path / "p.py").write_text(
        "from moving_demands_ros.policies.base import Policy\n"
        "class Silent(Policy):\n    def plan(self, scene): pass\n"
    )
    (tmp_path / "parts.csv").write_text("id,time,x\na,600,0.1\n")
    command = [*COMMAND, "--policy=p.py:Silent", "--parts=parts.csv", "--out=out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, "Silent made an impossible plan" in done.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


def test_no_node_outlives_a_killed_command(cell, probe):
    process, nodes = cell
    process.kill()
    assert probe.wait_for(lambda: not any(map(alive, nodes.values())))


def test_a_second_cell_gets_a_namespace_of_its_own(domain):
    with (
        namespaces.reserved_namespace(None) as first,
        namespaces.reserved_namespace(None) as second,
    ):
        assert (first, second) == ("/", "/cell_2")
