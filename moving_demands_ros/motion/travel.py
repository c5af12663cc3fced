"""How long the tool needs for each kind of move. docs/model.md derives the formulas."""

from __future__ import annotations

import functools
import math

import numpy as np

from moving_demands_ros.common.arrays import Floats, Point
from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.motion._joint_map import JointMap
from moving_demands_ros.motion._moves import move_time, move_times, run_time, time_to_speed
from moving_demands_ros.motion.lift import Lift, lift_from
from moving_demands_ros.motion.limits import MotionLimits
from moving_demands_ros.motion.turn import TurnLimits, lever
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.joint_rates import JointRates
from moving_demands_ros.settings.outfeed import reach_of

SLACK = 1e-9  # m; rounding must not decide whether a pick fits the window.


@functools.lru_cache(maxsize=8)
def _joint_map(
    rates: JointRates, limits: MotionLimits, acceleration: float, lift: Lift
) -> JointMap:
    """It takes some 0.2 s to make, which a node spends at its start and not in mid-move."""
    overlap = lift.blended if rates.limits_acceleration else 0.0
    easing = acceleration * min(lift.straight / overlap, 1.0) if overlap else 0.0
    return JointMap(rates, limits, acceleration, overlap, easing)


def stop_after(
    elapsed: float, distance: float, top_speed: float, acceleration: float
) -> tuple[float, float]:
    """When, and how far along, that move comes to rest if it brakes after `elapsed`."""
    whole = run_time(distance, top_speed, acceleration)
    speed = min(top_speed, acceleration * elapsed) if elapsed > 0 else 0.0
    # Speeding up loses exactly the distance that braking adds.
    if speed * elapsed >= distance:
        return whole, distance
    return elapsed + speed / acceleration, speed * elapsed


class Travel:
    """Move times in one cell at one belt speed. Positions are those at the move's start.

    `speed_factor` slows the tool as a speed override does: it stretches time, so accelerations
    scale with its square. `outfeed_speed` is along y, and so is negative against the flow.
    """

    def __init__(
        self, cell: Cell, belt_speed: float, speed_factor: float = 1.0, outfeed_speed: float = 0.0
    ) -> None:
        self.cell = cell
        self.outfeed_speed = outfeed_speed
        self.belt_speed = max(belt_speed, 0.0)
        self.speed_factor = speed_factor
        tool = cell.tool
        full = MotionLimits(tool.max_speed, tool.max_acceleration, tool.ramp_time)
        vertical, rates = full._replace(speed=cell.sure_speed), cell.joint_rates
        self.joint_map = None
        """The limits that the joints add, if they add any."""
        if rates and (rates.limits_acceleration or rates.sure_speed < full.speed):
            full = full.softened(rates.top_acceleration)
            vertical = vertical.softened(rates.lift_acceleration)
            lift = lift_from(0.0, tool, vertical)
            self.joint_map = _joint_map(rates, full, vertical.acceleration, lift)
        self.limits = full.slowed(speed_factor)
        self.speed, self.acceleration, _ = self.limits
        self.sure_speed = cell.sure_speed * speed_factor
        """The speed that an arm's joints allow everywhere. Vertical moves keep to it."""
        self.sure_limits = full.softened(cell.sure_acceleration).slowed(speed_factor)
        """With the level acceleration that they allow everywhere."""
        self.vertical_limits = vertical.slowed(speed_factor)
        self.pick_lift = pick = lift_from(0.0, tool, self.vertical_limits)
        self.place_lift = place = lift_from(cell.release_height, tool, self.vertical_limits)
        self.lift_time = pick.straight
        """Time to go straight down to the part, and again to go straight up."""
        self.ride_time = cell.tool.pick_time + 2 * self.lift_time
        """Time from meeting a part to leaving it."""
        self.unload_time = cell.place.time + 2 * place.straight
        """Time from reaching a bin to leaving it."""
        vacuum = cell.gripper.lead_time - self.lift_time
        self.min_meet_time = max(vacuum, 2 * pick.blended)
        """Even to a part right here, the vacuum needs its lead time and the arch its top."""
        self.min_bin_time = pick.blended + place.blended
        """The arch's top, on the way to a bin."""
        self.min_meet_time_from_rest = max(vacuum, self.min_bin_time)
        """`min_meet_time` for a tool that rises from a bin, and not from a part."""
        self.match_time = time_to_speed(self.belt_speed, *self.sure_limits[1:])
        """Time to get from rest to the belt's speed, or back."""

    def __reduce__(self) -> tuple[type[Travel], tuple[Cell, float, float, float]]:
        return type(self), (self.cell, self.belt_speed, self.speed_factor, self.outfeed_speed)

    @functools.cached_property
    def turn(self) -> TurnLimits:
        """The limits of the tool's turn."""
        return TurnLimits.of(self.cell.tool, self.speed_factor)

    @property
    def outruns_belt(self) -> bool:
        """Whether the tool is faster than the belt. If not, it can meet nothing."""
        return self.sure_speed > self.belt_speed

    @property
    def typical_time(self) -> float:
        """Rough seconds for a part, a quarter of the belt from the last, with its unloading."""
        cell = self.cell
        x, y = cell.standby
        each = self.ride_time + self.meet(Pose(x, y, riding=True), x + cell.belt.width / 4, y)
        if cell.gripper.capacity:
            trip = 2 * self.reach(Pose(x, y), cell.bins[0]) + self.unload_time
            each += trip / cell.gripper.capacity
        return each

    def meet(self, tool: Pose, x: float, y: float) -> float:
        """Time until the tool rides on the belt point now at (x, y), window aside."""
        return self.move(tool, x, y, self.belt_speed)

    def entry(self, y: float) -> float:
        """Time until the belt point now at `y` is inside the window."""
        gap = self.cell.window.start - y
        if gap <= SLACK:
            return 0.0
        return gap / self.belt_speed if self.belt_speed > 0 else math.inf

    def pocket_entry(self, y: float) -> float:
        """Time until the outfeed's point now at `y` is in the window's stretch of y."""
        gap = (reach_of(self.cell)[0] - y) * self.cell.trays.direction
        speed = self.outfeed_speed * self.cell.trays.direction
        return 0.0 if gap <= SLACK else gap / speed if speed > 0 else math.inf

    def drift(self, tool: Pose) -> float:
        """The tool's speed along y."""
        if self.outfeed_speed and tool.on_outfeed:
            return self.outfeed_speed
        return self.belt_speed * tool.riding

    def run(self, step: Step, time: float) -> float:
        """How far (m) the belt or outfeed that carries a step's target runs in `time` (s)."""
        if step.on_outfeed:
            return self.outfeed_speed * self.cell.trays.direction * time
        return self.belt_speed * time

    def soonest(self, tool: Pose) -> float:
        """The least time in which this tool can begin a pick."""
        return self.min_meet_time if tool.riding else self.min_meet_time_from_rest

    def pick(self, tool: Pose, x: float, y: float) -> float:
        """Time until the ride on the part now at (x, y) begins; inf if it would end too late."""
        wait = max(self.meet(tool, x, y), self.entry(y), self.soonest(tool))
        leaves_at = y + self.belt_speed * (wait + self.ride_time)
        return wait if leaves_at <= self.cell.window.end + SLACK else math.inf

    def picks(self, tool: Pose, positions: Floats) -> Floats:
        """`pick` for (n, 2) positions at once."""
        v, window, y = self.belt_speed, self.cell.window, positions[:, 1]
        if self.joint_map is None:
            dx, dy = (positions - tool[:2]).T.tolist()
            wait = move_times(dx, dy, self.drift(tool), v, self.limits)
        else:
            wait = np.array([self.meet(tool, *position) for position in positions.tolist()])
        with np.errstate(divide="ignore", invalid="ignore"):
            gap = window.start - y
            wait = np.maximum(wait, np.where(gap > SLACK, gap / v, 0).clip(self.soonest(tool)))
            return np.where(y + v * (wait + self.ride_time) <= window.end + SLACK, wait, np.inf)

    def halt(self, tool: Pose) -> tuple[float, Pose]:
        """How long the tool needs to stop riding, and where it then rests."""
        drift = self.drift(tool)
        time = time_to_speed(abs(drift), *self.sure_limits[1:]) if drift else 0.0
        return time, Pose(tool.x, tool.y + drift * time / 2)

    def reach(self, tool: Pose, point: Point) -> float:
        """Time until the tool rests at a fixed point."""
        return self.move(tool, *point, 0.0)

    def to_bin(self, tool: Pose, point: Point) -> float:
        """Time until the tool is over a place point, and the `unload_time` begins."""
        return max(self.reach(tool, point), self.min_bin_time)

    def cut_short(self, tool: Pose, point: Point, elapsed: float) -> tuple[float, Pose]:
        """When and where a tool that sets out from rest stops, if it brakes after `elapsed`."""
        dx, dy, limits = point[0] - tool.x, point[1] - tool.y, self.limits
        if (joint_map := self.joint_map) is not None:
            limits = MotionLimits(*joint_map.pace(tool.x, tool.y, dx, dy)).slowed(self.speed_factor)
        distance = math.hypot(dx, dy)
        taken, along = stop_after(elapsed, distance, limits.speed, limits.acceleration)
        if limits.ramp:
            taken = run_time(along, *limits)
        share = along / distance if distance else 1.0
        return taken, Pose(tool.x + dx * share, tool.y + dy * share)

    def after(self, tool: Pose, step: Step, belt_run: float = 0.0) -> tuple[float, Pose]:
        """How long a whole step takes, and the tool then. One too late takes inf, and is skipped.

        Whatever carries its target has run `belt_run` (m) since the time that the step's position
        is given for.
        """
        x, y = step.x, step.y_at(belt_run)
        if self.cell.aims_cups:
            return self._after_aimed(tool, step, x, y)
        if step.kind is Kind.UNLOAD:
            return self.to_bin(tool, (x, y)) + self.unload_time, Pose(x, y)
        if not step.follow:
            return self.reach(tool, (x, y)), Pose(x, y)
        taken = self.pick(tool, x, y) + (self.ride_time if step.kind is Kind.PICK else 0.0)
        if math.isinf(taken):
            return taken, tool
        return taken, Pose(x, y + self.belt_speed * taken, riding=True)

    def move(self, tool: Pose, x: float, y: float, target_speed: float) -> float:
        """Time until the tool moves with a point, now at (x, y), that has this speed along y."""
        move = x - tool.x, y - tool.y, self.drift(tool), target_speed
        if (joint_map := self.joint_map) is None:
            return move_time(*move, self.limits)
        return joint_map.move_time(tool.x, tool.y, *move, self.speed_factor)

    def _after_aimed(self, tool: Pose, step: Step, x: float, y: float) -> tuple[float, Pose]:
        """`after`, with the step's cup on the target, and the turn made on the way there."""
        kind, window = step.kind, self.cell.window
        yaw = step.yaw if kind in (Kind.PICK, Kind.UNLOAD, Kind.PLACE) else tool.yaw
        speed = self.outfeed_speed if step.on_outfeed else self.belt_speed * bool(step.follow)
        axis = complex(x, y) - lever(self.cell, step.cup, yaw)
        wait = max(self.move(tool, axis.real, axis.imag, speed), self.turn.time(tool.yaw, yaw))
        if kind is Kind.UNLOAD:
            taken = max(wait, self.min_bin_time) + self.unload_time
        elif kind is Kind.PLACE:
            taken = max(wait, self.min_bin_time, self.pocket_entry(y)) + self.unload_time
        elif step.follow:
            taken = max(wait, self.soonest(tool), self.entry(y))
            taken += self.ride_time if kind is Kind.PICK else 0.0
        else:
            taken = wait
        if step.follow and not window.start - SLACK <= y + speed * taken <= window.end + SLACK:
            return math.inf, tool
        riding = bool(step.follow) and not step.on_outfeed
        there = Pose(axis.real, axis.imag + (speed and speed * taken), riding)
        return taken, there.turned(yaw, step.on_outfeed)
