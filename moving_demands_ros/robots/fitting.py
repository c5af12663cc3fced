"""Loads the cell's robot and fits the settings to what it can do."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.optional import optional
from moving_demands_ros.robots.arm import Arm, standby_point
from moving_demands_ros.robots.chain import ASSUMED_SLIDE_SPEED, ASSUMED_TURN_SPEED, Chain
from moving_demands_ros.robots.delta import Delta
from moving_demands_ros.robots.description import DELTA, GANTRY, SHIPPED, describe
from moving_demands_ros.robots.flange import load_chain
from moving_demands_ros.robots.gantry import Gantry
from moving_demands_ros.robots.posture import TiltError, find_home, other_homes
from moving_demands_ros.robots.reach import (
    ReachSurvey,
    format_point,
    joint_rates,
    rough_speed,
    slide_rates,
    survey,
)
from moving_demands_ros.robots.robot import (
    ArticulatedRobot,
    OutOfReachError,
    Robot,
    joint_accelerations,
)
from moving_demands_ros.robots.turning import with_turn
from moving_demands_ros.robots.workspace import TYPICAL, Workspace
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.sections import RobotSettings
from moving_demands_ros.settings.setting import SettingError
from moving_demands_ros.settings.stations import unsorted_classes

_WORTHWHILE = 1.05  # A later posture must be this many times as fast to be preferred.
_WAY_STEPS = 20
_AS_HIGH = 0.15  # In arm lengths: how much lower, in sum, its joints may then be.


class FittedCell(NamedTuple):
    """A robot, the cell with what its joints allow, and notes for the user."""

    robot: Robot
    cell: Cell
    notes: tuple[str, ...] = ()
    survey: ReachSurvey | None = None
    """What an arm can do there. The gantry is built to suit, and needs none."""


class _Trial(NamedTuple):
    """An arm that reaches the whole cell, and the tool speed (m/s) that it is to work at."""

    arm: ArticulatedRobot
    survey: ReachSurvey
    speed: float


def fit_robot(cell: Cell) -> FittedCell:
    """Load `robot.description`. A cell that it cannot work is refused with an `InputError`."""
    if cell.stations:
        raise InputError("These settings are of a line, so call fit_robots.")
    cell = replace(cell, joint_rates=None)
    if cell.robot.description == GANTRY:
        if _limits_acceleration(gantry := Gantry(cell)):
            cell = replace(cell, joint_rates=slide_rates(gantry, cell))
            gantry = Gantry(cell)  # Slower slides need more room.
        return FittedCell(
            with_turn(gantry, cell), cell, (*_acceleration_notes(cell), *_unused(cell))
        )
    if math.isinf(cell.window.end):
        raise SettingError("window.end", "is .inf, but only the gantry has endless reach.")
    if cell.robot.description == DELTA:
        trial = _try_delta(cell)
    else:
        for module in ("xacro", "pinocchio"):  # Or the robot's file would get the blame.
            optional(module, "arms")
        description = describe(cell)
        chain = load_chain(cell, description)
        joint_accelerations(cell, chain.names)  # A wrong count is no reason to try other postures.
        trial = _choose(cell, chain, description.posture)
    if trial.speed < cell.tool.max_speed or _limits_acceleration(trial.arm):
        rates = joint_rates(trial.arm, _slowed(cell, trial.survey), trial.survey)
        cell = replace(cell, joint_rates=rates)
    return FittedCell(with_turn(trial.arm, cell), cell, tuple(_notes(cell, trial)), trial.survey)


def fit_robots(cell: Cell) -> tuple[Cell, list[FittedCell]]:
    """The cell or line with what its joints allow, and `fit_robot` of each of its `robots`."""
    if not cell.stations:
        return (only := fit_robot(cell)).cell, [only]
    fitted = []
    for station in cell.stations:
        try:
            robot = fit_robot(station)
        except InputError as error:
            raise InputError(f"Station {station.name}: {error}") from None
        fitted.append(robot._replace(notes=(*robot.notes, *unsorted_classes(cell, station))))
    return replace(cell, stations=tuple(each.cell for each in fitted)), fitted


def format_posture(joints: Floats) -> str:
    """The line of a settings file that keeps these joints."""
    return f"robot.posture: {(joints.round(4) + 0).tolist()}"


def _limits_acceleration(robot: Robot) -> bool:
    return bool(np.isfinite(robot.max_acceleration).any())


def _choose(cell: Cell, chain: Chain, posture: tuple[float, ...]) -> _Trial:
    """The usual posture and spare joint if they give the tool its speed, or else the best."""
    homes, usual, refusal = [], None, None
    try:
        homes.append(find_home(chain, standby_point(cell), posture))
        usual = _try(Arm(cell, chain, homes[0]), cell)
    except OutOfReachError as error:
        refusal = _standby_refusal(cell, error)
    except InputError as error:
        refusal = error
    if usual and (usual.speed == cell.tool.max_speed or (posture and not usual.arm.held)):
        return usual
    homes = homes if posture else _postures(cell, chain) + homes
    if best := _improve(usual, cell, chain, homes):
        return best
    arms = [arm for home in homes for arm in _arms(cell, chain, home)]
    if arms:
        nearest = min(arms, key=lambda arm: round(_shortfall(arm, cell), 3))
        try:
            return _try(nearest, cell)
        except InputError as error:
            refusal = error if posture else InputError(f"{error} {_best_tried(nearest)}")
    if posture and (other := _improve(None, cell, chain, _postures(cell, chain))):
        advice = f"Or change the posture: the cell works with {format_posture(other.arm.home)}."
    else:
        advice = "No other robot.posture that was tried suits the cell either."
    raise InputError(" ".join([str(refusal), advice, *_assumptions(cell, chain)])) from refusal


def _best_tried(arm: Arm) -> str:
    return f"That is with the best posture found, {format_posture(arm.home)}."


def _shortfall(arm: Arm, cell: Cell) -> float:
    """How far (m) the tool stays from the worst corner or bin, on its way straight from home."""
    margin = Workspace.of(cell).margin
    xs, ys = (
        (-margin, cell.belt.width + margin),
        (cell.window.start - margin, cell.window.end + margin),
    )
    spots = [*itertools.product(xs, ys), *cell.far_points]
    start, worst = np.array(arm.tool_position(arm.home)), 0.0
    for (x, y), z in itertools.product(spots, (0.0, cell.tool.approach_height)):
        joints = arm.home
        with suppress(OutOfReachError):
            for point in np.linspace(start, (x, y, z), _WAY_STEPS)[1:].tolist():
                joints, _ = arm.reach(tuple(point), joints)
        worst = max(worst, math.dist(arm.tool_position(joints), (x, y, z)))
    return worst


def _postures(cell: Cell, chain: Chain) -> list[Floats]:
    try:
        return other_homes(chain, standby_point(cell))
    except OutOfReachError:
        return []


def _improve(best: _Trial | None, cell: Cell, chain: Chain, homes: list[Floats]) -> _Trial | None:
    """The first arm at one of `homes` that gives the tool its speed, or else the fastest."""

    def beats(speed: float) -> bool:
        return speed >= cell.tool.max_speed or speed > (_WORTHWHILE * best.speed if best else 0)

    for home in homes:
        # Nothing here knows of collisions, so speed is no reason to lower the elbow.
        drop = (chain.joint_heights(best.arm.home) - chain.joint_heights(home)).sum() if best else 0
        if drop > _AS_HIGH * chain.length:
            continue
        for estimate, arm in _estimates(cell, chain, home):
            with suppress(InputError):
                if beats(estimate) and beats((trial := _try(arm, cell)).speed):
                    best = trial
            if best and best.speed == cell.tool.max_speed:
                return best
    return best


def _estimates(cell: Cell, chain: Chain, home: Floats) -> Iterator[tuple[float, Arm]]:
    """The arm at `home` with a rough top speed, and then with other joints held, fastest first."""
    rated = ((_estimate(arm, cell), arm) for arm in _arms(cell, chain, home))
    yield from itertools.islice(rated, 1)
    yield from sorted(rated, key=lambda other: -round(other[0], 2))


def _arms(cell: Cell, chain: Chain, home: Floats) -> Iterator[Arm]:
    """The arm at `home`, and then the same with each other choice of joints to hold."""
    try:
        usual = Arm(cell, chain, home)
    except OutOfReachError:
        return
    yield usual
    for held in itertools.combinations(range(len(home)), len(usual.held)):
        if held != usual.held:
            with suppress(OutOfReachError):
                yield Arm(cell, chain, home, held)


def _estimate(arm: Arm, cell: Cell) -> float:
    speed = min(rough_speed(arm, cell, 0.0), cell.tool.max_speed)
    if speed <= cell.top_ride_speed:
        return 0.0
    return rough_speed(arm, cell, Workspace.of(cell.with_values({"tool.max_speed": speed})).margin)


def _try_delta(cell: Cell) -> _Trial:
    try:
        return _try(Delta(cell), cell)
    except OutOfReachError as error:
        raise _standby_refusal(cell, error) from error


def _try(arm: ArticulatedRobot, cell: Cell) -> _Trial:
    # The margin grows with the tool's speed, so find what speed is possible before adding it.
    margin = Workspace.of(_slowed(cell, survey(arm, cell, 0.0))).margin
    try:
        found = survey(arm, cell, margin)
    except InputError as error:
        raise InputError(
            f"{error} This counts the {margin * 1000:.0f} mm that the tool needs around them "
            "to match the belt's speed and to brake. "
            f"That grows with {_top_key(cell)}, and with a lower "
            "tool.max_acceleration, tool.max_jerk or robot.max_joint_acceleration."
        ) from error
    return _Trial(arm, found, _slowed(cell, found).tool.max_speed)


def _top_key(cell: Cell) -> str:
    if cell.top_ride_speed > cell.top_belt_speed:
        return "the outfeed's speed"
    paced_up = cell.paced and cell.top_belt_speed == cell.belt.max_speed
    return "belt.max_speed" if paced_up else "belt.speed"


def _standby_refusal(cell: Cell, error: OutOfReachError) -> InputError:
    advice = "Check the window, robot.base_pose, robot.posture and robot.tool_frame."
    if cell.robot.description == DELTA:
        advice = "Check the window, robot.base_pose and the robot.delta_ settings."
    elif isinstance(error, TiltError):
        advice = f"Level the robot with the belt, and calibrate again. {advice}"
    return InputError(
        f"Out of reach for robot.description {cell.robot.description!r}: the standby point "
        f"at {format_point(standby_point(cell))} ({error}). {advice}"
    )


def _notes(cell: Cell, trial: _Trial) -> Iterator[str]:
    arm = trial.arm
    if trial.speed < cell.tool.max_speed:
        yield (
            f"The joints cannot give tool.max_speed everywhere, so each move is as fast as they "
            f"allow. The least is {trial.speed:g} m/s, {_bottleneck(trial.survey)}."
        )
    yield from _acceleration_notes(cell)
    yield from _unused(cell)
    if math.isinf(cell.sure_acceleration):
        yield "tool.max_acceleration is .inf, which only a simulated arm can follow."
    if not cell.robot.posture and cell.robot.description not in SHIPPED:
        yield (
            f"robot.posture is unset, so the arm works from {', '.join(arm.shown(arm.home))}. "
            "Set it if the arm should stand otherwise."
        )
    if isinstance(arm, Arm):
        yield from _assumptions(cell, arm.chain)


def _acceleration_notes(cell: Cell) -> Iterator[str]:
    most = cell.tool.max_acceleration
    if cell.sure_acceleration < most:
        yield (
            "The joints cannot give tool.max_acceleration everywhere. The least for a level move "
            f"from rest is {cell.sure_acceleration:.3g} m/s²."
        )
    if (rates := cell.joint_rates) and rates.lift_acceleration < most:
        yield f"The joints keep each lift to {rates.lift_acceleration:.3g} m/s²."


def _unused(cell: Cell) -> Iterator[str]:
    """The settings that were given, but are another kind of robot's."""
    robot, usual = cell.robot, RobotSettings()
    names = [n for n in vars(usual) if n.startswith("delta_") and robot.description != DELTA]
    names += ["posture", "tool_frame"] if robot.description in (GANTRY, DELTA) else []
    for name in names:
        if getattr(robot, name) != getattr(usual, name):
            yield f"robot.{name} is not used, as robot.description is {robot.description}."
    if robot.description == GANTRY and robot.base_pose:
        yield "robot.base_pose is not used: the shipped gantry's joints are the cell's axes."


def _assumptions(cell: Cell, chain: Chain) -> Iterator[str]:
    """What the robot's file left open, and how it was settled."""
    if chain.link != cell.robot.tool_frame:
        yield (
            f"The robot has no link {cell.robot.tool_frame}, so {chain.link} is taken as the "
            "flange, from which robot.tool_length counts. Set robot.tool_frame to name another."
        )
    if chain.reverse:
        yield (
            f"The z axis of {chain.link} points up, away from the part, so the flange's -z is "
            "taken as the tool's axis, along which robot.tool_length counts."
        )
    if chain.unrated:
        yield (
            f"robot.description gives no speed limit for {', '.join(chain.unrated)}, so a slow "
            f"{ASSUMED_TURN_SPEED:g} rad/s or {ASSUMED_SLIDE_SPEED:g} m/s is assumed. "
            'Write the data sheet\'s speeds into the file, as <limit velocity="...">.'
        )


def _slowed(cell: Cell, found: ReachSurvey) -> Cell:
    """The cell with the tool's limits lowered to those that its workspace is sized for."""
    if (typical := TYPICAL * found.accelerations[0]) < cell.tool.max_acceleration:
        cell = cell.with_values({"tool.max_acceleration": typical})
    if cell.tool.max_speed <= found.top_speed:
        return cell
    speed = math.floor(found.top_speed * 1000) / 1000
    if speed <= cell.top_ride_speed > cell.top_belt_speed:
        raise InputError(
            f"The outfeed runs at up to {cell.trays.top_speed:g} m/s, but the tool is limited to "
            f"{speed:g} m/s, {_bottleneck(found)}. Lower trays.speed and trays.max_speed."
        )
    if speed <= (belt_speed := cell.top_belt_speed):
        raise InputError(
            f"The belt runs at up to {belt_speed:g} m/s, but the tool is limited to "
            f"{speed:g} m/s, {_bottleneck(found)}. Slow the belt, or move the window."
        )
    return cell.with_values({"tool.max_speed": speed})


def _bottleneck(found: ReachSurvey) -> str:
    return f"which is all that {found.joint} allows at {format_point(found.point)}"
