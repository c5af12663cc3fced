"""Starts nodes as child processes, and ends them."""

from __future__ import annotations

import ctypes
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO

from moving_demands_ros.nodes.names import located

_PR_SET_PDEATHSIG = 1
_GRACE = 5.0  # s; on a busy machine the recorder needs a while to write its report.


def node_command(name: str, settings: Path, *ros_args: str) -> list[str]:
    """The command line of one node."""
    module = "moving_demands_ros.nodes.main"
    return [
        sys.executable,
        "-m",
        module,
        name,
        "--ros-args",
        "--params-file",
        str(settings),
        *ros_args,
    ]


def named_node_command(name: str, settings: Path, namespace: str, *ros_args: str) -> list[str]:
    """The same for one of the `node_names` of the cell in this absolute namespace."""
    own, executable = located(name, namespace)
    return node_command(executable, settings, "-r", f"__ns:={own}", *ros_args)


def start(
    command: Sequence[str], environment: Mapping[str, str], output: IO[bytes]
) -> subprocess.Popen[bytes]:
    """Start a process that a terminal's Ctrl-C does not reach, and that ends with this one."""
    libc = ctypes.CDLL(None)
    return subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        preexec_fn=lambda: libc.prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
    )


def stop(processes: Sequence[subprocess.Popen[bytes]]) -> None:
    """Ask the processes to end, and kill those that have not after a moment."""
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _GRACE
    for process in processes:
        try:
            process.wait(max(deadline - time.monotonic(), 0.0))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
