"""From a route to setpoints, one step of time at a time."""

from __future__ import annotations

import enum
import math

from moving_demands_ros.control.attempt import Attempt
from moving_demands_ros.control.gripper import GripperControl
from moving_demands_ros.control.stream import PERIOD, UnsafeCommandError
from moving_demands_ros.model.progress import RouteUpdate
from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.motion.lift import Lift
from moving_demands_ros.motion.setpoint import Setpoint
from moving_demands_ros.motion.steering import Steering
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.motion.turn import lever
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.belt import BeltMotion
from moving_demands_ros.tracking.outfeed_gauge import OutfeedGauge

_MIN_DWELL = 0.03  # s; a cup cannot be switched any more exactly than this.
_TURNED = 0.01  # rad
_SPARE = 0.03  # s by which steps of time may make a pick overrun.
_LONGEST_STALL = 1.0  # s at rest on the way to a fixed point, which would never pass by itself.
_MAX_WAIT = 1.5  # s; a part further upstream is handed back, as the belt must have slowed.


class _Phase(enum.Enum):
    APPROACH = enum.auto()
    SINK = enum.auto()  # The end of the approach, on the way down already.
    DESCEND = enum.auto()
    DWELL = enum.auto()
    ASCEND = enum.auto()


_APPROACHING = _Phase.APPROACH, _Phase.SINK
_GOING_DOWN = _Phase.SINK, _Phase.DESCEND, _Phase.DWELL


class RouteFollower:
    """Steers toward each step in turn, always from the newest estimates of part and belt.

    Steps are kept as of this node's own count of the belt's travel being 0, or the outfeed's.
    A target is where the tool's axis must be, for the step's cup to be on its part or pocket.
    """

    def __init__(
        self, cell: Cell, gripper: GripperControl, outfeed: OutfeedGauge | None = None
    ) -> None:
        self.heading: float | None = None
        """The heading (rad) to turn toward in the last step of time; None to turn no further."""
        self.begun = 0
        """The last step begun or passed over."""
        self.feedback_age = 0.0
        """How old (s) joint states are when acted on. An unload waits that long for its own."""
        self.pausing = False
        """Whether to go down no more, once the pick or unload under way is done."""
        self._cell, self._gripper, self._outfeed = cell, gripper, outfeed
        self._lever = 0j  # From the axis to the cup in use.
        self._withdrawn = False
        self._orders: list[Step] = []
        self._standby: Step | None = None
        self._goal: Step | None = None
        self._attempt: Attempt | None = None
        self._phase = _Phase.APPROACH
        self._since = self._ends_at = self._dwell = 0.0
        self._end_pose = Pose(0.0, 0.0)
        self._clear = cell.tool.approach_height  # The z below which the tool may not travel.
        self._rising = False  # Whether it has yet to reach the top of an arch.

    @property
    def on_the_spot(self) -> bool:
        """Whether a pick or an unload is under way."""
        return self._goal is not None and self._phase not in _APPROACHING

    @property
    def lifted(self) -> bool:
        """Whether the tool is between two steps' lifts, and so at its travel height."""
        return not self._rising and (self._goal is None or self._phase is _Phase.APPROACH)

    def follow(self, route: RouteUpdate, belt: BeltMotion) -> None:
        """Take a new route. The step under way only has its target refined."""
        travel = belt.travel_at(route.time)
        run = self._outfeed.motion.travel_at(route.time) if self._outfeed else 0.0
        goals = [step.carried(-run if step.on_outfeed else -travel) for step in route.steps]
        self._orders = [goal for goal in goals if goal.number > self.begun]
        self._standby = next((goal for goal in goals if goal.kind is Kind.WAIT), None)
        if self._goal is not None:
            newest = next((goal for goal in goals if goal.number == self.begun), self._goal)
            if self._attempt is not None:
                self._withdrawn |= newest.kind is not self._attempt.step.kind
            if newest.on_outfeed == self._goal.on_outfeed:  # A withdrawn place says no more.
                self._goal = newest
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
        self._rising, self._clear = False, self._cell.tool.approach_height

    def free(self, state: Setpoint, travel: Travel) -> tuple[float, Pose]:
        """When and where the tool can begin another step, from its newest setpoint."""
        if self._goal is not None:
            return self._ends_at, self._end_pose
        time = abs(state.velocity) / min(travel.acceleration, state.decelerations[0])
        rest = state.xy + state.velocity * time / 2
        pose = Pose(rest.real, rest.imag)
        return state.time + time, pose.turned(state.yaw) if self._cell.aims_cups else pose

    def advance(
        self, state: Setpoint, steering: Steering, belt: BeltMotion, lag: float
    ) -> Setpoint:
        """The setpoint after `state`, for an arm that follows `lag` seconds late."""
        height, belt_travel = self._cell.tool.approach_height, belt.travel_at(state.time + lag)
        self.heading = None
        if self._rising and steering.is_level(state, height):
            self._rising, self._clear = False, height
        while (goal := self._goal or self._begin_next(state.time)) is not None:
            run, speed = belt_travel, steering.travel.belt_speed
            if goal.on_outfeed and self._outfeed is not None:
                motion = self._outfeed.motion
                run, speed = motion.travel_at(state.time + lag), motion.speed_at(state.time + lag)
            self._lever = lever(self._cell, goal.cup, goal.yaw)
            target = complex(goal.x, goal.y_at(run)) - self._lever
            drift = complex(0.0, goal.follow * speed)
            if self._work(goal, state, target, drift, steering, lag):
                return self._steer(state, target, drift, steering)
            self._goal = self._attempt = None
        self._lever = 0j
        if self._standby is None or self.pausing:
            return steering.hold(state, height)
        return self._steer(state, complex(self._standby.x, self._standby.y), 0j, steering)

    def _begin_next(self, time: float) -> Step | None:
        while self._orders and not self.pausing:
            goal = self._orders.pop(0)
            self.begun, self._withdrawn = goal.number, False
            if not self._gripper.can_do(goal):
                continue  # A step that the planner counted on has not come off.
            self._goal, self._phase, self._since = goal, _Phase.APPROACH, time
            self._dwell = self._dwell_for(goal)
            if goal.kind in (Kind.PICK, Kind.UNLOAD, Kind.PLACE):
                self._attempt = Attempt(goal)
                self._gripper.add(self._attempt)
            return goal
        return None

    def _dwell_for(self, goal: Step) -> float:
        needed = max(self.feedback_age + PERIOD, _MIN_DWELL)  # To be seen to be there, and switch.
        if goal.kind is Kind.PICK and self._cell.gripper.has_fingers:
            return needed + max(self._cell.tool.pick_time, self._gripper.switch_time)
        if goal.kind is Kind.PICK:
            return max(self._cell.tool.pick_time, _MIN_DWELL)
        if goal.kind in (Kind.UNLOAD, Kind.PLACE):
            return max(self._cell.place.time, needed + self._gripper.release_time(goal))
        return 0.0

    def _lift(self, travel: Travel) -> Lift:
        """The way down to the goal. One that neither grips nor lets go has none."""
        if self._attempt is None:
            return Lift(self._cell.tool.approach_height, self._cell.tool.approach_height)
        return travel.pick_lift if self._attempt.is_pick else travel.place_lift

    def _work(
        self,
        goal: Step,
        state: Setpoint,
        target: complex,
        drift: complex,
        steering: Steering,
        lag: float,
    ) -> bool:
        """Move the goal on through its phases, and forecast its end. False once it is over."""
        attempt, now, lift = self._attempt, state.time, self._lift(steering.travel)
        picking = attempt is not None and attempt.is_pick
        if attempt and self._withdrawn and attempt.end == math.inf:
            return self._give_up(now + lag)
        stay = self._dwell + lift.straight
        if self._phase in _APPROACHING:
            wait = self._approach(goal, state, target, drift, steering)
            if math.isinf(wait):
                return self._give_up(now + lag)
            self._forecast(now + wait + lift.straight, stay, now, target, drift, lag)
        if self._phase is _Phase.DESCEND:
            sucking = picking and not self._cell.gripper.has_fingers
            if attempt and sucking and steering.is_level(state, lift.floor):
                # The tool may be here sooner than was foreseen, as when its speed was turned up.
                ready = self._gripper.vacuum_at(attempt, now - self._cell.controller.lead + PERIOD)
                self._dwell += max(ready - now - lag, 0.0)
                stay = self._dwell + lift.straight
            # The speed may have been turned down, or the belt's up, since the approach.
            if attempt and self._leaves(goal, target.imag + drift.imag * (stay - _SPARE)):
                return self._give_up(now + lag)
            if steering.is_level(state, lift.floor):
                self._phase, self._since = _Phase.DWELL, now
                self._forecast(now, stay, now, target, drift, lag)
                if attempt is not None:
                    attempt.end = now + self._dwell + lag
        if self._phase is _Phase.DWELL and now >= self._since + self._dwell - steering.step / 4:
            self._phase = _Phase.ASCEND
        if self._phase is not _Phase.ASCEND:
            return True
        if lift.blended and state.z + state.climb * steering.step / 2 >= lift.clear:
            self._rising, self._clear = True, min(lift.clear, state.z)
            return False
        return not steering.is_level(state, self._cell.tool.approach_height)

    def _approach(
        self, goal: Step, state: Setpoint, target: complex, drift: complex, steering: Steering
    ) -> float:
        """Seconds until the straight way down begins, or inf if that would be too late."""
        cell, travel, now = self._cell, steering.travel, state.time
        lift, earliest = self._lift(travel), self._turn_left(goal, state, steering)
        wait = max(steering.time_to(state, target, drift, goal.on_outfeed), earliest)
        if goal.follow:
            entry = self._entry(goal, target, travel)
            vacuum = max(cell.gripper.lead_time + self._gripper.switch_time - lift.straight, 0.0)
            vacuum *= not goal.on_outfeed
            if entry > wait + _MAX_WAIT + vacuum:
                return math.inf
            due = self._since + vacuum - now if self._attempt is not None else 0.0
            earliest = max(earliest, entry, due if due > 1e-6 else 0.0)
            wait = max(wait, earliest)
            ride = 2 * lift.straight + self._dwell
            if self._leaves(goal, target.imag + drift.imag * (wait + ride)):
                return math.inf
        elif state.velocity or state.climb or state.spin or self.pausing:
            self._since = now
        elif now > self._since + _LONGEST_STALL:
            raise UnsafeCommandError(
                f"The tool cannot get on toward ({goal.x:.3f}, {goal.y:.3f}) within its limits."
            )
        may_go_down = not self.pausing or self._phase is _Phase.SINK
        self._phase = _Phase.APPROACH
        if self._rising or not may_go_down:
            return max(wait, lift.blended)
        if not earliest and steering.is_on(state, target, drift):
            self._phase = _Phase.DESCEND
        elif 0 < lift.blended > wait - steering.step - travel.limits.ramp and steering.may_sink(
            state, target, drift, lift, earliest
        ):
            self._phase = _Phase.SINK
        if self._phase is _Phase.SINK:
            self._clear = lift.floor
        return wait

    def _turn_left(self, goal: Step, state: Setpoint, steering: Steering) -> float:
        """Seconds until the tool has the goal's heading, which it must before it goes down."""
        if self._attempt is None or not self._cell.tool.max_turn_speed:
            return 0.0
        left = steering.travel.turn.time_under_way(state.yaw, state.spin, goal.yaw)
        is_turned = abs(goal.yaw - state.yaw) <= _TURNED and left <= 4 * steering.step
        return 0.0 if is_turned else left + steering.step

    def _entry(self, goal: Step, target: complex, travel: Travel) -> float:
        y = target.imag + self._lever.imag
        return travel.pocket_entry(y) if goal.on_outfeed else travel.entry(y)

    def _leaves(self, goal: Step, y: float) -> bool:
        """Whether the goal's part or pocket is past the window, when the axis is at this y."""
        y, window = y + self._lever.imag, self._cell.window
        return bool(goal.follow) and not (y <= window.end if goal.follow > 0 else y >= window.start)

    def _give_up(self, time: float) -> bool:
        if self._attempt is not None:
            self._attempt.abandon(time)
        if not self._rising:
            self._clear = self._cell.tool.approach_height
        return False

    def _forecast(
        self, contact: float, rest: float, now: float, target: complex, drift: complex, lag: float
    ) -> None:
        self._ends_at = contact + rest
        end = target + drift * (self._ends_at - now - lag)
        self._end_pose = Pose(end.real, end.imag, riding=drift != 0)
        if self._cell.aims_cups and (goal := self._goal) is not None:
            pose = self._end_pose._replace(riding=self._end_pose.riding and not goal.on_outfeed)
            self._end_pose = pose.turned(goal.yaw, goal.on_outfeed)
        if self._attempt is not None:
            self._attempt.start = contact + lag

    def _steer(
        self, state: Setpoint, target: complex, drift: complex, steering: Steering
    ) -> Setpoint:
        cell, travel = self._cell, steering.travel
        down = self._goal is not None and self._phase in _GOING_DOWN
        height = self._lift(travel).floor if down else cell.tool.approach_height
        if not self.on_the_spot and state.z < self._clear - cell.gripper.tolerance:
            return steering.hold(state, height)  # Too low to travel, after a pick was cut short.
        goal = self._goal
        if goal is not None and self._attempt is not None:
            self.heading = goal.yaw
        if drift and goal is not None and not self.on_the_spot:
            # A target upstream is awaited just short of the window, with room to match its speed.
            run_up = 2.5 * travel.match_time + 2 * steering.step
            way = steering.time_to(state, target, drift, goal.on_outfeed)
            if self._entry(goal, target, travel) > way + run_up + self._lift(travel).blended:
                edge = cell.window.start if goal.follow > 0 else cell.window.end
                gate = edge - self._lever.imag
                target, drift = complex(target.real, gate - drift.imag * run_up), 0j
        return steering.toward(state, target, drift, height)
