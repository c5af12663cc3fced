"""The cell's settings as ROS parameters."""

from __future__ import annotations

import array
from collections.abc import Mapping

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.settings.cell import Cell, declaration
from moving_demands_ros.settings.file import EMPTY_LIST

CHANGEABLE = "controller.speed_override"
_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


def given_settings(parameters: Mapping[str, object]) -> dict[str, object]:
    """Those of a node's parameters that are not ROS's own."""
    return {
        name: _as_setting(name, value)
        for name, value in parameters.items()
        if not name.startswith(_ROS_OWN)
    }


def _as_setting(name: str, value: object) -> object:
    if isinstance(value, array.array):
        return list(value)
    return [] if value == EMPTY_LIST and isinstance(declaration(name).default, tuple) else value


def own_station(line: Cell, node: Node) -> Cell:
    """The station that a node serves, which is the last name in its namespace."""
    namespace = node.get_namespace()
    for station in line.stations:
        if namespace.endswith(f"/{station.name}"):
            return station
    names = ", ".join(station.name for station in line.stations)
    raise InputError(
        f"Its namespace is {namespace}, but in a line that must end with a station's name: "
        f"{names}. Start it with -r __ns:=/NAME, after the cell's own namespace if it has one."
    )


def declare_cell(node: Node, for_one_robot: bool = False) -> Cell:
    """Check the parameters that the node was given, and declare them all with descriptions.

    The node must have declared its overrides automatically. That is how a mistyped key is seen,
    and how `speed: 1` gets in as an integer. A node `for_one_robot` of a line gets its station's.
    """
    given = given_settings({name: p.value for name, p in node.get_parameters_by_prefix("").items()})
    cell = Cell.from_values(given)
    if cell.stations and for_one_robot:
        cell = own_station(cell, node)
    if cell.simulated and cell.gripper.interface != "service":  # The others name real devices.
        cell = cell.with_values({"gripper.interface": "topic"})
    for name in given:
        node.undeclare_parameter(name)
    declared = []
    for key, value in cell.values().items():
        setting = declaration(key)
        descriptor = ParameterDescriptor(
            description=f"{setting.doc} [{setting.unit}]" if setting.unit else setting.doc,
            additional_constraints=setting.allowed,
            read_only=key != CHANGEABLE or node.get_name() != "controller",
            dynamic_typing=key == CHANGEABLE,
        )
        declared.append((key, list(value) if isinstance(value, tuple) else value, descriptor))
    node.declare_parameters("", declared, ignore_override=True)
    return cell
