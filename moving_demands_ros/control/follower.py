"""From a route to setpoints, one step of time at a time."""

from __future__ import annotations

import enum
import math

from moving_demands_ros.control.attempt import Attempt
from moving_demands_ros.control.gripper import GripperControl
from moving_demands_ros.control.stream import PERIOD
from moving_demands_ros.model.progress import RouteUpdate
from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.motion.pursuit import pursue
from moving_demands_ros.motion.setpoint import Setpoint
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.belt import BeltMotion

_MIN_DWELL = 0.03  # s; a cup cannot be switched any more exactly than this.
_SPARE = 0.03  # s by which steps of time may make a pick overrun.
_MATCHED = 0.02  # m/s
_MAX_WAIT = 1.5  # s; a part further upstream is handed back, as the belt must have slowed.


class _Phase(enum.Enum):
    APPROACH = enum.auto()
    DESCEND = enum.auto()
    DWELL = enum.auto()
    ASCEND = enum.auto()


class RouteFollower:
    """Steers toward each step in turn, always from the newest estimates of part and belt.

    Steps are kept as of this node's own count of the belt's travel being 0.
    """

    def __init__(self, cell: Cell, hand: GripperControl) -> None:
        self.begun = 0
        """The last step begun or passed over."""
        self.feedback_age = 0.0
        """How old (s) joint states are when acted on. An unload waits that long for its own."""
        self._cell, self._gripper = cell, hand
        self._orders: list[Step] = []
        self._standby: Step | None = None
        self._goal: Step | None = None
        self._attempt: Attempt | None = None
        self._phase = _Phase.APPROACH
        self._since = self._ends_at = self._dwell = 0.0
        self._end_pose = Pose(0.0, 0.0)

    @property
    def on_the_spot(self) -> bool:
        """Whether a pick or an unload is under way."""
        return self._goal is not None and self._phase is not _Phase.APPROACH

    def follow(self, route: RouteUpdate, belt: BeltMotion) -> None:
        """Take a new route. The step under way only has its target refined."""
        travel = belt.travel_at(route.time)
        goals = [step.carried(-travel) for step in route.steps]
        self._orders = [goal for goal in goals if goal.number > self.begun]
        self._standby = next((goal for goal in goals if goal.kind is Kind.WAIT), None)
        if self._goal is not None:
            self._goal = next((goal for goal in goals if goal.number == self.begun), self._goal)
            if (attempt := self._attempt) is not None:
                attempt.step = self._goal._replace(kind=attempt.step.kind, bin=attempt.step.bin)
        self._gripper.follow(
            {goal.number: goal.bin for goal in goals if goal.number and goal.kind is Kind.PICK},
            min((goal.number for goal in goals if goal.number), default=self.begun + 1),
        )

    def drop(self, time: float) -> None:
        """Pass over all steps ordered so far. The planner orders again what is still needed."""
        self._gripper.abandon_after(time)
        self.begun = max([self.begun, *(goal.number for goal in self._orders)])
        self._orders, self._goal, self._attempt = [], None, None

    def free(self, state: Setpoint, travel: Travel) -> tuple[float, Pose]:
        """When and where the tool can begin another step, from its newest setpoint."""
        if self._goal is not None:
            return self._ends_at, self._end_pose
        time = abs(state.velocity) / travel.acceleration
        rest = state.xy + state.velocity * time / 2
        return state.time + time, Pose(rest.real, rest.imag)

    def advance(
        self, state: Setpoint, step: float, travel: Travel, belt: BeltMotion, lag: float
    ) -> Setpoint:
        """The setpoint `step` after `state`, for an arm that follows `lag` seconds late."""
        belt_travel = belt.travel_at(state.time + lag)
        while self._goal is not None or self._begin_next(state.time):
            assert self._goal is not None
            target, drift = self._target(self._goal, belt_travel, travel)
            if self._work(state, target, drift, step, travel, lag):
                return self._steer(state, target, drift, step, travel)
            self._goal = self._attempt = None
        if self._standby is None:
            return self._steer(state, None, 0j, step, travel)
        return self._steer(state, complex(self._standby.x, self._standby.y), 0j, step, travel)

    def _begin_next(self, time: float) -> bool:
        while self._orders:
            goal = self._orders.pop(0)
            self.begun, picking = goal.number, goal.kind is Kind.PICK
            if picking and not self._gripper.has_room:
                continue  # An unload that the planner counted on has not come off.
            self._goal, self._phase, self._since = goal, _Phase.APPROACH, time
            self._dwell = self._dwell_for(goal)
            if picking or goal.kind is Kind.UNLOAD:
                self._attempt = Attempt(goal)
                self._gripper.add(self._attempt)
            return True
        return False

    def _dwell_for(self, goal: Step) -> float:
        if goal.kind is Kind.PICK:
            return max(self._cell.tool.pick_time, _MIN_DWELL)
        if goal.kind is Kind.UNLOAD:
            needed = max(self.feedback_age + PERIOD, _MIN_DWELL) + self._gripper.release_time(
                goal.bin
            )
            return max(self._cell.place.time, needed)
        return 0.0

    def _target(self, goal: Step, belt_travel: float, travel: Travel) -> tuple[complex, complex]:
        """The goal's position and velocity."""
        return complex(goal.x, goal.y_at(belt_travel)), complex(
            0.0, goal.follow * travel.belt_speed
        )

    def _work(
        self,
        state: Setpoint,
        target: complex,
        drift: complex,
        step: float,
        travel: Travel,
        lag: float,
    ) -> bool:
        """Move the goal on through its phases, and forecast its end. False once it is over."""
        assert self._goal is not None
        cell, attempt, now = self._cell, self._attempt, state.time
        picking, dwell = attempt is not None and attempt.is_pick, self._dwell
        withdrawn = picking and self._goal.kind is not Kind.PICK
        if withdrawn and attempt is not None and attempt.end == math.inf:
            attempt.abandon(now + lag)
            return False
        lift = travel.lift_time if picking else 0.0
        if self._phase is _Phase.APPROACH:
            wait = self._time_to_meet(state, target, drift, travel)
            if self._goal.follow:
                entry = travel.entry(target.imag)
                vacuum = max(cell.gripper.lead_time + self._gripper.switch_time - lift, 0.0)
                due = self._since + vacuum - now if picking else 0.0
                hopeless = entry > wait + _MAX_WAIT + vacuum
                wait = max(wait, entry, due)
                ends_at_y = target.imag + drift.imag * (wait + 2 * lift + dwell)
                if hopeless or math.isinf(wait) or ends_at_y > cell.window.end:
                    if attempt is not None:
                        attempt.abandon(now + lag)
                    return False
                ready = entry == 0 and due <= 1e-6
            else:
                ready = True
            if ready and self._is_on(state, target, drift):
                self._phase, self._since = _Phase.DESCEND, now
            self._forecast(now + wait + lift, dwell + lift, now, target, drift, lag)
        # The speed may have been turned down, or the belt's up, since the approach.
        overruns = target.imag + drift.imag * (dwell + lift - _SPARE) > cell.window.end
        if self._phase is _Phase.DESCEND and picking and overruns and attempt is not None:
            attempt.abandon(now + lag)
            return False
        if self._phase is _Phase.DESCEND and (not picking or self._is_level(state, 0.0)):
            self._phase, self._since = _Phase.DWELL, now
            self._forecast(now, dwell + lift, now, target, drift, lag)
            if attempt is not None:
                attempt.end = now + dwell + lag
        if self._phase is _Phase.DWELL and now >= self._since + dwell - step / 4:
            self._phase = _Phase.ASCEND
        return not (
            self._phase is _Phase.ASCEND and self._is_level(state, cell.tool.approach_height)
        )

    def _forecast(
        self, contact: float, rest: float, now: float, target: complex, drift: complex, lag: float
    ) -> None:
        self._ends_at = contact + rest
        end = target + drift * (self._ends_at - now - lag)
        self._end_pose = Pose(end.real, end.imag, riding=drift != 0)
        if self._attempt is not None:
            self._attempt.start = contact + lag

    def _time_to_meet(
        self, state: Setpoint, target: complex, drift: complex, travel: Travel
    ) -> float:
        """The travel model's time, for a tool that is already under way."""
        offset, relative = target - state.xy, state.velocity - drift
        closing = (relative * offset.conjugate()).real / abs(offset) if offset else 0.0
        head_start = closing / travel.acceleration
        if offset:
            offset *= 1 + closing * head_start / 2 / abs(offset)
        if drift:
            whole = travel.meet(Pose(0.0, 0.0, riding=True), offset.real, offset.imag)
        else:
            whole = travel.reach(Pose(0.0, 0.0), (offset.real, offset.imag))
        return max(whole - head_start, 0.0)

    def _steer(
        self, state: Setpoint, target: complex | None, drift: complex, step: float, travel: Travel
    ) -> Setpoint:
        cell, limits = self._cell, (travel.speed, travel.acceleration, step)
        down = self._attempt is not None and self._attempt.is_pick
        down = down and self._phase in (_Phase.DESCEND, _Phase.DWELL)
        height = 0.0 if down else cell.tool.approach_height
        if target is not None and drift and not self.on_the_spot:
            # A part upstream is awaited just short of the window, with room to match its speed.
            run_up = 2.5 * travel.match_time + 2 * step
            if (
                travel.entry(target.imag)
                > self._time_to_meet(state, target, drift, travel) + run_up
            ):
                target, drift = complex(target.real, cell.window.start - drift.imag * run_up), 0j
        if target is None or (not self.on_the_spot and state.z < height - cell.gripper.tolerance):
            # Nowhere to go, or too low to travel after a pick that was cut short.
            velocity = pursue(state.velocity * step / 2, state.velocity, 0j, *limits)
        else:
            velocity = pursue(target - state.xy, state.velocity, drift, *limits)
        return state.after(step, velocity, pursue(height - state.z, state.climb, 0.0, *limits).real)

    def _is_on(self, state: Setpoint, target: complex, drift: complex) -> bool:
        close = abs(target - state.xy) <= min(self._cell.gripper.tolerance, 0.003) / 3
        return close and abs(state.velocity - drift) <= 2 * _MATCHED

    def _is_level(self, state: Setpoint, height: float) -> bool:
        return abs(state.z - height) <= 2e-4 and abs(state.climb) <= _MATCHED
