"""How many robots a line needs for a given rate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.robots.fitting import fit_robots
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.stations import PREFIX, join_key, stretch_of
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Generated
from moving_demands_ros.studies.compare import variant
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.studies.statistics import Estimate, estimate
from moving_demands_ros.studies.work_limit import work_limit

MOST_ROBOTS = 60
_PATIENCE = 3  # Further robots that may bring no gain before the search ends.


class Need(NamedTuple):
    """The shortest line that picks enough under one policy, or else the last that was tried."""

    line: Cell
    is_enough: bool
    share: Estimate
    share_with_fewer: Estimate | None
    """That of the line with one robot fewer."""


def with_robots(cell: Cell, count: int) -> Cell:
    """A line of the cell's first `count` robots. If it has fewer, they are repeated downstream."""
    pattern = cell.robots
    stretches = [stretch_of(robot) for robot in pattern]
    spare = stretches[1][0] - stretches[0][1] if len(pattern) > 1 else 0.0
    period = math.ceil((stretches[-1][1] - stretches[0][0] + spare) * 100 + 1e-6) / 100
    values = {key: value for key, value in cell.values().items() if not key.startswith(PREFIX)}
    for index in range(count):
        repeat, place = divmod(index, len(pattern))
        robot = pattern[place]
        name = f"{robot.name}_{repeat + 1}" if repeat else robot.name
        own = dict(robot.own) | _places(robot, repeat * period)
        values |= {join_key(name if robot.name else f"robot_{index + 1}", k): own[k] for k in own}
    return Cell.from_values(values)


def _places(robot: Cell, shift: float) -> dict[str, float | tuple[float, ...]]:
    """The settings that say where a robot is along the belt, moved downstream by `shift` (m)."""
    single = {
        "window.start": robot.window.start,
        "window.end": robot.window.end,
        "place.y": robot.place.y,
    }
    points = {f"classes.{kind.name}.place": kind.place for kind in robot.classes}
    points["robot.base_pose"] = robot.robot.base_pose
    return {key: round(y + shift, 6) for key, y in single.items()} | {
        key: (point[0], round(point[1] + shift, 6), *point[2:])
        for key, point in points.items()
        if point
    }


def find_needs(
    cell: Cell, policies: Sequence[str], share: float, count: int, seeds: int, workers: Workers
) -> list[Need]:
    """Each policy's fewest robots whose mean share picked reaches `share` at `arrivals.rate`."""
    robots = check_sizable(cell, share)
    tried: dict[str, list[Estimate]] = {policy: [] for policy in policies}
    found: dict[str, Need] = {}
    # One robot fewer is run too, to show by how much it falls short.
    for size in range(max(robots - 1, 1), MOST_ROBOTS + 1):
        line, _ = fit_robots(with_robots(cell, size))
        left = [policy for policy in policies if policy not in found]
        tasks = [(variant(line, policy, seed), count) for policy in left for seed in range(seeds)]
        shares = workers.map(_picked_share, tasks, f"Robots: {size}")
        for index, policy in enumerate(left):
            tried[policy].append(estimate(shares[index * seeds : (index + 1) * seeds]))
            *earlier, now = means = [each.mean or 0.0 for each in tried[policy]]
            is_stuck = len(means) > _PATIENCE and now <= earlier[-_PATIENCE]
            if now >= share or is_stuck or size == MOST_ROBOTS:
                fewer = tried[policy][-2] if earlier else None
                found[policy] = Need(line.under(policy), now >= share, tried[policy][-1], fewer)
        if len(found) == len(policies):
            break
    return [found[policy] for policy in policies]


def check_sizable(cell: Cell, share: float) -> int:
    """The fewest robots that the work limit allows. A cell that no line can help is refused."""
    if math.isinf(cell.window.end):
        raise InputError("window.end is .inf, but each robot of a line needs a window that ends.")
    for size in range(1, MOST_ROBOTS + 1):
        if work_limit(with_robots(cell, size), share) >= cell.arrivals.rate:
            return size
    raise InputError(
        f"{60 * cell.arrivals.rate:g} parts a minute need more than {MOST_ROBOTS} such robots."
    )


def _picked_share(cell: Cell, count: int) -> float:
    return simulate(cell, Generated(count)).picked_share or 0.0
