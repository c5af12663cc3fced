"""Cups on the outputs of ros2_control's `gpio_command_controller`."""

from __future__ import annotations

import math
import time
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.task import Future

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.control.gripper import cup_count
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import CellNode
from moving_demands_ros.nodes.graph import is_heard
from moving_demands_ros.nodes.gripper import GripperOutput

_ASK_PERIOD = 1.0  # s


class GpioOutput(GripperOutput):
    """That controller keeps only its last message, so each one holds every cup that is known."""

    def __init__(self, node: CellNode) -> None:
        try:
            from control_msgs.msg import DynamicInterfaceGroupValues, InterfaceValue
        except ImportError:
            raise InputError(
                "gripper.interface is gpio, but control_msgs is not installed."
            ) from None
        gripper, cups = node.cell.gripper, cup_count(node.cell)
        self._node, self._name = node, gripper.controller
        self._outputs = [name.rpartition("/")[::2] for name in gripper.gpio_outputs.split()[:cups]]
        self._inputs = gripper.gpio_inputs.split()[:cups] if gripper.feedback else []
        self.gives_signals = bool(self._inputs)
        self._message, self._values = DynamicInterfaceGroupValues, InterfaceValue
        self._commands = node.publisher(topics.sensor(f"{self._name}/commands", self._message, 1))
        node.poll(topics.sensor(f"{self._name}/gpio_states", self._message, 1), self._on_states)
        self._client = node.create_client(GetParameters, f"{self._name}/get_parameters")
        self._wanted: dict[int, bool] = {}  # A cup that an earlier controller left on stays on.
        self._states: dict[str, float] = {}
        self._heard_at = self._asked_at = -math.inf
        self._is_news = False
        self._call: Future | None = None
        self._unknown = f"Waiting for {self._name} to name its outputs."

    def switch(self, cup: int, on: bool) -> None:
        self._wanted[cup] = on
        self._send()

    def signals(self) -> list[tuple[int, bool]]:
        levels = [self._states.get(name, math.nan) for name in self._inputs] * self._is_news
        self._is_news = False
        return [(cup, level > 0.5) for cup, level in enumerate(levels) if not math.isnan(level)]

    def problem(self) -> str:
        if not is_heard(self._node, self._commands):
            return f"Nothing listens on {self._commands.topic_name}. Check gripper.controller."
        self._send()  # It may listen as best effort, so a message can be lost.
        self._ask()
        if (
            abs(self._node.clock() - self._heard_at)
            > self._node.cell.controller.joint_state_timeout
        ):
            return f"{self._name} is not active: its gpio_states are silent."
        for name in self._inputs:
            if name not in self._states:
                return f"{self._name} has no state {name}. Check gripper.gpio_inputs."
        return self._unknown

    def _send(self) -> None:
        groups: dict[str, Any] = {}
        for cup, on in self._wanted.items():
            group, name = self._outputs[cup]
            values = groups.setdefault(group, self._values())
            values.interface_names.append(name)
            values.values.append(float(on))
        if groups:
            message = self._message(interface_groups=[*groups], interface_values=[*groups.values()])
            self._commands.publish(message)

    def _ask(self) -> None:
        """It would pass over a mistyped output with only a line on its own terminal."""
        if time.monotonic() < self._asked_at + _ASK_PERIOD or not self._client.service_is_ready():
            return
        if self._call is not None and not self._call.done():
            self._client.remove_pending_request(self._call)
        names = [f"command_interfaces.{group}.interfaces" for group, _ in self._outputs]
        self._asked_at = time.monotonic()
        self._call = self._client.call_async(GetParameters.Request(names=names))
        self._call.add_done_callback(self._on_parameters)

    def _on_parameters(self, call: Future) -> None:
        if (answer := call.result()) is not None:
            # One unknown group empties the whole answer.
            offered = [value.string_array_value for value in answer.values] or [[]] * len(
                self._outputs
            )
            pairs = zip(self._outputs, offered, strict=True)
            missing = ["/".join(output) for output, names in pairs if output[1] not in names]
            words = f"does not command {' '.join(missing)}. Check gripper.gpio_outputs."
            self._unknown = f"{self._name} {words}" if missing else ""

    def _on_states(self, message: Any) -> None:
        self._heard_at, self._is_news = self._node.clock(), True
        self._states = {
            f"{group}/{name}": value
            for group, listed in zip(
                message.interface_groups, message.interface_values, strict=False
            )
            for name, value in zip(listed.interface_names, listed.values, strict=False)
        }
