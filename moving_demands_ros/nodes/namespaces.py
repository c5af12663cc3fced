"""Who on this machine uses which ROS namespace, and how discovery is held to this machine."""

from __future__ import annotations

import os
import secrets
import socket
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from moving_demands_ros.common.errors import InputError

LOCAL = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "GZ_IP": "127.0.0.1"}
OUTWARD = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "ROS2_EASY_MODE",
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


def claim_arm(topic: str) -> socket.socket:
    """Be, while this socket is open, the only controller on this machine that commands `topic`."""
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(f"\0{_lock_name(topic)} arm")
    except OSError:
        claim.close()
        raise InputError(f"Another controller commands {topic} already. End it first.") from None
    return claim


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
