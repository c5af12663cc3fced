"""Serves the live page to this machine alone. Nothing that a browser sends reaches the cell."""

from __future__ import annotations

import json
import secrets
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from typing import Any

from moving_demands_ros.results.report.assets import asset
from moving_demands_ros.view.address import HOST, page_url

MOST_CONNECTIONS = 32
_OWN_NAMES = (HOST, "localhost")
_PATIENCE = 10.0  # s that a browser may leave its connection stalled.
_HEARTBEAT = 1.0  # s; only a write shows that a browser has gone.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_Files = dict[str, tuple[str, bytes]]  # Each path's media type and contents.


class PageServer(ThreadingTCPServer):
    """Serves from threads of its own, within a `with` block.

    Each browser gets the newest state whenever it is ready for one, so none is ever waited for.
    """

    allow_reuse_address = daemon_threads = True
    request_queue_size = MOST_CONNECTIONS

    def __init__(self, port: int) -> None:
        super().__init__((HOST, port), _Handler)
        self.url = page_url(self.server_address[1])
        self.files = self._assets = _assets()
        self._places = threading.Semaphore(MOST_CONNECTIONS)
        self._news = threading.Condition()
        self._scene: str | None = None
        self._state: bytes | None = b"{}"  # None once the server has ended.

    def __enter__(self) -> PageServer:
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self._announce(None)
        self.server_close()

    def set_scene(self, scene: Mapping[str, Any], meshes: Sequence[bytes]) -> None:
        """Offer another scene. Each later state names it, so that open pages load it."""
        name = self._scene = secrets.token_hex(4)
        files = {f"/{name}/{n}": ("application/octet-stream", m) for n, m in enumerate(meshes)}
        files[f"/{name}/scene"] = "application/json", _encoded({**scene, "meshes": len(meshes)})
        self.files = self._assets | files

    def show(self, state: Mapping[str, Any]) -> None:
        """Replace the state."""
        if (encoded := _encoded({**state, "scene": self._scene})) != self._state:
            self._announce(encoded)

    def states(self) -> Iterator[bytes]:
        """The state now, and then the newest at each change, until the server ends."""
        sent = None
        while True:
            with self._news:
                if self._state is sent is not None:
                    self._news.wait(_HEARTBEAT)
                if (sent := self._state) is None:
                    return
            yield sent

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._places.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], ConnectionError):  # A tab that closes is no error.
            super().handle_error(request, client_address)

    def _announce(self, state: bytes | None) -> None:
        with self._news:
            self._state = state
            self._news.notify_all()


class _Handler(BaseHTTPRequestHandler):
    """It has no method but GET, and no path leads to the disk."""

    server: PageServer
    timeout = _PATIENCE
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        # Another site could point a name of its own at this machine, and then read the answers.
        if self.headers.get("Host", "").partition(":")[0].lower() not in _OWN_NAMES:
            self.send_error(HTTPStatus.FORBIDDEN, explain=f"Open {self.server.url}")
        elif path == "/states":
            self._begin("text/event-stream")
            for state in self.server.states():
                self.wfile.write(b"data: " + state + b"\n\n")
        elif file := self.server.files.get(path):
            self._begin(file[0])
            self.wfile.write(file[1])
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not worth a line."""

    def _begin(self, media_type: str) -> None:
        self.send_response(HTTPStatus.OK)
        for name, value in {"Content-Type": media_type, **_HEADERS}.items():
            self.send_header(name, value)
        self.end_headers()


def _assets() -> _Files:
    files = {
        f"/{path.name}": (f"{_TYPES[path.suffix]}; charset=utf-8", path.read_bytes())
        for path in Path(__file__).with_name("assets").iterdir()
        if path.suffix in _TYPES
    }
    # The report's colours and type are the live page's too.
    return files | {"/": files["/live.html"], "/page.css": ("text/css", asset("page.css").encode())}


def _encoded(value: Mapping[str, Any]) -> bytes:
    return json.dumps(value, separators=(",", ":"), allow_nan=False).encode()
