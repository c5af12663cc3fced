"""The live page's server, with clients that misbehave."""

import socket
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from support.viewing import request, stalled_browser, states

from moving_demands_ros.cli.main import main
from moving_demands_ros.view import address
from moving_demands_ros.view.server import MOST_CONNECTIONS, PageServer


@pytest.fixture(scope="module")
def server():
    with PageServer(0) as running:
        running.port = running.server_address[1]
        yield running


def test_it_listens_on_loopback_alone(server):
    tables = [path.read_text() for path in Path("/proc/self/net").glob("tcp*")]
    rows = [line.split() for table in tables for line in table.splitlines()[1:]]
    listening = [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f"{server.port:04X}")]
    assert listening == [f"0100007F:{server.port:04X}"]


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:9000", 200), ("other.example", 403), ("localhost.example", 403), ("", 403)],
)
def test_it_answers_only_under_this_machines_own_names(server, host, status):
    assert request(server.port, "/", headers={"Host": host})[0] == status


@pytest.mark.parametrize("method", ["POST", "PUT", "PATCH", "DELETE", "OPTIONS"])
def test_it_takes_nothing_in(server, method):
    assert {request(server.port, path, method)[0] for path in ("/", "/states")} == {501}


def test_no_path_leads_to_the_disk(server, saved):
    own = saved("not for the page")
    for path in ("/../server.py", "/%2e%2e/server.py", "/__init__.py", f"{'/..' * 20}{own}"):
        assert request(server.port, path)[0] == 404


def test_a_browser_that_never_reads_holds_up_neither_the_viewer_nor_other_browsers(server):
    with stalled_browser(server.port):
        for number, state in zip(range(40), states(server.port), strict=False):
            assert state.get("number", -1) < number  # 20 MB: more than the sockets hold.
            server.show({"number": number, "padding": "x" * 500_000})
    assert next(states(server.port))["number"] == 39


def test_a_flood_of_connections_is_turned_away():
    with PageServer(0) as server, ExitStack() as clients:
        port = server.server_address[1]
        for _ in range(MOST_CONNECTIONS):
            assert clients.enter_context(stalled_browser(port)).recv(1)
        with pytest.raises(ConnectionError):
            request(port, "/")
        clients.close()
        for number in range(10_000):  # The server learns of it when it next writes to them.
            server.show({"number": number})
            with suppress(ConnectionError):
                request(port, "/")
                break
        assert request(port, "/")[0] == 200


def test_a_second_page_takes_the_next_port(server, monkeypatch):
    with socket.create_server((address.HOST, 0)) as other:
        free = other.getsockname()[1]
    monkeypatch.setattr(address, "USUAL_PORTS", [server.port, free])
    assert address.free_port("") == free


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("view --port=http", "must be from 1 to 65535"),
        ("view --port=70000", "must be from 1 to 65535"),
        ("cell --view --port={port} --out={out}", "Address already in use"),
        ("cell --port={port} --out={out}", "needs --view"),
    ],
)
def test_a_bad_port_is_refused(server, words, complaint, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("moving_demands_ros.cli.view.note_signals", list)  # pytest keeps Ctrl-C.
    assert main(words.format(port=server.port, out=tmp_path / "out").split()) == 2
    assert complaint in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
