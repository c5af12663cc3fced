"""Subscriptions that a control loop reads at the start of each cycle."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.subscription import Subscription


class Inbox(CallbackGroup):
    """A callback group that the executor leaves alone.

    To wake for every message costs more than our callbacks do, and after a hold-up an executor
    runs timers before it has taken all that has piled up. Reading them all at once halves the load,
    and no cycle acts on old inputs while newer ones are waiting.
    """

    def __init__(self) -> None:
        super().__init__()
        self.subscriptions: list[Subscription] = []

    def can_execute(self, entity: Any) -> bool:
        return False

    def read(self) -> None:
        """Run the callbacks of all waiting messages, in the order in which they were sent."""
        waiting: list[tuple[int, Callable[[Any], None], Any]] = []
        for subscription in self.subscriptions:
            with subscription.handle:
                for _ in range(subscription.qos_profile.depth):  # Bounded, even in a flood.
                    taken = subscription.handle.take_message(subscription.msg_type, False)
                    if taken is None:
                        break
                    waiting.append((taken[1]["source_timestamp"], subscription.callback, taken[0]))
        for _, callback, message in sorted(waiting, key=lambda entry: entry[0]):
            callback(message)
