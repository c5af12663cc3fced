"""Where the live page is."""

from __future__ import annotations

import os
import socket

from moving_demands_ros.common.errors import InputError

HOST = "127.0.0.1"
USUAL_PORTS = range(8470, 8490)


def page_url(port: int) -> str:
    """What to open in a browser."""
    return f"http://{HOST}:{port}/"


def free_port(wanted: str) -> int:
    """The port that a user has asked for, or for "" the first usual one that is free."""
    if wanted and not (wanted.isdecimal() and 0 < int(wanted) < 2**16):
        raise InputError(f"The live page's port is {wanted!r}, but must be from 1 to 65535.")
    for port in [int(wanted)] if wanted else USUAL_PORTS:
        try:
            socket.create_server((HOST, port)).close()
        except OSError as error:
            cause = os.strerror(error.errno or 0)
        else:
            return port
    raise InputError(f"The live page cannot have the port {port}: {cause}. Choose another one.")
