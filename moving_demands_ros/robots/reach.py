"""Tries an arm on every place that the tool can be sent to, before anything moves."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from moving_demands_ros.common.arrays import Floats, Vector
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.robots.gantry import Gantry
from moving_demands_ros.robots.robot import ArticulatedRobot, OutOfReachError
from moving_demands_ros.robots.workspace import Workspace
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.joint_rates import JointRates

_POCKETS = "the trays' pockets"
_GRID = 15  # Samples along each side of the window, and along each path.
_ROUGH_GRID = 3
_RATES_GRID = 25
_NO_WAY = 1e3  # Shares of a limit for 1 m/s, where the arm cannot go.
_BETWEEN_SAMPLES = 0.97  # A joint may need a little more speed there than at any sample.
_CURVES = 0.95  # The same for its acceleration, which the table gives less exactly.
# A slow joint hardly moves in some directions, but a harder push than this many times the sure one
# would turn the table's small errors into more than its margin.
_MOST_OVER_SURE = 6.0
_LEFT_LEVEL = 0.4  # The level acceleration that a straight lift leaves, as a share of its own.


class ReachSurvey(NamedTuple):
    """What an arm can do in a cell."""

    top_speed: float
    """The tool speed (m/s) that the joints can give everywhere, in any direction."""
    joint: str
    """The joint that sets it."""
    point: Vector
    """Where it does."""
    lowest: Floats
    highest: Floats
    """The range that each joint uses."""
    accelerations: tuple[float, float] = math.inf, math.inf
    """The level and the vertical one (m/s²) that the joints can give everywhere."""


def survey(arm: ArticulatedRobot, cell: Cell, margin: float) -> ReachSurvey:
    """Visit the window, the bins and the paths between them, with `margin` (m) all round.

    Raises an `InputError` that says what is out of reach, and by how much.
    """
    samples = _samples(cell, margin, _GRID)
    tour = _Tour(arm, samples)
    failures = {point: samples[point] for point in tour.points if not tour.visit(point)}
    if failures:
        raise _refusal(arm, cell, failures, tour.reached, tour.joints)
    speeds = tour.tool_speeds(cell)
    sample, joint = np.unravel_index(speeds.argmin(), speeds.shape)
    return ReachSurvey(
        float(speeds.min()),
        arm.joint_names[joint],
        tour.points[sample],
        np.min(tour.joints, axis=0),
        np.max(tour.joints, axis=0),
        _tool_accelerations(np.abs(tour.rates), 0.99 * _CURVES * arm.max_acceleration, cell),
    )


def rough_speed(arm: ArticulatedRobot, cell: Cell, margin: float) -> float:
    """The top speed (m/s) of a much quicker, coarser `survey`, or 0 if a point is out of reach."""
    tour = _Tour(arm, _samples(cell, margin, _ROUGH_GRID))
    return float(tour.tool_speeds(cell).min()) if all(map(tour.visit, tour.points)) else 0.0


def joint_rates(arm: ArticulatedRobot, sure: Cell, found: ReachSurvey) -> JointRates:
    """Tabulate the joints' speeds over the whole workspace, up to the travel height.

    `sure` is the cell with the tool's limits lowered to those that its workspace is sized for.
    """
    box = Workspace.of(sure)
    low, high = (*box.low[:2], 0.0), (*box.high[:2], sure.tool.approach_height)
    axes = [*np.linspace(low[:2], high[:2], _RATES_GRID).T.tolist(), _heights(sure)]
    points, count = [(x, y, z) for x, y, z in itertools.product(*axes)], len(arm.joint_names)
    tour = _Tour(arm, points)
    limits = _BETWEEN_SAMPLES * arm.max_velocity[:, None]
    known = {point: tour.rates[-1] / limits for point in tour.points if tour.visit(point)}
    shares = np.array([known.get(point, _NO_WAY * np.eye(count, 3)) for point in points])
    shares = shares.reshape(*map(len, axes), count, 3)
    changes = tuple((_CURVES * arm.max_acceleration / limits[:, 0]).tolist())
    accelerations = *found.accelerations, _MOST_OVER_SURE * found.accelerations[0]
    return JointRates(low, high, shares, sure.tool.max_speed, changes, *accelerations)


def slide_rates(gantry: Gantry, cell: Cell) -> JointRates:
    """The same for slides along the cell's axes, whose rates are the same everywhere."""
    (left, start, _), (right, end, _) = gantry.lower.tolist(), gantry.upper.tolist()
    high = right, min(end, start + 10 * (right - left)), cell.tool.approach_height
    rates = np.eye(3) / (1.001 * cell.tool.max_speed)  # Only the tool's own speed limit binds.
    changes = tuple((1.0001 * gantry.max_acceleration * rates.diagonal()).tolist())
    sure = _tool_accelerations(np.eye(3)[None], gantry.max_acceleration, cell)
    top = math.hypot(*gantry.max_acceleration[:2])
    shares = np.tile(rates, (2, 2, 2, 1, 1))
    return JointRates((left, start, 0.0), high, shares, cell.tool.max_speed, changes, *sure, top)


class _Tour:
    """Solves `points` outward from home, so that each can start from a close neighbour."""

    def __init__(self, arm: ArticulatedRobot, points: Iterable[Vector]) -> None:
        home = arm.tool_position(arm.home)
        self.points = sorted(points, key=lambda point: math.dist(point, home))
        self.reached = np.full((len(self.points) + 1, 3), np.inf)
        self.reached[0] = home
        self.joints = [arm.home]
        self._arm = arm
        self.rates: list[Floats] = []

    def visit(self, point: Vector) -> bool:
        """Whether the arm gets there."""
        nearest = int(((self.reached - point) ** 2).sum(axis=1).argmin())
        try:
            joints, rates = self._arm.reach(point, self.joints[nearest])
        except OutOfReachError:
            return False
        self.reached[len(self.joints)] = point
        self.joints.append(joints)
        self.rates.append(rates)
        return True

    def tool_speeds(self, cell: Cell) -> Floats:
        """The (points, n) tool speeds that each joint allows."""
        return _BETWEEN_SAMPLES * _tool_speeds(np.abs(self.rates), self._arm.max_velocity, cell)


def format_point(point: Vector) -> str:
    """A point of the cell, for a message."""
    return "x={:.3f}, y={:.3f}, z={:.3f}".format(*point)


def _samples(cell: Cell, margin: float, grid: int) -> dict[Vector, str]:
    """Points to try, each with the name of what it belongs to."""
    window = cell.window
    xs = np.linspace(-margin, cell.belt.width + margin, grid).tolist()
    ys = np.linspace(window.start - margin, window.end + margin, grid).tolist()
    spots = dict.fromkeys(itertools.product(xs, ys), "the window")
    ends = list(itertools.product((xs[0], xs[-1]), (ys[0], ys[-1])))
    for x, y in cell.far_points:
        name = f"the place point ({x:g}, {y:g})" if (x, y) in cell.place_points else _POCKETS
        around = list(itertools.product((x - margin, x + margin), (y - margin, y + margin)))
        spots |= dict.fromkeys([(x, y), *around], name)
        for start, end in itertools.product(around, ends):
            for between in np.linspace(start, end, grid)[1:-1].tolist():
                if not (xs[0] <= between[0] <= xs[-1] and ys[0] <= between[1] <= ys[-1]):
                    spots.setdefault((between[0], between[1]), f"the way to {name}")
        ends.append((x, y))
    samples = {(x, y, z): name for (x, y), name in spots.items() for z in _heights(cell)}
    for x, y in cell.far_points if cell.lowest_z else ():
        samples |= {(x, y, z): spots[x, y] for z in np.linspace(cell.lowest_z, 0, grid).tolist()}
    return samples


def _heights(cell: Cell) -> list[float]:
    top = cell.tool.approach_height
    heights: list[float] = np.linspace(0, top, min(math.ceil(top / 0.1), 3) + 1).tolist()
    return heights


def _tool_speeds(rates: Floats, limits: Floats, cell: Cell) -> Floats:
    """The (samples, n) tool speeds at each joint's limit, from (samples, n, 3) rates."""
    across, along, up = np.maximum(rates, 1e-12).transpose(2, 0, 1)
    # The tool goes down and up while it rides with the belt.
    vertical = np.where(up > 1e-6, (limits - cell.top_ride_speed * along) / up, np.inf)
    speeds: Floats = np.minimum(limits / np.hypot(across, along), vertical)
    return np.maximum(speeds, 0.0)


def _tool_accelerations(rates: Floats, limits: Floats, cell: Cell) -> tuple[float, float]:
    """The level and the vertical acceleration that all of (samples, n, 3) rates allow."""
    across, along, up = np.maximum(rates, 1e-12).transpose(2, 0, 1)
    level = np.hypot(across, along)
    # In an arch both are needed at once. A straight lift needs only enough left to ride and stop.
    left = 1.0 if cell.tool.straight_height < cell.tool.approach_height else _LEFT_LEVEL
    vertical = np.where(up > 1e-6, limits / (up + left * level), np.inf)
    return float(np.where(level > 1e-6, limits / level, np.inf).min()), float(vertical.min())


def _refusal(
    arm: ArticulatedRobot,
    cell: Cell,
    failures: dict[Vector, str],
    reached: Floats,
    joints: list[Floats],
) -> InputError:
    """Names the worst sample of each thing that is out of reach."""
    worst: dict[str, tuple[float, Vector, int]] = {}
    for point, name in failures.items():
        distances = np.linalg.norm(reached - point, axis=1)
        entry = (float(distances.min()), point, int(distances.argmin()))
        worst[name] = max(worst.get(name, entry), entry)
    problems = []
    for name, (_, point, nearest) in worst.items():
        if name.removeprefix("the way to ") in worst.keys() - {name}:
            continue
        gap, reason = _shortfall(arm, point, joints[nearest])
        problems.append(f"{name} at {format_point(point)} by {gap * 1000:.0f} mm ({reason})")
    return InputError(
        f"Out of reach for robot.description {cell.robot.description!r}: {'; '.join(problems)}. "
        f"Make the window smaller, move the {'outfeed' if cell.packs else 'place points'}, or "
        "change robot.base_pose."
    )


def _shortfall(arm: ArticulatedRobot, point: Vector, near: Floats) -> tuple[float, str]:
    """How far `point` must move, level or straight up or down, to be in reach; and why."""
    reason = _obstacle(arm, np.array(point), near)
    ways = [(math.cos(a), math.sin(a), 0.0) for a in np.arange(24) * math.tau / 24]
    ways += [(0.0, 0.0, 1.0), (0.0, 0.0, -1.0)]
    too_little, enough = 0.0, math.dist(point, arm.tool_position(near))
    while enough - too_little > 0.001:
        gap = (too_little + enough) / 2
        if all(_obstacle(arm, point + gap * way, near) for way in np.array(ways)):
            too_little = gap
        else:
            enough = gap
    return enough, reason or "it is on the edge of what the arm can do"


def _obstacle(arm: ArticulatedRobot, point: Floats, near: Floats) -> str:
    try:
        arm.reach(tuple(point.tolist()), near)
    except OutOfReachError as error:
        return str(error)
    return ""
