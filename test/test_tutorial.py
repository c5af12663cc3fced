"""docs/tutorial.md, followed from top to bottom: each file that it gives, and each command."""

import json
import re
import subprocess
import sys

import pytest
from support.cells import ROOT
from support.upstream import require_packages, running

pytestmark = pytest.mark.live
PAGE = (ROOT / "docs" / "tutorial.md").read_text()
BLOCKS = re.findall(r"(.*?)```(\w+)\n(.*?)```", PAGE, re.DOTALL)


def follow(folder, run):
    """Write the files, and pass each block of commands to `run`."""
    for words, language, text in BLOCKS:
        if language == "sh":
            run(text)
            continue
        action, name = re.findall(r"(Save|Replace|Add) [^`]*`([\w.]+)`[^`]*$", words)[-1]
        lines = [] if action == "Save" else (folder / name).read_text().splitlines(keepends=True)
        (folder / name).write_text("".join(lines[:-1] if action == "Replace" else lines) + text)


def test_the_steps_that_need_no_ros_install_do_what_it_says(tmp_path, domain):
    # The real script would install a second environment, so this one starts the present one.
    (tmp_path / "run").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m moving_demands_ros "$@"')
    (tmp_path / "run").chmod(0o755)
    (tmp_path / "description").symlink_to(ROOT / "description")
    said = []

    def run(commands):
        for command in commands.splitlines() if commands.startswith("./run") else ():
            done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
            assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
            said.append(done.stdout)

    follow(tmp_path, run)
    assert len(said) == PAGE.count("\n./run ")
    (fitted,) = re.findall(r"base_pose: (\[.*\])", said[5])
    (entered,) = re.findall(r"base_pose: (\[.*\])", PAGE)
    assert [*map(abs, json.loads(fitted))] == pytest.approx(
        [*map(abs, json.loads(entered))], abs=0.002
    )
    assert "http://127.0.0.1" in said[0]
    for output in (said[8], said[10]):
        assert re.search(r"arrived\W+1\W+picked\W+1\W", output)


@pytest.mark.alone
def test_the_last_step_starts_nodes_that_wait_for_the_devices(clone, probe, tmp_path):
    require_packages("launch_ros", "vision_msgs")
    blocks = []
    follow(clone, blocks.append)
    (commands,) = (block for block in blocks if not block.startswith("./run"))
    script = f"set -e; cd {clone}; export MOVING_DEMANDS_CFLAGS=-O0\n{commands}"
    with running(["bash", "-c", script.replace("\nros2", "\nexec ros2")], log := tmp_path / "log"):
        waits = (
            "No joint state",
            "No camera publishes Detection2DArray (camera.message) on /detections",
        )
        probe.wait_for(lambda: all(words in log.read_text() for words in waits), 400)
