"""ROS's own tools, for the tests that only run where they are installed."""

import json
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest


def require_packages(*names):
    """Skip the test unless `ros2` is here and these packages are in a sourced workspace."""
    if not shutil.which("ros2"):
        pytest.skip("needs a ROS 2 install with ros2 launch")
    from ament_index_python import get_packages_with_prefixes

    for name in sorted(set(names) - get_packages_with_prefixes().keys()):
        pytest.skip(f"needs {name} in a sourced workspace")


@contextmanager
def running(command, log):
    """A process that writes to the file `log`, and gets Ctrl-C at the end."""
    with log.open("ab") as output:
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(20)
        finally:
            process.kill()
            print(log.read_text())


def launch(file, log, **arguments):
    given = [f"{name}:={value}" for name, value in arguments.items()]
    return running(["ros2", "launch", "moving_demands_ros", file, *given], log)


def recorded_and_replayed(folder, **arguments):
    """The summaries of a run under `cell.launch.py`, and of its bag under `replay.launch.py`."""
    require_packages("moving_demands_ros", "launch_ros", "ros2bag")
    log, first, again = (folder / name for name in ("log", "first", "again"))
    with launch("cell.launch.py", log, out=first, record="true", **arguments) as run:
        assert run.wait(90) == 0
    with launch("replay.launch.py", log, bag=first, out=again) as run:
        assert run.wait(90) == 0
    assert "Traceback" not in log.read_text()
    return [json.loads((out / "summary.json").read_text()) for out in (first, again)]


def executable(package, name):
    from ament_index_python import get_package_prefix

    return f"{get_package_prefix(package)}/lib/{package}/{name}"
