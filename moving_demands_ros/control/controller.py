"""The controller without ROS: inputs go in, and each cycle gives the commands to send."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from moving_demands_ros.control.feedback import ArmFeedback, joints_of
from moving_demands_ros.control.follower import RouteFollower
from moving_demands_ros.control.gripper import GripperControl
from moving_demands_ros.control.route_check import check_route
from moving_demands_ros.control.stream import TRANSIT, CommandStream, UnsafeCommandError
from moving_demands_ros.control.supervisor import Supervisor
from moving_demands_ros.model.progress import ControllerState, Progress, RouteUpdate
from moving_demands_ros.model.trajectory import Trajectory
from moving_demands_ros.motion.setpoint import Setpoint
from moving_demands_ros.motion.steering import Steering
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.robots.robot import Robot
from moving_demands_ros.robots.workspace import Workspace
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.gauge import BeltGauge, staleness
from moving_demands_ros.tracking.outfeed_gauge import OutfeedGauge

_FULL_SCALE = 99.9  # %; drivers round.
_CLOCKS_AGREE = 0.02  # s; joint states stamped further ahead would pass for a lag of the arm.
_LONGEST_AGE = 0.3  # s that an unload waits for joint states.


class Controller:
    """Follows routes with one robot, under the supervisor's watch.

    With `sim_time` the clock comes in ticks, and may be well behind the stamps of its inputs.
    """

    def __init__(self, cell: Cell, robot: Robot, sim_time: bool = False) -> None:
        self.supervisor = Supervisor(cell.controller)
        self.outfeed = OutfeedGauge(cell) if cell.packs else None
        self.gripper = GripperControl(cell, self.outfeed)
        self.belt = BeltGauge(cell)
        self.arm = ArmFeedback(cell, robot)
        self.override = cell.controller.speed_override
        """The share of the tool's speed in use."""
        self.output_problem = ""
        """Set by the node for as long as commands to the arm or the gripper cannot arrive."""
        self.late_cycles = 0
        self._cell, self._robot, self._workspace = cell, robot, Workspace.of(cell)
        self._follower = RouteFollower(cell, self.gripper, self.outfeed)
        self._stream: CommandStream | None = None
        self._following = False  # Whether the stream is still being extended.
        self._target: Setpoint | None = None  # Where the last command ends.
        self._reference: tuple[Sequence[str], Sequence[float]] = (), ()
        self._scaling, self._life = 100.0, 0.0
        ticks = sim_time or cell.simulated
        self._most_ahead = cell.controller.joint_state_timeout if ticks else _CLOCKS_AGREE
        self._joints_ahead = 0.0  # s by which a joint state was last stamped too far ahead,
        self._joints_ahead_at = -math.inf  # and when.
        self._route_time = self._scaling_time = self._cycled_at = self._moving_until = -math.inf

    def on_joints(
        self, now: float, stamp: float, names: Sequence[str], positions: Sequence[float]
    ) -> None:
        """Take in a joint state."""
        if stamp > now + self._most_ahead:
            self._joints_ahead, self._joints_ahead_at = stamp - now, now
            return
        # A stop is followed to its end too, so that a lag which caused it is learnt.
        stream = self._stream if self._following or stamp <= self._rests_at else None
        if self.arm.update(stamp, names, positions, stream):
            self.gripper.measure(stamp, self.arm.tool, self.belt, self.arm.yaw)

    def on_reference(self, names: Sequence[str], positions: Sequence[float]) -> None:
        """Take in where the driver wants the joints, from a driver that says so."""
        self._reference = names, positions

    def on_route(self, now: float, route: RouteUpdate) -> None:
        """Take in a route, unless it is older than the one in hand. A wild one is refused whole."""
        check_route(route, self._cell, self._workspace)
        if self._route_time <= route.time <= now + self._cell.controller.planner_timeout:
            self._route_time = route.time
            self._follower.follow(route, self.belt.motion)

    def on_scaling(self, now: float, percent: float) -> None:
        """Take in the driver's speed scaling."""
        if math.isfinite(percent):
            self._scaling, self._scaling_time = percent, now

    def on_clock_jump(self, jump: float) -> None:
        """Nothing that was timed on the old clock can be trusted."""
        self.supervisor.check(f"The clock jumped by {jump:+.2f} s.")
        self._following = False
        self._moving_until += jump  # The arm is still braking.
        self._drop_orders()
        self.gripper.shift_clock(jump)
        self._stream = None
        for gauge in filter(None, (self.belt, self.outfeed)):
            gauge.reset()
        self.arm.forget_times()
        self._route_time = self._scaling_time = self._joints_ahead_at = -math.inf

    def enable(self, now: float) -> tuple[bool, str]:
        """Start or resume, if nothing is wrong."""
        return self.supervisor.enable(self.problem(now))

    def problem(self, now: float) -> str:
        """Why the arm must not move now, or ""."""
        limits, arm = self._cell.controller, self.arm
        problem = (
            self._joint_problem(now)
            or self.belt.problem(now)
            or (self.outfeed.problem(now) if self.outfeed else "")
            or staleness("route from the planner", now - self._route_time, limits.planner_timeout)
            or self.output_problem
            or self._scaling_problem(now)
            or self.gripper.problem(now)
        )
        if problem:
            return problem
        if self._following and self.supervisor.moving:
            if (gap := now - self._cycled_at) > limits.joint_state_timeout:
                return f"The controller was held up for {gap:.2f} s."
            return self._tracking_problem()
        if now <= self._moving_until + arm.lag or not arm.at_rest:
            return "The arm is not at rest yet."
        if not self._workspace.holds(arm.tool):
            place = ", ".join(f"{value:.3f}" for value in arm.tool)
            return f"The tool is at ({place}), outside the workspace. Jog it over the window."
        return self._robot.posture_problem(arm.joints)

    def cycle(self, clock: Callable[[], float]) -> Trajectory | None:
        """The command to send now. With None, the arm stops on the last one."""
        now, supervisor = clock(), self.supervisor
        self._follower.pausing = supervisor.state is ControllerState.PAUSING
        if self._follower.pausing and self._follower.lifted:
            supervisor.paused()
        supervisor.check(self.gripper.take_alarm() or self.problem(now))
        if self._following and self._tracking_problem():
            self.arm.lag_known = False  # The lag itself may be wrong, so it is measured afresh.
        self._cycled_at = now
        age = max(now - self.arm.time, 0.98 * self._follower.feedback_age)
        self._follower.feedback_age = min(age, _LONGEST_AGE) if self._following else 0.0
        if supervisor.moving and self._following and self._stream is not None:
            try:
                return self._extend(self._stream, now, clock)
            except UnsafeCommandError as error:
                supervisor.check(str(error))
        self._drop_orders()
        self._following = supervisor.moving
        if self._following:
            target = self._target or self._inherited_target(now)
            self._stream = CommandStream(self._cell, self._robot, now, self.arm.joints, target)
            self.arm.error = 0.0
            self.gripper.take_over(now)
        return None

    def progress(self, now: float) -> Progress:
        """The report for the planner."""
        follower, tool = self._follower, self.arm.tool
        last = self._stream.last if self._stream else Setpoint(now, complex(*tool[:2]), tool[2])
        self._life = self._life or now
        return Progress(
            now,
            self.supervisor.state,
            tool,
            self.belt.motion.travel_at(now),
            self.override,
            follower.begun,
            *follower.free(last, self._travel(now)),
            self.gripper.settled(follower.begun),
            self.gripper.held,
            tuple(self.gripper.results),
            self.gripper.picks,
            self.gripper.cups,
            self.outfeed.motion.travel_at(now) if self.outfeed else 0.0,
            self._life,
            self.arm.yaw,
        )

    @property
    def _rests_at(self) -> float:
        """When even the slowest arm has done its last command."""
        return self._moving_until + self._cell.controller.max_lag

    def _inherited_target(self, now: float) -> Setpoint | None:
        """Where the driver holds the tool from before this controller's first command."""
        if (joints := joints_of(self._robot, *self._reference)) is None:
            return None
        x, y, z = self._robot.tool_position(joints)
        return Setpoint(now, complex(x, y), z, yaw=self._robot.whole_yaw(joints))

    def _drop_orders(self) -> None:
        """The arm does the firm part that it has been sent, and no more."""
        self._follower.drop(self._stream.last.time + self.arm.lag if self._stream else math.inf)

    def _extend(
        self, stream: CommandStream, now: float, clock: Callable[[], float]
    ) -> Trajectory | None:
        if stream.last.time < now + stream.transit - TRANSIT and self._follower.on_the_spot:
            # The part has moved on. Chasing it this low would sweep across the belt.
            self._drop_orders()
        self.late_cycles += stream.catch_up(now)
        travel, state, setpoints = self._travel(now), stream.last, []
        steering = Steering(travel, stream.brake)
        while state.time < now + self._cell.controller.lead:
            before, heading = state, None
            if steering.is_beyond(state):
                state = stream.brake.next(state)
            else:
                wanted = self._follower.advance(state, steering, self.belt.motion, self.arm.lag)
                state, heading = stream.admissible(state, wanted), self._follower.heading
            if stream.turner:
                state = stream.turner.toward(before, state, heading, travel.turn)
            setpoints.append(state)
        knots = stream.extended(setpoints)
        if clock() > stream.last.time - stream.transit + TRANSIT / 2:
            # Held up meanwhile: the arm is braking, and these setpoints will never be driven.
            self._drop_orders()
            return None
        command = stream.commit(now, *knots)
        self._moving_until, self._target = stream.rest.time, stream.rest
        return command

    def _travel(self, now: float) -> Travel:
        outfeed_speed = self.outfeed.speed_along(now) if self.outfeed else 0.0
        return Travel(self._cell, self.belt.motion.speed_at(now), self.override, outfeed_speed)

    def _joint_problem(self, now: float) -> str:
        timeout = self._cell.controller.joint_state_timeout
        stale = staleness("joint state", now - self.arm.time, timeout)
        # A wild stamp is merely dropped. A clock that is a little ahead lets some stamps through.
        if now <= self._joints_ahead_at + timeout and (stale or self._joints_ahead <= timeout):
            return (
                f"The joint states are stamped {self._joints_ahead:.2f} s ahead of this node's "
                "clock. Synchronise the clocks, and check use_sim_time."
            )
        return stale

    def _tracking_problem(self) -> str:
        limit = self._cell.controller.max_tracking_error
        if self.arm.error <= limit:
            return ""
        return (
            f"The tracking error is {self.arm.error * 1000:.0f} mm{self.arm.error_source}, above "
            f"controller.max_tracking_error ({limit * 1000:.0f} mm)."
        ) + ("" if self.arm.lag_known else " The arm's lag has yet to be measured.")

    def _scaling_problem(self, now: float) -> str:
        """Each command resets the driver's clock, so a scaled arm would jump at every one."""
        if self._scaling <= 0:
            return "The driver's speed scaling is zero: its program is paused or stopped."
        if self._scaling < _FULL_SCALE:
            return (
                f"The driver's speed scaling is {self._scaling:.3g}%, which would make the arm "
                "jerk. Set it to 100%, and slow the arm with controller.speed_override."
            )
        if not self._cell.robot.speed_scaling_topic:
            return ""
        timeout = self._cell.controller.planner_timeout
        return staleness("speed scaling", now - self._scaling_time, timeout)
