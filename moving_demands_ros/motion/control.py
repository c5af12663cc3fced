"""The controller without ROS: inputs go in, and each cycle gives the commands to send."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from moving_demands_ros.cell import Cell
from moving_demands_ros.errors import InputError
from moving_demands_ros.motion.feedback import ArmFeedback
from moving_demands_ros.motion.follower import Follower
from moving_demands_ros.motion.hand import Hand
from moving_demands_ros.motion.robot import Robot
from moving_demands_ros.motion.setpoint import Setpoint
from moving_demands_ros.motion.stream import TRANSIT, Stream, UnsafeCommandError
from moving_demands_ros.motion.supervisor import Supervisor
from moving_demands_ros.motion.trajectory import Trajectory
from moving_demands_ros.motion.workspace import Workspace
from moving_demands_ros.protocol import Progress, Route, State
from moving_demands_ros.routing.travel import Travel
from moving_demands_ros.tracking.gauge import BeltGauge, staleness

PERIOD = 0.02
"""Seconds between commands."""
_AT_REST = 0.02  # m/s
_HALTED = 0.01  # A driver's speed scaling below this means that it has halted the arm.


class Control:
    """Follows routes with one robot, under the supervisor's watch."""

    def __init__(self, cell: Cell, robot: Robot) -> None:
        self.supervisor = Supervisor(cell.controller)
        self.hand = Hand(cell)
        self.belt = BeltGauge(cell)
        self.arm = ArmFeedback(cell, robot)
        self.override = cell.controller.speed_override
        self.output_problem = ""
        """Set by the node for as long as commands to the arm or the gripper cannot arrive."""
        self.late_cycles = 0
        self._cell, self._robot, self._workspace = cell, robot, Workspace.of(cell)
        self._follower = Follower(cell, self.hand)
        self._stream: Stream | None = None
        self._following = False  # Whether the stream is still being extended.
        self._scaling = 1.0
        self._route_time = self._scaling_time = self._cycled_at = self._moving_until = -math.inf

    @property
    def speed_factor(self) -> float:
        """The share of the tool's speed in use."""
        return self.override * max(self._scaling, _HALTED)

    def on_joints(
        self, now: float, stamp: float, names: Sequence[str], positions: Sequence[float]
    ) -> None:
        """Take in a joint state."""
        stream = self._stream if self._following else None
        if stamp <= now + self._cell.controller.joint_state_timeout and self.arm.update(
            stamp, names, positions, stream
        ):
            self.hand.measure(stamp, self.arm.tool, self.belt.motion)

    def on_route(self, now: float, route: Route) -> None:
        """Take in a route, unless it is older than the one in hand. A wild one is refused whole."""
        for stop in route.stops:
            # A point on the belt may still be upstream; it is checked when its turn comes.
            riding = 0 < stop.follow < 2 and math.isfinite(stop.y)
            if not self._workspace.holds(
                (stop.x, self._cell.window.start if riding else stop.y, 0.0)
            ):
                raise InputError(f"The route's stop ({stop.x}, {stop.y}) is outside the workspace.")
        if self._route_time <= route.time <= now + self._cell.controller.planner_timeout:
            self._route_time = route.time
            self._follower.follow(route, self.belt.motion)

    def on_scaling(self, now: float, percent: float) -> None:
        """Take in the driver's speed scaling."""
        if math.isfinite(percent):
            self._scaling, self._scaling_time = min(max(percent / 100, 0.0), 1.0), now

    def on_clock_jump(self, jump: float) -> None:
        """Nothing that was timed on the old clock can be trusted."""
        self.supervisor.check(f"The clock jumped by {jump:+.2f} s.")
        self._following = False
        self._moving_until += jump  # The arm is still braking.
        self._follower.drop(-math.inf)
        self._stream = None
        self.belt.reset()
        self.arm.time = self._route_time = self._scaling_time = -math.inf

    def enable(self, now: float) -> tuple[bool, str]:
        """Start or resume, if nothing is wrong."""
        return self.supervisor.enable(self.problem(now))

    def problem(self, now: float) -> str:
        """Why the arm must not move now, or ""."""
        limits, arm = self._cell.controller, self.arm
        problem = (
            staleness("joint state", now - arm.time, limits.joint_state_timeout)
            or self.belt.problem(now)
            or staleness("route from the planner", now - self._route_time, limits.planner_timeout)
            or self._driver_problem(now)
            or self.output_problem
        )
        if problem:
            return problem
        if self._following and self.supervisor.moving:
            if (gap := now - self._cycled_at) > limits.joint_state_timeout:
                return f"The controller was held up for {gap:.2f} s."
            if arm.error > limits.max_tracking_error:
                return (
                    f"The tracking error is {arm.error * 1000:.0f} mm, above "
                    f"controller.max_tracking_error ({limits.max_tracking_error * 1000:.0f} mm)."
                )
            return ""
        if arm.speed > _AT_REST or now <= self._moving_until + arm.lag:
            return "The arm is not at rest yet."
        if (cup := self.hand.silent_cup) is not None:
            return f"No part-present signal from cup {cup}. Without one, unset gripper.feedback."
        if not self._workspace.holds(arm.tool):
            place = ", ".join(f"{value:.3f}" for value in arm.tool)
            return f"The tool is at ({place}), outside the workspace. Jog it over the window."
        return self._robot.posture_problem(arm.joints)

    def cycle(self, clock: Callable[[], float]) -> Trajectory | None:
        """The command to send now. With None, the arm stops on the last one."""
        now, supervisor = clock(), self.supervisor
        if supervisor.state is State.PAUSING and not self._follower.on_the_spot:
            supervisor.paused()
        supervisor.check(self.problem(now))
        self._cycled_at = now
        if supervisor.moving and self._following and self._stream is not None:
            try:
                return self._extend(self._stream, now, clock)
            except UnsafeCommandError as error:
                supervisor.check(str(error))
        self._follower.drop(self._stream.last.time + self.arm.lag if self._stream else now)
        self._following = supervisor.moving
        if self._following:
            self._stream = Stream(self._cell, self._robot, now, self.arm.joints)
            self.hand.take_over()
        return None

    def progress(self, now: float) -> Progress:
        """The report for the planner."""
        follower, tool = self._follower, self.arm.tool
        last = self._stream.last if self._stream else Setpoint(now, complex(*tool[:2]), tool[2])
        return Progress(
            now,
            self.supervisor.state,
            tool,
            self.belt.motion.travel_at(now),
            self.speed_factor,
            follower.begun,
            *follower.free(last, self._travel(now)),
            self.hand.settled(follower.begun),
            self.hand.held,
            tuple(self.hand.results),
        )

    def _extend(self, stream: Stream, now: float, clock: Callable[[], float]) -> Trajectory | None:
        firm_until = stream.last.time
        self.late_cycles += stream.catch_up(now)
        if firm_until < now and self._follower.on_the_spot:
            # The part has moved on. Chasing it this low would sweep across the belt.
            self._follower.drop(firm_until + self.arm.lag)
        travel, state, setpoints = self._travel(now), stream.last, []
        while state.time < now + self._cell.controller.lead:
            if abs(state.velocity) > travel.speed * (1 + 1e-6):  # The speed was just turned down.
                state = state.braked(1, self._cell.tool.max_acceleration, stream.step)
            else:
                wanted = self._follower.advance(
                    state, stream.step, travel, self.belt.motion, self.arm.lag
                )
                state = stream.admissible(state, wanted)
            setpoints.append(state)
        knots = stream.extended(setpoints, self._scaling)
        if clock() > stream.last.time - TRANSIT / 2:
            return None  # Held up meanwhile; the arm is braking, and the next cycle joins it.
        command = stream.commit(now, *knots, self._scaling)
        self._moving_until = stream.rest_time
        return command

    def _travel(self, now: float) -> Travel:
        return Travel(self._cell, self.belt.motion.speed_at(now), self.speed_factor)

    def _driver_problem(self, now: float) -> str:
        if not self._cell.robot.speed_scaling_topic:
            return ""
        if self._scaling < _HALTED:
            return "The driver's speed scaling is zero: its program is paused or stopped."
        timeout = self._cell.controller.planner_timeout
        return staleness("speed scaling", now - self._scaling_time, timeout)
