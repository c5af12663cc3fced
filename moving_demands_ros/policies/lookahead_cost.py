"""What `lookahead` minimises."""

from __future__ import annotations

import math
from typing import NamedTuple

from moving_demands_ros.arrays import Point
from moving_demands_ros.policies.base import Scene

FINISH = 2.0
MISS = 300.0
RISK = 1.0
POWER = 3
_FOREVER = 1e6


class Objective(NamedTuple):
    virtual: Point
    finish: float
    miss: float
    risk: float
    leeway: float
    power: int


def objective_for(scene: Scene, frontier: float = 0.0, share: float = 1.0) -> Objective:
    travel, cell = scene.travel, scene.travel.cell
    speed = travel.belt_speed
    lifetime = min(cell.window.end / speed if speed else math.inf, _FOREVER)
    crossing = lifetime * (1 - cell.window.start / cell.window.end)
    count, total = len(scene.keys), float(scene.priorities.sum())
    miss = MISS * lifetime
    rate = total * (1 - 1 / count) / share / lifetime if count else 0.0
    return Objective(
        (cell.belt.width / 2, frontier),
        FINISH * (total or 1.0),
        miss,
        RISK * miss * rate,
        crossing * share,
        POWER,
    )
