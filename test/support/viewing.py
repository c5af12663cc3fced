"""The `view` command in a process of its own, and a plain client of its server."""

import json
import socket
import threading
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException

from support.stepped_node import GRACE

from moving_demands_ros.bringup import live, processes
from moving_demands_ros.nodes import namespaces
from moving_demands_ros.view.address import HOST, page_url


def unused_port():
    with socket.create_server((HOST, 0)) as listener:
        return listener.getsockname()[1]


def request(port, path, method="GET", **options):
    """The status and the body of the answer."""
    with closing(HTTPConnection(HOST, port, timeout=60)) as connection:
        connection.request(method, path, **options)
        answer = connection.getresponse()
        return answer.status, answer.read()


def states(port):
    """Each state that the server sends."""
    with closing(HTTPConnection(HOST, port, timeout=60)) as connection:
        connection.request("GET", "/states")
        for line in connection.getresponse():
            if line.startswith(b"data: "):
                yield json.loads(line[6:])


def stalled_browser(port):
    """A socket that asks for the states, and never reads one."""
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    client.connect((HOST, port))
    client.sendall(b"GET /states HTTP/1.0\r\nHost: localhost\r\n\r\n")
    return client


class Viewer:
    """`state` is the newest, from when the server is up."""

    def __init__(self, port, process):
        self.port, self.url, self.process = port, page_url(port), process
        self._state, self._reader = {}, None

    @property
    def state(self):
        if not (self._reader and self._reader.is_alive()):
            self._reader = threading.Thread(target=self._read, daemon=True)
            self._reader.start()
        return self._state

    @property
    def robot(self):
        """The first robot's part of the `state`."""
        return self.state.get("stations", [{}])[0]

    def node(self, name, key):
        return self.state.get("nodes", {}).get(name, {}).get("values", {}).get(key, "")

    def scene(self):
        return json.loads(request(self.port, f"/{self.state['scene']}/scene")[1])

    def _read(self):
        with suppress(ConnectionError, HTTPException):
            for state in states(self.port):
                self._state = state


@contextmanager
def viewer(log, namespace=None):
    """A `Viewer` that writes to the file `log`."""
    port = unused_port()
    command = [w for w in live.viewer_command(namespace, port) if w != "--namespace=None"]
    with log.open("ab") as output:
        process = processes.start(command, namespaces.local_environment(), output)
    try:
        yield Viewer(port, process)
    finally:
        process.terminate()
        try:
            process.wait(GRACE)
        finally:
            process.kill()
            print(log.read_text())
    assert "Traceback" not in log.read_text()
