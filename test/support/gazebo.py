"""Runs gazebo.launch.py under the real `ros2 launch`, Gazebo and bridge."""

import json
import os
import secrets
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from support.upstream import require_packages

from moving_demands_ros.results.events import read_events
from moving_demands_ros.settings.file import write_settings


def require_gazebo():
    """Skip the test, saying why, unless Gazebo can be run here and kept off the network."""
    if not shutil.which("gz"):
        pytest.skip("needs Gazebo Harmonic")
    require_packages("ros_gz_bridge", "moving_demands_ros")
    if Path("/proc/self/net/route").read_text().count("\n") > 1:
        pytest.skip("Gazebo's tests run only with no network but loopback; see docs/gazebo.md")


class GazeboRun:
    """One launch. Its processes are known by a mark in their environment, even as orphans."""

    def __init__(self, folder, probe, cell=None, **arguments):
        self.out, self.probe, self._log = folder / "out", probe, folder / "launch.log"
        self._mark = secrets.token_hex(8)
        self._started = []
        if cell is not None:
            write_settings(cell, folder / "cell.yaml")
            arguments["params_file"] = folder / "cell.yaml"
        given = [f"{k}:={v}" for k, v in {"gui": "false", "out": self.out, **arguments}.items()]
        self.launch = self.ros2("launch", "moving_demands_ros", "gazebo.launch.py", *given)

    @property
    def log(self):
        return self._log.read_text()

    def ros2(self, *arguments):
        """Start a `ros2` command as part of this run."""
        with self._log.open("ab") as log:
            environment = os.environ | {"GZ_PARTITION": self._mark}
            process = subprocess.Popen(
                ["ros2", *arguments], env=environment, stdout=log, stderr=log
            )
        self._started.append(process)
        return process

    def processes(self):
        """The command line of each of this run's living processes, by process ID."""
        found = {}
        for folder in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if self._mark.encode() in (folder / "environ").read_bytes():
                    found[int(folder.name)] = (folder / "cmdline").read_text()
        return found

    def kill(self, words):
        """Kill the one process whose command line holds these words."""
        (pid,) = (p for p, line in self.processes().items() if words in line)
        os.kill(pid, signal.SIGKILL)

    def status(self, node, key):
        return self.probe.statuses.get(f"/{node}", {}).get(key, "")

    def wait_for_count(self, what, least):
        self.probe.wait_for(lambda: int(self.status("recorder", what) or 0) >= least, 120)

    def finish(self, timeout=120):
        """Wait for the launch to end by itself and cleanly, and return the run's summary."""
        assert self.launch.wait(timeout) == 0
        assert self.processes() == {}
        return json.loads((self.out / "summary.json").read_text())

    def events(self, kind):
        return [event for event in read_events(self.out / "events.csv") if event.event == kind]

    def close(self):
        # Gently first: a killed process can leave Fast DDS's shared memory locked for the probe.
        for number in (signal.SIGINT, signal.SIGKILL):
            for pid in self.processes():
                with suppress(ProcessLookupError):
                    os.kill(pid, number)
            with suppress(AssertionError):
                self.probe.wait_for(lambda: not self.processes(), 15)
        for process in self._started:
            process.wait()
        print(self.log)
        assert "Traceback" not in self.log
