"""The paper's cell, and what is run on it. A load is the dimensionless rate λvW."""

from __future__ import annotations

import math
from dataclasses import dataclass

from moving_demands_ros import theory
from moving_demands_ros.settings.cell import Cell

WIDTH = 50.0
FIGURE_5_SPEEDS = (0.05, 0.1, 0.2)
AVERAGED = 20
"""The paper averages the delay over this many last iterations."""


@dataclass(frozen=True)
class Design:
    """How much to run."""

    repeats: int = 10
    loads: tuple[float, ...] = (0.1, 0.25, 0.5, 0.75, 1.0, 1.2, 1.4, 1.5, 1.6, 1.7, 1.8)
    """Of Figure 5."""
    faster_speeds: tuple[float, ...] = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
    """Figure 1 has these besides those of Figure 5."""
    backlog: int = 1000
    """The fewest parts in a backlog that tests stability."""
    growth_iterations: int = 45
    """Length of the runs on either side of the stability limit."""
    seed: int = 1
    """Of the first repeat. The others count on from it."""

    @property
    def seeds(self) -> range:
        """One for each repeat."""
        return range(self.seed, self.seed + self.repeats)


QUICK = Design(
    repeats=3,
    loads=(0.25, 0.5, 1.0, 1.4),
    faster_speeds=(0.5, 0.9),
    backlog=300,
    growth_iterations=20,
)


def rate_of(load: float, speed: float) -> float:
    """The arrival rate λ at this load and belt speed."""
    return theory.rate_at_load(load, speed, WIDTH)


def paper_cell(policy: str, speed: float, load: float, seed: int) -> Cell:
    """An endless belt, and a tool of unit speed that turns and picks in no time."""
    return Cell.from_values(
        {
            "belt.width": WIDTH,
            "belt.speed": speed,
            "window.start": 0.0,
            "window.end": math.inf,
            "tool.max_speed": 1.0,
            "tool.max_acceleration": math.inf,
            "tool.pick_time": 0.0,
            "gripper.capacity": 0,
            "arrivals.rate": rate_of(load, speed),
            "arrivals.seed": seed,
            "planner.policy": policy,
        }
    )
