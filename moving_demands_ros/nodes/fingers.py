"""Grippers with fingers, through the `ParallelGripperCommand` action."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.action import ActionClient
from rclpy.task import Future

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.control.gripper import cup_count
from moving_demands_ros.nodes.base import CellNode
from moving_demands_ros.nodes.gripper import GripperOutput, OnRefusal

_ACCEPT_TIME, _OPEN_TIME = 1.0, 3.0  # s
_QUICKEST = 0.05  # s


@dataclass(eq=False)
class _Goal:
    closes: bool
    sent_at: float
    accepted: bool = False


class FingerOutput(GripperOutput):
    """Fingers that stall as they close hold a part, and those that reach their goal hold none."""

    switch_time = _QUICKEST
    gives_signals = True

    def __init__(self, node: CellNode, on_refusal: OnRefusal) -> None:
        try:
            from control_msgs.action import ParallelGripperCommand
        except ImportError:
            raise InputError(
                "gripper.interface is action, but control_msgs is not installed, or is too old."
            ) from None
        self._gripper, self._clock, self._on_refusal = node.cell.gripper, node.clock, on_refusal
        controllers = self._gripper.controller.split()[: cup_count(node.cell)]
        self._names = [f"{controller}/gripper_cmd" for controller in controllers]
        self._kind = ParallelGripperCommand
        self._clients = [ActionClient(node, self._kind, name) for name in self._names]
        self._goals: dict[int, _Goal] = {}
        self._holding = [False] * len(controllers)
        self._late_news: list[tuple[int, bool]] = []
        self._failure = ""

    @property
    def switching(self) -> bool:
        return any(not goal.closes for goal in self._goals.values())

    def switch(self, cup: int, on: bool) -> None:
        if not on and (last := self._goals.get(cup)) and last.closes and last.accepted:
            # In all this time they have not shut, so something was between them.
            self._late_news.append((cup, True))
        gripper, request = self._gripper, self._kind.Goal()
        request.command.name = gripper.finger_joint.split()
        request.command.position = [gripper.closed_position if on else gripper.open_position]
        request.command.effort = [gripper.max_effort] if gripper.max_effort else []
        goal = self._goals[cup] = _Goal(on, self._clock())
        answer = self._clients[cup].send_goal_async(request)
        answer.add_done_callback(partial(self._on_answer, cup, goal))

    def signals(self) -> list[tuple[int, bool]]:
        """Closing fingers say nothing, since "no part yet" would be taken for a failed grip."""
        news, self._late_news = self._late_news, []
        closing = {cup for cup, goal in self._goals.items() if goal.closes}
        told = closing | {cup for cup, _ in news}
        return news + [(cup, held) for cup, held in enumerate(self._holding) if cup not in told]

    def problem(self) -> str:
        for cup, goal in [*self._goals.items()]:
            waited = abs(self._clock() - goal.sent_at)
            if not goal.accepted and waited > _ACCEPT_TIME:
                self._fail(cup, "did not answer")
            elif not goal.closes and waited > _OPEN_TIME:
                self._fail(cup, f"has not opened in {_OPEN_TIME:g} s")
        failure, self._failure = self._failure, ""
        for name, client in zip(self._names, self._clients, strict=True):
            if not client.server_is_ready():
                return f"The gripper's action {name} is not there. Check gripper.controller."
        return failure

    def _on_answer(self, cup: int, goal: _Goal, answer: Future) -> None:
        if self._goals.get(cup) is not goal:
            return
        if (handle := answer.result()).accepted:
            goal.accepted = True
            handle.get_result_async().add_done_callback(partial(self._on_result, cup, goal))
        else:
            self._fail(cup, "refused a goal")

    def _on_result(self, cup: int, goal: _Goal, answer: Future) -> None:
        if self._goals.get(cup) is not goal:
            return
        # Whether a stall counts as success is the driver's choice, so the status says nothing.
        result: Any = answer.result().result
        if not (result.reached_goal or (goal.closes and result.stalled)):
            self._fail(cup, "did not close" if goal.closes else "did not open")
            return
        del self._goals[cup]
        self._holding[cup] = goal.closes and not result.reached_goal
        if not goal.closes:
            taken = min(self._clock() - goal.sent_at, _OPEN_TIME)
            self.switch_time = max(taken, 0.9 * self.switch_time, _QUICKEST)

    def _fail(self, cup: int, what: str) -> None:
        self._failure = f"The gripper's action {self._names[cup]} {what}."
        self._on_refusal(cup, self._goals.pop(cup).closes)
