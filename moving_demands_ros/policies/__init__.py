"""The rules that choose the next pick, one file each."""

from __future__ import annotations

from moving_demands_ros.policies.base import Policy
from moving_demands_ros.policies.fifo import FifoPolicy
from moving_demands_ros.policies.joint import PackingPolicy
from moving_demands_ros.policies.lookahead import LookaheadPolicy
from moving_demands_ros.policies.nearest import NearestPolicy
from moving_demands_ros.policies.own import OwnPolicy
from moving_demands_ros.policies.tsp import TspPolicy
from moving_demands_ros.settings.cell import Cell

POLICIES: dict[str, type[Policy]] = {
    "tsp": TspPolicy,
    "fifo": FifoPolicy,
    "nearest": NearestPolicy,
    "lookahead": LookaheadPolicy,
}


def make_policy(cell: Cell, time_guard: float | None = None) -> Policy:
    """The policy that `planner.policy` names: one of ours, or a user's own."""
    if cell.packs and cell.planner.policy == "lookahead":
        return PackingPolicy(cell, time_guard)
    return POLICIES.get(cell.planner.policy, OwnPolicy)(cell, time_guard)
