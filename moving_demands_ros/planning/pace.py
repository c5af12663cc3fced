"""Chooses the belt's speed. docs/pacing.md gives the reasoning."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from moving_demands_ros.common.arrays import Floats, Ints
from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.planning.ramp import Ramp
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.backlog import Backlog
from moving_demands_ros.tracking.outfeed import Outfeed

_PAST = 0.05  # How far past its bins a robot's aim is, in lengths of its window.
_EAGER = 1.1  # Robots are taken to be this much quicker than `_cycle`, so that they seldom wait.
_EASING = 1.0  # s over which `planned` takes up a new speed, as grips suffer from hard changes.
_SPARE = 0.02  # m before the window's end, at which a part is halted.
_CATCHABLE = 0.7  # The belt is kept to this share of the slowest tool's speed.
_PATIENCE = 20  # Picks' worth of time for which the belt stands for parts that no robot takes.


class Pacer:
    """Gives a command that stays within the belt's limits, and never changes faster than those."""

    def __init__(self, cell: Cell) -> None:
        self._cell, self._belt = cell, cell.belt
        self._ramp = Ramp(cell.belt)
        self._factors: tuple[float, ...] = ()
        self._waiting, self._waiting_since = 0, math.inf
        self._left = np.zeros(0, dtype=np.int64)  # The keys of the parts that are not waited for.

    def command(
        self, now: float, speed: float, keys: Ints, y: Floats, factors: Sequence[float]
    ) -> float:
        """The speed (m/s) to command at `now` (s), for a belt whose `speed` is measured.

        `keys` and `y` (m) are those of all parts still to be picked, oldest first. `factors` has
        each robot's share of its tool's speed, which is 0 while it does not work.
        """
        if tuple(factors) != self._factors:
            self._take_factors(factors)
        self._ramp.begin(now, speed)
        return self._ramp.toward(self._wanted(now, keys, y) if self._working else 0.0)

    def _take_factors(self, factors: Sequence[float]) -> None:
        self._factors, self._waiting_since = tuple(factors), math.inf
        pairs = zip(self._cell.robots, factors, strict=True)
        self._working = [Travel(robot, 0.0, factor) for robot, factor in pairs if factor > 0]
        self._rates = np.array([_EAGER / _cycle(each) for each in self._working])
        self._aims = np.array([_aim(each.cell) for each in self._working])

    def _wanted(self, now: float, keys: Ints, y: Floats) -> float:
        window = self._working[-1].cell.window
        halt_at = max(window.end - _SPARE, (window.start + window.end) / 2)
        wanted = y <= window.end
        if len(self._left):
            wanted &= ~np.isin(keys, self._left)
        y = y[wanted]
        if self._is_stuck(now, len(y)):
            self._left = np.append(self._left[np.isin(self._left, keys)], keys[wanted][0])
        # With no part in view, one may be just about to appear.
        safe = self._ramp.stopping_in(halt_at - (y[0] if len(y) else 0.0))
        if self._cell.planner.pace == "stop":
            return min(safe, self._belt.speed)
        catchable = _CATCHABLE * min(each.sure_speed for each in self._working)
        best = min(self._keeping_up(y), self._ramp.top, catchable)
        return min(safe, self._ramp.eased(best, _EASING))

    def _keeping_up(self, y: Floats) -> float:
        """The speed at which the robots do the parts by the time that those pass their aims.

        The k oldest are done in time at the speed `room` / k. Of these speeds, it is the mean.
        """
        near = y[y >= self._working[0].cell.window.start]
        room = np.maximum(self._aims - near[:, None], 0.0) @ self._rates
        return float(np.mean(room / np.arange(1, len(near) + 1))) if len(near) else math.inf

    def _is_stuck(self, now: float, waiting: int) -> bool:
        """Whether the belt has stood for long, and no part has been taken meanwhile."""
        standing = waiting and self._ramp.speed < 0.02 * self._ramp.top
        if not standing or waiting != self._waiting or now < self._waiting_since:
            self._waiting, self._waiting_since = waiting, now
        return bool(now > self._waiting_since + max(_PATIENCE / self._rates.min(), 5.0))


def worth_a_wait(
    cell: Cell, backlog: Backlog, travel: float, outfeed: Outfeed | None
) -> tuple[Ints, Floats]:
    """The key and the y (m) of each part that the belt may be halted for.

    A stalled outfeed waits for other parts. To halt for one with no pocket would keep those away.
    """
    keys, positions, bins, _ = backlog.columns(travel)
    y = positions[:, 1]
    if not (outfeed and outfeed.is_stalled):
        return keys, y
    kept = np.full(len(y), False)
    for robot in cell.robots:
        offered = [index for index in set(bins.tolist()) if outfeed.offers(robot, index)]
        kept |= (y <= robot.window.end) & np.isin(bins, offered)
    return keys[kept], y[kept]


def _cycle(travel: Travel) -> float:
    """Seconds that a robot needs for a part in the middle of the belt, at its aim."""
    robot, cups = travel.cell, travel.cell.gripper.capacity
    part = Pose(robot.belt.width / 2, _aim(robot))
    move = travel.meet(part, part.x + robot.belt.width / 4, part.y)
    if cups:
        move += (2 * travel.reach(part, robot.bins[0]) + travel.unload_time - move) / cups
    return max(travel.ride_time + move, 1e-3)


def _aim(robot: Cell) -> float:
    """The y (m) at which a robot's parts are kept, so that its trips are short."""
    start, end = robot.window.start, robot.window.end
    abeam = np.mean([y for _, y in robot.bins]) if robot.gripper.capacity else (start + end) / 2
    share = (abeam - start) / (end - start) + _PAST
    return float(start + min(max(share, 0.3), 0.95) * (end - start))
