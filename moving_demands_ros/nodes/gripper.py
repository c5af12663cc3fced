"""The ways to switch a gripper's cups."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.client import Client
from rclpy.task import Future
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.control.gripper import cup_count
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import CellNode
from moving_demands_ros.nodes.graph import is_heard

_ANSWER_TIME = 1.0  # s
_UR_CALL_TIME = 0.05  # s; the least that the UR driver takes to set an output.
OnRefusal = Callable[[int, bool], None]
"""Is told the cup and the state of a switch that may not have been made."""


class GripperOutput(ABC):
    """Switching never waits for the hardware."""

    switch_time = 0.0
    """Seconds that a switch takes, if the hardware takes one at a time."""

    gives_signals = False
    """Whether it reports parts itself, so that no `gripper/cupN/holding` topics are needed."""

    @property
    def switching(self) -> bool:
        """Whether a switch is known to be under way."""
        return False

    def signals(self) -> list[tuple[int, bool]]:
        """Each cup that it has word of now, and whether that holds a part."""
        return []

    @abstractmethod
    def switch(self, cup: int, on: bool) -> None:
        """Turn a cup's vacuum on or off."""

    @abstractmethod
    def problem(self) -> str:
        """Why the cups cannot be relied on now, or ""."""


class TopicOutput(GripperOutput):
    """A `Bool` topic for each cup."""

    def __init__(self, node: CellNode) -> None:
        self._node = node
        self._publishers = [
            node.publisher(topics.cup(node.cell, i)) for i in range(cup_count(node.cell))
        ]

    def switch(self, cup: int, on: bool) -> None:
        self._publishers[cup].publish(Bool(data=on))

    def problem(self) -> str:
        for publisher in self._publishers:
            if not is_heard(self._node, publisher):
                return f"Nothing listens on {publisher.topic_name}."
        return ""


class _CalledOutput(GripperOutput):
    """Services, called asynchronously. A refusal or a missing answer is a problem."""

    def __init__(self, node: CellNode, clients: list[Client], on_refusal: OnRefusal) -> None:
        self._clock, self._clients, self._on_refusal = node.clock, clients, on_refusal
        self._calls: list[tuple[Client, Future, Callable[[], None]]] = []
        self._served_from = 0.0  # When the oldest open call's turn came.

    @property
    def switching(self) -> bool:
        return bool(self._calls)

    def _call(self, client: Client, request: Any, cup: int, on: bool) -> None:
        if not self._calls:
            self._served_from = self._clock()
        self._calls.append((client, client.call_async(request), partial(self._on_refusal, cup, on)))

    def _answered(self, seconds: float) -> None:
        """A call has taken this long."""

    def problem(self) -> str:
        problem, now = "", self._clock()
        while self._calls and not problem:
            (client, future, refused), waited = self._calls[0], now - self._served_from
            if future.done():
                self._answered(waited)
                if not future.result().success:
                    problem = f"The gripper service {client.srv_name} reported a failure."
            elif abs(waited) > _ANSWER_TIME:
                client.remove_pending_request(future)
                problem = f"The gripper service {client.srv_name} did not answer."
            else:
                break
            if problem:
                refused()
            del self._calls[0]
            self._served_from = now
        for client in self._clients:
            if not client.service_is_ready():
                return f"The gripper service {client.srv_name} is not there."
        return problem


class ServiceOutput(_CalledOutput):
    """A `SetBool` service for each cup."""

    def __init__(self, node: CellNode, on_refusal: OnRefusal) -> None:
        names = [topics.cup(node.cell, i).name for i in range(cup_count(node.cell))]
        super().__init__(node, [node.create_client(SetBool, name) for name in names], on_refusal)

    def switch(self, cup: int, on: bool) -> None:
        self._call(self._clients[cup], SetBool.Request(data=on), cup, on)


class UrOutput(_CalledOutput):
    """A digital output of a Universal Robots arm for each cup, set one call at a time."""

    switch_time = _UR_CALL_TIME

    def __init__(self, node: CellNode, on_refusal: OnRefusal) -> None:
        gripper, cups = node.cell.gripper, cup_count(node.cell)
        self._pins = [int(pin) for pin in gripper.ur_pins]
        if len(set(self._pins)) < cups or self._pins != list(gripper.ur_pins):
            raise InputError(
                f"gripper.ur_pins is {list(gripper.ur_pins)}, but must name {cups} different pins."
            )
        try:
            from ur_msgs.srv import SetIO
        except ImportError:
            raise InputError("gripper.interface is ur_io, but ur_msgs is not installed.") from None
        self._request = SetIO.Request
        super().__init__(node, [node.create_client(SetIO, gripper.ur_service)], on_refusal)

    def switch(self, cup: int, on: bool) -> None:
        digital_out = self._request.FUN_SET_DIGITAL_OUT
        request = self._request(fun=digital_out, pin=self._pins[cup], state=float(on))
        self._call(self._clients[0], request, cup, on)

    def _answered(self, seconds: float) -> None:
        self.switch_time = max(min(seconds, _ANSWER_TIME), 0.9 * self.switch_time, _UR_CALL_TIME)
