"""What the launch files share. Only they import this, since it needs `launch_ros`."""

from __future__ import annotations

import atexit
import functools
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
    UnsetEnvironmentVariable,
)
from launch_ros.actions import Node

from moving_demands_ros.bringup import live, showing
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.paths import PACKAGE, share
from moving_demands_ros.nodes import namespaces
from moving_demands_ros.nodes.lookout import simulation_namespace
from moving_demands_ros.nodes.names import located, node_names
from moving_demands_ros.results.folder import SUMMARY
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import load_cell, parse_value
from moving_demands_ros.view.address import free_port

Arguments = Mapping[str, tuple[str | None, str]]
"""Each launch argument's default (None if it must be given) and description."""

_COMMON: Arguments = {
    "params_file": (str(share("config", "four_cup.yaml")), "The cell's settings."),
    "policy": ("", "tsp, fifo, nearest, lookahead or FILE.py:Class, in place of the file's."),
    "namespace": ("", "ROS namespace of the nodes."),
    "out": ("", "Folder for the results; unset, a new one under runs/."),
    "duration": ("", "Seconds after which the run ends."),
    "record": ("", "true also writes a rosbag2 to bag/ in that folder."),
    "rviz": ("false", "Start RViz."),
    "tf": ("true", "Publish robot_description and tf, as far as no driver does."),
    "view": ("false", "Serve a live 3-D page of the cell."),
    "view_port": ("", "That page's port; unset, the first free usual one."),
}
_SETTINGS = {
    "policy": "planner.policy",
    "duration": "run.duration",
    "record": "run.record",
    "parts": "arrivals.file",
    "count": "arrivals.count",
}
GENERATED: Arguments = {
    "parts": ("", "CSV of id,time,x to play instead of generated parts."),
    "count": ("", "Parts after which the run ends."),
}
"""Further arguments of cells that have a demand generator."""
# Python would answer Ctrl-C with a traceback until the node has set its own handler.
_DEAF_AT_FIRST = """ sh -c 'trap "" INT; exec "$0" "$@"'"""
_RESERVATIONS = ExitStack()  # Never closed: a namespace is held until the launch's process ends.


def tether(niceness: int = 0) -> list[str]:
    """A prefix that ends a process even if the launch is killed, and can lower its priority."""
    return ["setpriv --pdeathsig TERM", *([f" nice -n {niceness}"] if niceness else [])]


class LaunchedCell:
    """One launch's arguments, and the nodes that follow from them."""

    def __init__(self, arguments: dict[str, str]) -> None:
        self.arguments = arguments
        self.namespace = self._asked_for = live.checked_namespace(arguments["namespace"])
        """The nodes' namespace. For a simulation, `nodes` may change it to a free one."""
        self._refused = False

    def flag(self, name: str) -> bool:
        """An argument that is true or false."""
        value = self.arguments[name].lower()
        if value not in ("true", "false"):
            raise InputError(f"{name}:={self.arguments[name]} must be true or false.")
        return value == "true"

    def cell(self, overrides: Mapping[str, object]) -> Cell:
        """The settings file, with the arguments and then `overrides` on top."""
        given = {
            key: parse_value(key, self.arguments[name])
            for name, key in _SETTINGS.items()
            if self.arguments.get(name)
        }
        if "arrivals.file" in given:
            given["arrivals.file"] = str(Path(self.arguments["parts"]).expanduser().resolve())
        path = Path(self.arguments["params_file"]).expanduser()
        return load_cell(path, {**given, **overrides}, self._asked_for).everywhere(overrides)

    def nodes(
        self,
        cell: Cell,
        names: Sequence[str],
        use_sim_time: bool = False,
        remappings: Sequence[tuple[str, str]] = (),
        niceness: Callable[[str], int] = lambda name: 0,
    ) -> list[Any]:
        """Claim the run's folder, and return the named nodes, the recorder and what shows them.

        The launch ends with the recorder, or with a node that refuses to run. Any other
        node can be killed and started again by hand. `niceness` lowers a process's priority.
        """
        rviz, tf, out = self.flag("rviz"), self.flag("tf"), self.arguments["out"]
        port = free_port(self.arguments["view_port"]) if self.flag("view") else None
        news = self._keep_apart() if cell.simulated else ""
        folder = Path(out).expanduser() if out else None
        existed = folder is not None and folder.exists()
        self.settings = live.prepare(cell, folder)
        atexit.register(self._clear_away, existed)
        clock = {"use_sim_time": use_sim_time}

        def options(name: str) -> dict[str, Any]:
            namespace, _ = located(name, self.namespace)
            rules = [(self._absolute(old), self._absolute(new)) for old, new in remappings]
            return {"namespace": namespace, "output": "screen", "remappings": rules}

        def node(name: str, *parameters: Any, on_exit: Any = None) -> Any:
            _, executable = located(name, self.namespace)
            return Node(
                package=PACKAGE,
                executable=executable,
                exec_name=name.replace("/", "."),
                prefix=[*tether(niceness(executable)), _DEAF_AT_FIRST],
                parameters=[str(self.settings), *parameters],
                on_exit=on_exit,
                **options(name),
            )

        nodes = [
            node(name, clock, on_exit=functools.partial(self._on_exit, name))
            for name in node_names(("recorder", *names, *live.extra_nodes(cell)), cell)
        ]
        onlooker = {"parameters": [clock], "prefix": tether(niceness("rviz"))}
        # `frames` only passes stamps on, and is spared the ticks of a simulated clock.
        for robot, name in zip(cell.robots, node_names(["frames"] * tf, cell), strict=False):
            nodes += showing.robot_frames(robot, node(name), options(name) | onlooker)
        if rviz:
            nodes.append(showing.rviz(cell, self.settings.parent, options("rviz") | onlooker))
        if port:
            command, deaf = live.viewer_command(self.namespace, port), [*tether(), _DEAF_AT_FIRST]
            nodes.append(ExecuteProcess(cmd=command, name="viewer", output="screen", prefix=deaf))
        return [LogInfo(msg=news), *nodes] if news else nodes

    def _absolute(self, topic: str) -> str:
        """So that a remapping means the same to a station's nodes as to the line's."""
        return topic if topic.startswith(("/", "~")) else f"{self.namespace.rstrip('/')}/{topic}"

    def _on_exit(self, name: str, event: Any, context: Any) -> Shutdown | None:
        if event.returncode == 2 and not self._refused:
            self._refused = True
            # Only an error gives the launch a status other than 0. It then ends the other nodes.
            raise InputError(f"The {name} refused to go on. Its reason is above.")
        return Shutdown() if name == "recorder" else None

    def _clear_away(self, keep_folder: bool) -> None:
        if self._refused or not (self.settings.parent / SUMMARY).exists():
            live.discard(self.settings.parent, keep_folder)

    def _keep_apart(self) -> str:
        wanted = self._asked_for if self.arguments["namespace"] else None
        self.namespace, news = _RESERVATIONS.enter_context(simulation_namespace(wanted))
        return news


def local_only() -> list[Any]:
    """Keeps what follows off the network, as a controller that starts enabled must be."""
    return [
        *(UnsetEnvironmentVariable(name) for name in namespaces.OUTWARD if name in os.environ),
        *(SetEnvironmentVariable(name, value) for name, value in namespaces.LOCAL.items()),
    ]


def describe(
    actions: Callable[[LaunchedCell], list[Any]], arguments: Arguments
) -> LaunchDescription:
    """A launch description with the common arguments and these, which starts `actions`."""
    declared = {**_COMMON, **arguments}

    def expand(context: Any) -> list[Any]:
        return actions(LaunchedCell({n: context.launch_configurations[n] for n in declared}))

    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, (default, description) in declared.items()
            ),
            OpaqueFunction(function=expand),
        ]
    )
