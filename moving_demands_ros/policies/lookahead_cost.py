"""What `lookahead` minimises. docs/policies.md gives the reasoning.

A route's cost is in seconds of an ordinary part's delay, and has four terms:

    Σ urgency × the time at which each part is met
    + finish × T
    + miss × Σ priority of the parts left out
    + ∫ risk × min(b / leeway, 1)³ db, from 0 to the time by which T is behind

T is when the tool could be on the virtual demand, which stands for the next part to arrive. It
includes the gripper's share of a trip to the bins, and is behind once that part is in the window.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from moving_demands_ros.common.arrays import Floats, Point
from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion.travel import SLACK
from moving_demands_ros.policies.base import Scene
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.theory import BETA_TSP

MISS = 1000.0
"""A miss weighs as much as this many delays of a part's whole time in view."""

FINISH = 0.3
"""Future parts held up by a longer route, for each known part."""

RISK, MOST_RISK = 0.9, 0.85
"""Future parts lost for each mean pick's worth of time that the tool is far behind.

It is `RISK` times the root of the load, as little is lost by being late where few parts come.
Any higher, and a gripper would be sent to the bin with cups to spare.
"""

DRIFT = 0.2
"""How far past the bins a part is still handy, in belt widths for each cup that shares the trip."""

_FOREVER = 1e6  # s; stands for the time in view on an endless or stopped belt.
_INSTANT = 1e-6  # s; stands for no time at all, where that is divided by.


class Objective(NamedTuple):
    """The factors of the cost."""

    virtual: Point  # m; where the virtual demand is now.
    urgencies: Floats  # (n,) Each part's priority, times its age over the mean age.
    finish: float
    miss: float  # s
    risk: float
    leeway: float  # s


def time_in_view(scene: Scene, shown_from: float = 0.0) -> float:
    """Seconds that a part takes from y = `shown_from` (m) to the window's end."""
    travel = scene.travel
    if travel.cell.window.end >= _FOREVER * travel.belt_speed:
        return _FOREVER
    return (travel.cell.window.end - shown_from) / travel.belt_speed


def time_per_part(scene: Scene) -> float:
    """A rough mean of the tool's seconds for each part in the scene, which must have one."""
    travel, cell, y = scene.travel, scene.travel.cell, scene.positions[:, 1]
    width, window = cell.belt.width, cell.window
    spacing = max(math.sqrt(width * abs(y[0] - y[-1]) / len(y)), width / len(y))
    hop = travel.meet(Pose(0.0, window.start, riding=True), BETA_TSP * spacing, window.start)
    if cell.gripper.capacity:
        place = cell.bins[scene.bins[0]]
        abeam = Pose(width / 2, min(max(place[1], window.start), window.end), riding=True)
        trip = 2 * travel.reach(abeam, place) + travel.unload_time
        hop += (trip - hop) / cell.gripper.capacity
    return max(travel.ride_time + hop, _INSTANT)


def handy_end(cell: Cell) -> float:
    """The y past which each trip to the bins is so long that a tool behind falls further behind."""
    window = cell.window
    if not cell.gripper.capacity:
        return window.end
    abeam = max(window.start, *(y for _, y in cell.bins))
    past = max(abeam - window.start, DRIFT * cell.belt.width * cell.gripper.capacity)
    return min(abeam + past, window.end)


def objective_for(scene: Scene, share: float = 1.0, shown_from: float = 0.0) -> Objective:
    """The cost for a scene that holds this `share` of the parts past y = `shown_from` (m).

    It uses no arrival rate: how full the belt is tells how much the tool's time is worth.
    """
    cell, count, y = scene.travel.cell, len(scene.keys), scene.positions[:, 1]
    # If parts are left out, the next to come is one of those, beyond the youngest in the scene.
    across, frontier = cell.belt.width / 2, shown_from
    if share < 1:
        across, frontier = scene.positions[-1].tolist()
    virtual, in_view = (across, frontier), time_in_view(scene, shown_from)
    start, end = cell.window.start - shown_from, cell.window.end - shown_from
    miss, crossing = MISS * in_view, in_view * (1 - start / end)
    worth = float(scene.priorities.sum()) or 1.0
    if count < 2:
        return Objective(virtual, scene.priorities, FINISH * worth, miss, 0.0, crossing)
    # Weighed alike, the dense young parts would always come first and stragglers never.
    ages = np.maximum(y - frontier, SLACK)
    each = time_per_part(scene)
    if in_view < _FOREVER:
        # With the bins upstream, the far end of the window is little help in catching up.
        handy = handy_end(cell) - shown_from
        crossing *= ((handy - start) / (end - start)) ** 2
        in_view *= handy / end
    load = (count - 1) / share * each / in_view
    return Objective(
        virtual,
        urgencies=scene.priorities * ages * (count / ages.sum()),
        finish=FINISH * worth,
        miss=miss,
        risk=miss * worth / count / each * min(RISK * math.sqrt(load), MOST_RISK),
        # Twice the window at light load, about one at full load, and next to none in overload.
        leeway=crossing * share / (0.5 + 0.7 * load**4),
    )
