"""Starts nodes as child processes, and ends them."""

from __future__ import annotations

import ctypes
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from moving_demands_ros.errors import InputError

_PR_SET_PDEATHSIG = 1
_GRACE = 5.0  # s; on a busy machine the recorder needs a while to write its report.
LOCAL = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "GZ_IP": "127.0.0.1"}
OUTWARD = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)
"""Variables that could take discovery past `LOCAL`."""


def local_environment() -> dict[str, str]:
    """This process's environment, with discovery held to this machine."""
    return {name: value for name, value in os.environ.items() if name not in OUTWARD} | LOCAL


@contextmanager
def local_discovery() -> Iterator[None]:
    """For this long, this process itself has the `local_environment`."""
    before, local = dict(os.environ), local_environment()
    try:
        os.environ.clear()
        os.environ.update(local)
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


@contextmanager
def reserved_namespace(
    wanted: str | None, is_taken: Callable[[str], object] = lambda _: False
) -> Iterator[str]:
    """A ROS namespace that no other process has reserved: `wanted`, or the first free one."""
    for name in [wanted] if wanted else ["/", *(f"/cell_{n}" for n in range(2, 100))]:
        with socket.socket(socket.AF_UNIX) as lock:
            try:
                lock.bind("\0" + _lock_name(name))
            except OSError:
                continue
            if not is_taken(name):
                yield name
                return
    raise InputError(f"Another cell is running in the namespace {name}. Choose another one.")


def sign_in_hardware(namespace: str) -> socket.socket:
    """Show, while this socket is open, that a hardware node uses the absolute namespace."""
    sign = socket.socket(socket.AF_UNIX)
    sign.bind(f"\0{_lock_name(namespace)} hardware {secrets.token_hex(8)}")
    return sign


def has_hardware(namespace: str) -> bool:
    """Whether one on this machine does. ROS's discovery can take seconds to tell."""
    with suppress(OSError):
        sockets = Path("/proc/self/net/unix").read_text(errors="replace")
        return f"@{_lock_name(namespace)} hardware " in sockets
    return False


def _lock_name(namespace: str) -> str:
    """The name of an abstract socket, which ends with its process and leaves no file."""
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    return f"moving-demands {zlib.crc32(f'{domain} {namespace}'.encode())}"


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
