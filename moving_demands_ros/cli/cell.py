"""`moving-demands cell`."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rich.live import Live
from rich.text import Text

from moving_demands_ros.bringup import live, processes
from moving_demands_ros.bringup.live import LOG
from moving_demands_ros.cli import options
from moving_demands_ros.cli.display import console, show_summary
from moving_demands_ros.cli.middleware import require_ros
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.optional import optional
from moving_demands_ros.common.signals import note_signals
from moving_demands_ros.nodes import namespaces
from moving_demands_ros.nodes.names import node_names
from moving_demands_ros.results.folder import REPORT, SUMMARY, RunFolder
from moving_demands_ros.results.report import write_report
from moving_demands_ros.settings import modes
from moving_demands_ros.view.address import free_port, page_url

NODES = ("recorder", "plant", "controller", "planner", "demand_generator")
_VIEWER = "viewer"
_REFRESH = 0.1  # s
_PLAIN_LINES = 50  # Without a terminal, one line in this many refreshes is printed.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    options.add_settings(parser)
    options.add_source(parser, count=0)
    add = parser.add_argument
    add("--duration", type=float, metavar="S", help="end after this long (default: at Ctrl-C)")
    add("--namespace", metavar="NAME", help="ROS namespace of the nodes")
    add("--record", action="store_true", help="also write a rosbag2 to bag/ in the results")
    add("--view", action="store_true", help="serve a live 3-D page of the cell")
    options.add_port(parser)
    options.add_out(parser)


def run(args: argparse.Namespace) -> int:
    """Run each node in its own process until the run ends, a node dies or Ctrl-C is pressed."""
    changes: dict[str, object] = dict(modes.SIMULATED)
    if args.parts or args.detections or args.count:
        for key, path in (("arrivals.file", args.parts), ("arrivals.detections", args.detections)):
            changes[key] = str(path.resolve()) if path else ""
        changes["arrivals.count"] = args.count or 0
    if args.duration is not None:
        changes["run.duration"] = args.duration
    if args.record:
        changes["run.record"] = True
    cell = options.cell_from(args).everywhere(changes)
    options.check_policies([cell])
    wanted = None if args.namespace is None else live.checked_namespace(args.namespace)
    port = _page_port(args)
    require_ros()
    from moving_demands_ros.nodes.lookout import simulation_namespace

    with simulation_namespace(wanted) as (namespace, news):
        existed = args.out is not None and args.out.exists()
        settings = live.prepare(cell, args.out)
        if news:
            console.print(news)
        names = node_names((*NODES, *live.extra_nodes(cell)), cell)
        status = _run_nodes(names, settings, namespace, port)
    folder = settings.parent
    if status == 2:
        live.discard(folder, keep_folder=existed)
        if not settings.exists():
            return status
    if not (folder / REPORT).exists():  # The recorder was killed, or had yet to start.
        RunFolder(folder, cell, judge=cell.run.judge).close()
        write_report(folder)
    show_summary(_summary(folder), args.out or Path(os.path.relpath(folder)))
    return status


def _page_port(args: argparse.Namespace) -> int | None:
    if args.view:
        optional("xacro", "view")
        return free_port(args.port)
    if args.port:
        raise InputError(f"--port {args.port} is the live page's port, and needs --view.")
    return None


def _run_nodes(names: Sequence[str], settings: Path, namespace: str, port: int | None) -> int:
    folder = settings.parent
    signals = note_signals()
    nodes: dict[str, subprocess.Popen[bytes]] = {}
    environment = namespaces.local_environment()
    with (folder / LOG).open("ab") as log:
        try:
            for name in names:
                command = processes.named_node_command(name, settings, namespace)
                nodes[name] = processes.start(command, environment, log)
            if port:
                nodes[_VIEWER] = processes.start(
                    live.viewer_command(namespace, port), environment, log
                )
                console.print(f"The live page is at {page_url(port)}", soft_wrap=True)
            ended = _watch(nodes, folder, signals)
        finally:
            processes.stop(list(nodes.values()))
    return 0 if ended is None else _explain(ended, nodes[ended].returncode, folder)


def _watch(
    nodes: dict[str, subprocess.Popen[bytes]], folder: Path, signals: list[int]
) -> str | None:
    """Show progress. Returns the first node to end, or None at Ctrl-C."""
    refreshes = 0
    with Live(console=console, auto_refresh=False, transient=True) as display:
        while not signals:
            time.sleep(_REFRESH)
            for name in [name for name, process in nodes.items() if process.poll() is not None]:
                if name != _VIEWER:
                    return name
                del nodes[name]
                console.print(f"The live page has ended, and the cell goes on. See {folder / LOG}.")
            refreshes += 1
            if console.is_terminal:
                display.update(Text(_progress(_summary(folder))), refresh=True)
            elif refreshes % _PLAIN_LINES == 0:
                print(_progress(_summary(folder)), flush=True)
    return None


def _summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    return json.loads(path.read_text()) if path.exists() else {}


def _progress(summary: dict[str, Any]) -> str:
    nodes = summary.get("nodes", {})
    usual = ("running", "planning")
    news = [
        f"{name}: {node['status']}" for name, node in nodes.items() if node["status"] not in usual
    ]
    if summary.get("origin") is None:
        return "\n".join(["Starting the nodes...", *news])
    counts = "  ".join(f"{key} {summary[key]}" for key in ("arrived", "picked", "placed", "missed"))
    return "\n".join([f"{summary['duration']:6.0f} s  {counts}  (Ctrl-C ends the run)", *news])


def _explain(name: str, code: int, folder: Path) -> int:
    """The exit status, after saying why if the run did not end as planned."""
    if name == "recorder" and code == 0:
        return 0
    lines = (folder / LOG).read_text(errors="replace").splitlines()
    errors = [line for line in lines if line.startswith("error: ")]
    died = f"error: {name} ended with status {code}, so the cell stopped. See {folder / LOG}."
    print(errors[0] if errors else died, file=sys.stderr)
    return 2 if code == 2 else 1
