"""What a ros2_control trajectory controller says of itself: its state and its parameters."""

from __future__ import annotations

import importlib
import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.task import Future

from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import CellNode

_REPLACEMENT, _METHOD = "allow_trajectory_replacement", "interpolation_method"
_FROM_DESIRED, _FROM_DESIRED_OF_OLD = "interpolate_from_desired_state", "open_loop_control"
_SCALING = "speed_scaling.initial_scaling_factor"
_PARAMETERS = (_REPLACEMENT, _METHOD, _FROM_DESIRED, _FROM_DESIRED_OF_OLD, _SCALING)
_LOOK_PERIOD = 0.25  # s
_ASK_PERIOD = 1.0  # s; the parameters can be changed while it runs.
_INTRODUCTION = 0.5  # s in which the rest of a new listener's endpoints are discovered.
_LONG_INTRODUCTION = 5.0  # s for one that is named as ros2_control names it, but shows no state.

OnReference = Callable[[Sequence[str], Sequence[float]], None]


def parameter_problem(values: Mapping[str, object]) -> str:
    """What among a controller's parameters would break the stream, or "". None means absent."""
    if values.get(_REPLACEMENT) is True:
        return f"{_REPLACEMENT} is true, which starts each command late. Set it to false."
    known = [n for n in (_FROM_DESIRED, _FROM_DESIRED_OF_OLD) if values.get(n) is not None]
    if known and not any(values[name] for name in known):
        return f"{known[0]} is false, so commands start from the measured state. Set it to true."
    if values.get(_METHOD) == "none":
        return f"{_METHOD} is none, which jumps from point to point. Set it to splines."
    return ""


class TrajectoryController:
    """Watches the node that `robot.controller` names. What a driver lacks is not asked of it.

    From a controller that reports them, `on_scaling` gets the speed scaling in percent, and
    `on_reference` the joints' names and where it wants them.
    """

    def __init__(
        self, node: CellNode, on_scaling: Callable[[float], None], on_reference: OnReference
    ) -> None:
        self._node, self._on_scaling, self._on_reference = node, on_scaling, on_reference
        self._name = node.cell.robot.controller
        self._state_topic = node.resolve_topic_name(topics.controller_state(node.cell, None).name)
        self._state_type = ""  # Once it has one, it is never again taken for a plain driver.
        self._subscribed = False
        self._state_time = self._looked_at = self._asked_at = -math.inf
        self._found_at, self._introduction = math.inf, _INTRODUCTION
        self._client = node.create_client(GetParameters, f"{self._name}/get_parameters")
        self._has_parameters = False
        self._calls: list[Future] = []
        self._values: dict[str, object] = {}

    def forget(self) -> None:
        """Nothing listens to the commands. Whatever does so next may be set up differently."""
        self._found_at = math.inf
        self._values.clear()

    def problem(self) -> str:
        """Why the controller would drop or distort a command, or ""."""
        now = time.monotonic()
        self._found_at = min(self._found_at, now)
        if now > self._looked_at + _LOOK_PERIOD:
            self._look(now)
        unanswered = self._has_parameters and len(self._values) < len(_PARAMETERS)
        if problem := self._state_problem():
            return problem
        if self._looked_at < self._found_at + self._introduction or unanswered:
            return f"Waiting for {self._name} to show its state and its parameters."
        problem = parameter_problem(self._values)
        return problem and f"On {self._name}, {problem}"

    def _state_problem(self) -> str:
        if not self._state_type:
            return ""
        if not self._subscribed:
            return (
                f"{self._state_type} is not installed, and without it there is no telling "
                f"whether {self._name} is active."
            )
        timeout = self._node.cell.controller.joint_state_timeout
        if abs(self._node.clock() - self._state_time) > timeout:
            return (
                f"{self._name} is not active: {self._state_topic} is silent. Activate it with "
                "ros2 control switch_controllers, or check robot.controller."
            )
        return ""

    def _look(self, now: float) -> None:
        self._looked_at = now
        if not self._state_type:
            # An inactive controller has this publisher too.
            for source in self._node.get_publishers_info_by_topic(self._state_topic)[:1]:
                self._subscribe(source.topic_type)
        # A node's publishers can be discovered seconds after its subscriptions.
        awaited = not self._state_type and now < self._found_at + _LONG_INTRODUCTION
        self._introduction = (
            _LONG_INTRODUCTION if awaited and self._is_named_so() else _INTRODUCTION
        )
        self._has_parameters = self._client.service_is_ready()
        if self._has_parameters and now > self._asked_at + _ASK_PERIOD:
            self._asked_at = now
            self._ask()

    def _is_named_so(self) -> bool:
        commands = self._node.resolve_topic_name(topics.trajectory(self._node.cell).name)
        listeners = self._node.get_subscriptions_info_by_topic(commands)
        return any(other.node_name == self._name.rpartition("/")[2] for other in listeners)

    def _subscribe(self, type_name: str) -> None:
        self._state_type = type_name
        module, _, name = type_name.replace("/", ".").rpartition(".")
        try:
            kind = getattr(importlib.import_module(module), name)
        except (ImportError, AttributeError):
            return
        self._node.poll(topics.controller_state(self._node.cell, kind), self._on_state)
        self._subscribed = True

    def _ask(self) -> None:
        """One by one, since a single unknown name empties the whole answer."""
        for call in self._calls:
            if not call.done():
                self._client.remove_pending_request(call)
        self._calls = [
            self._client.call_async(GetParameters.Request(names=[name])) for name in _PARAMETERS
        ]
        for name, call in zip(_PARAMETERS, self._calls, strict=True):
            call.add_done_callback(partial(self._on_answer, name))

    def _on_answer(self, name: str, call: Future) -> None:
        if (answer := call.result()) is not None:
            values = answer.values
            self._values[name] = parameter_value_to_python(values[0]) if values else None

    def _on_state(self, message: Any) -> None:
        self._state_time = self._node.clock()
        if reference := getattr(message, "reference", None):
            self._on_reference(message.joint_names, reference.positions)
        factor = getattr(message, "speed_scaling_factor", None)
        # A controller from before speed scaling leaves the field at 0.
        if factor is not None and (factor or self._values.get(_SCALING) is not None):
            self._on_scaling(100 * factor)
