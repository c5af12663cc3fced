"""Runs a node's callbacks for a fraction of what rclpy's own executor costs."""

from __future__ import annotations

import time
from contextlib import suppress
from typing import Any

from rclpy.event_handler import EventHandler
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation

_FULL_PASS_PERIOD = 0.25  # s; for what is not waited on here, such as QoS events.


class NodeExecutor(SingleThreadedExecutor):
    """For one node, whose callbacks are plain functions.

    rclpy builds a new wait set twice for each callback, which on a simulated clock costs more than
    the nodes' own work. This keeps one, and calls back for messages, timers and guards at once.
    All else is rare, and is left to rclpy.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._sizes: list[int] = []
        self._kept: Any = None
        self._full_pass_at = 0.0

    def spin_once(self, timeout_sec: float | None = None) -> None:
        """Wait until something is ready, or for a quarter of a second, and run all that is."""
        (node,) = self.get_nodes()
        subscriptions = [s for s in node.subscriptions if s.callback_group.can_execute(s)]
        guards, timers = [*node.guards], [*node.timers]
        waited = self._wait(subscriptions, guards, timers, [*node.clients], [*node.services])
        # Messages go first, so that a timer sees the newest tick of a simulated clock.
        for subscription in _ready(waited, "subscription", subscriptions):
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, False)
            if taken is not None:
                subscription.callback(taken[0])
        for guard in _ready(waited, "guard_condition", guards):
            guard.callback()
        for timer in node.timers:
            if timer.is_ready():
                with timer.handle:
                    timer.handle.call_timer()
                timer.callback()
        called = waited.get_ready_entities("service") or waited.get_ready_entities("client")
        has_action = any(not isinstance(waitable, EventHandler) for waitable in node.waitables)
        called = called or has_action  # Its answers are looked for at each waking.
        if called or time.monotonic() >= self._full_pass_at:
            self._full_pass_at = time.monotonic() + _FULL_PASS_PERIOD
            self._full_pass()
            if called:  # An answer's own callbacks are queued by the first pass.
                self._full_pass()

    def _wait(self, *entities: list[Any]) -> Any:
        if (sizes := [*map(len, entities)]) != self._sizes:
            self._sizes = sizes
            self._kept = rclpy_implementation.WaitSet(*sizes, 0, self.context.handle)
        kept = self._kept
        kept.clear_entities()
        adders = (
            kept.add_subscription,
            kept.add_guard_condition,
            kept.add_timer,
            kept.add_client,
            kept.add_service,
        )
        for add, group in zip(adders, entities, strict=True):
            for entity in group:
                add(entity.handle)
        kept.wait(round(_FULL_PASS_PERIOD * 1e9))
        return kept

    def _full_pass(self) -> None:
        with suppress(TimeoutException):
            while True:
                handler, _, _ = self.wait_for_ready_callbacks(timeout_sec=0)
                handler()
                handler.result()  # Raises what the callback raised.


def _ready(waited: Any, kind: str, entities: list[Any]) -> list[Any]:
    pointers = waited.get_ready_entities(kind)
    return [entity for entity in entities if entity.handle.pointer in pointers]
