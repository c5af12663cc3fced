"""Runs a node's callbacks for a fraction of what rclpy's own executor costs."""

from __future__ import annotations

import time
from contextlib import suppress
from typing import Any

from rclpy.event_handler import EventHandler
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.timer import Timer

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
        """Wait until something is ready, for a quarter of a second at most, and run all that is."""
        self.run_ready(
            _FULL_PASS_PERIOD if timeout_sec is None else min(timeout_sec, _FULL_PASS_PERIOD)
        )

    def run_ready(self, timeout: float) -> bool:
        """The same for `timeout` (s). True if more than timers were ready, so that more may be."""
        (node,) = self.get_nodes()
        subscriptions = [s for s in node.subscriptions if s.callback_group.can_execute(s)]
        guards, timers = [*node.guards], [*node.timers]
        waited = self._wait(
            timeout, subscriptions, guards, timers, [*node.clients], [*node.services]
        )
        # Messages go first, so that a timer sees the newest tick of a simulated clock.
        subscriptions = _ready(waited, "subscription", subscriptions)
        for subscription in subscriptions:
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, False)
            if taken is not None:
                subscription.callback(taken[0])
        guards = _ready(waited, "guard_condition", guards)
        for guard in guards:
            guard.callback()
        for timer in node.timers:
            if timer.is_ready():
                with timer.handle:
                    timer.handle.call_timer()
                timer.callback()
        called = waited.get_ready_entities("service") or waited.get_ready_entities("client")
        has_action = any(not isinstance(waitable, EventHandler) for waitable in node.waitables)
        called = called or has_action  # Its answers are looked for at each waking.
        more = bool(subscriptions or guards)
        if called or time.monotonic() >= self._full_pass_at:
            self._full_pass_at = time.monotonic() + _FULL_PASS_PERIOD
            more |= self._full_pass()
            if called:  # An answer's own callbacks are queued by the first pass.
                more |= self._full_pass()
        return more

    def _wait(self, timeout: float, *entities: list[Any]) -> Any:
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
        kept.wait(round(timeout * 1e9))
        return kept

    def _full_pass(self) -> bool:
        more = False
        with suppress(TimeoutException):
            while True:
                handler, entity, _ = self.wait_for_ready_callbacks(timeout_sec=0)
                handler()
                handler.result()  # Raises what the callback raised.
                more |= not isinstance(entity, Timer)
        return more


def _ready(waited: Any, kind: str, entities: list[Any]) -> list[Any]:
    pointers = waited.get_ready_entities(kind)
    return [entity for entity in entities if entity.handle.pointer in pointers]
