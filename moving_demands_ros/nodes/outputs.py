"""Chooses the way to switch the gripper."""

from __future__ import annotations

from moving_demands_ros.nodes.base import CellNode
from moving_demands_ros.nodes.fingers import FingerOutput
from moving_demands_ros.nodes.gpio import GpioOutput
from moving_demands_ros.nodes.gripper import (
    GripperOutput,
    OnRefusal,
    ServiceOutput,
    TopicOutput,
    UrOutput,
)


def gripper_output(node: CellNode, on_refusal: OnRefusal) -> GripperOutput:
    """The output that `gripper.interface` names."""
    interface = node.cell.gripper.interface
    if interface == "action":
        return FingerOutput(node, on_refusal)
    if interface in ("service", "ur_io"):
        return (ServiceOutput if interface == "service" else UrOutput)(node, on_refusal)
    return GpioOutput(node) if interface == "gpio" else TopicOutput(node)
