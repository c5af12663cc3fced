"""Tells whoever watches the terminal what a node is waiting for."""

from __future__ import annotations

import re

from rclpy.node import Node

_STEADY = 3  # Times in a row that the news must be the same.


class Announcer:
    """Logs each piece of news once, when it has lasted. A figure that changes in it is no news."""

    def __init__(self, node: Node, all_well: str) -> None:
        self._node, self._all_well = node, all_well
        self._said = self._latest = ""
        self._count = 0

    def tell(self, news: str) -> None:
        """What is missing now, or "" if all is well."""
        news = news or self._all_well
        gist = re.sub(r"-?\d[\d.]*", "", news)
        self._count, self._latest = self._count + 1 if gist == self._latest else 1, gist
        if self._count >= _STEADY and gist != self._said:
            self._said = gist
            self._node.get_logger().info(news)
