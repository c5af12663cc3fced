# cython: cdivision=True
"""The quickest way to rest, and the rule that no setpoint may lose it.

A setpoint is admitted only with a whole stop that keeps every limit. It carries that stop's
decelerations, so a stop that is begun again on its way stays the same.
"""

cimport cython
from libc.math cimport INFINITY

from moving_demands_ros.motion._joint_map cimport JointMap
from moving_demands_ros.motion._laws cimport (
    HALVINGS, LONGEST_STOP, Motion, Rules, advance, brake, limited, moves, peak_speed, rules_of,
    run_out, size,
)

from moving_demands_ros.motion.setpoint import Setpoint

cdef enum:
    STOP_POINTS = 5  # Twice as many where the joints' accelerations must hold between them too.
    EASINGS = 8  # Tries at a deceleration that the joints allow all through a stop.

cdef double SPARE = 0.995  # An eased acceleration moves the tool elsewhere, where it must hold too.

cdef struct Tool:
    Motion level, up
    Rules level_rules, up_rules  # Those of its stop.


@cython.final
cdef class Brake:
    """Stops in steps of `step` seconds, at the limits of a `Travel` with no speed override."""

    cdef readonly double step
    cdef public double effort
    """The share of the joints' acceleration limits that is in use."""
    cdef Rules level_rules, up_rules
    cdef JointMap joint_map
    cdef bint smooth, by_joints

    def __init__(self, travel, double step):
        self.step, self.effort, self.joint_map = step, 1, travel.joint_map
        self.level_rules = rules_of(travel.limits, step)
        self.up_rules = rules_of(travel.vertical_limits, step)
        self.smooth = travel.limits.ramp > 0
        self.by_joints = self.joint_map is not None and self.joint_map.limits_acceleration

    def next(self, state):
        """The setpoint one step into the stop."""
        cdef Tool tool = self.tool_of(state)
        slow_down(&tool)
        return self.setpoint_of(&tool, state.time + self.step)

    def end(self, state):
        """The x, y and z at which the stop ends."""
        cdef Tool tool = self.tool_of(state)
        halt(&tool)
        return tool.level.position.real, tool.level.position.imag, tool.up.position.real

    def points(self, state):
        """The stop, at those of its steps that a cubic spline needs. At rest there are none."""
        cdef Tool tool = self.tool_of(state), then = tool
        cdef int done, steps = halt(&then), kept = 0
        cdef int spacing = steps // (2 * STOP_POINTS if self.by_joints else STOP_POINTS) + 1
        cdef double complex level_change = 0, up_change = 0
        cdef double bend, scale = tool.level_rules.acceleration if self.smooth else 1
        cdef double least_bend = 1e-4 * scale / (spacing * spacing)
        points = []
        for done in range(steps + 1):
            then = tool
            slow_down(&then)
            bend = size(then.level.acceleration - tool.level.acceleration - level_change)
            bend += size(then.up.acceleration - tool.up.acceleration - up_change)
            if done and (bend > least_bend or done == steps or done == kept + spacing):
                kept = done
                points.append(self.setpoint_of(&tool, state.time + done * self.step))
            if self.smooth:
                level_change = then.level.acceleration - tool.level.acceleration
                up_change = then.up.acceleration - tool.up.acceleration
            tool = then
        return points

    def admit(self, state, double complex level, double up, double factor):
        """The next setpoint: with these accelerations, or as far toward them from a stop as it can.

        `factor` is the speed override.
        """
        cdef Tool now = self.tool_of(state), braked = now, best, then
        cdef double share = 1, safe = 0, unsafe = 1
        slow_down(&braked)
        best = braked
        if self.by_joints:
            level = self.eased(&now, level, up, factor)
        for _ in range(HALVINGS):
            then = now
            go_on(
                &then,
                level + (1 - share) * (braked.level.acceleration - level),
                up + (1 - share) * (braked.up.acceleration - up),
            )
            if self.room(&now, &then, factor * factor) >= 1 and self.find_stop(&then, factor):
                safe, best = share, then
                if share == 1:
                    break
            else:
                unsafe = share
            share = (safe + unsafe) / 2
        return self.setpoint_of(&best, state.time + self.step)

    cdef double complex eased(
        self, Tool* now, double complex level, double up, double factor
    ) noexcept:
        """As much of a level acceleration as the joints have left beside the vertical one."""
        cdef Tool then
        cdef double room
        for _ in range(EASINGS):
            then = now[0]
            go_on(&then, level, up)
            room = self.room(now, &then, factor * factor)
            if not 0 < room < 1:
                break
            level = level * (room * SPARE) - now.level.acceleration
            level = now.level.acceleration + limited(level, now.level_rules.change)
        return level

    cdef bint find_stop(self, Tool* start, double factor) noexcept:
        """Whether there is a stop that keeps every limit. The hardest one found is left in `start`."""
        cdef Tool tool, before
        cdef double allowed, room
        if not self.smooth and self.joint_map is None:
            return True
        start.level_rules, start.up_rules = self.level_rules, self.up_rules
        start.up_rules.acceleration *= self.effort
        for _ in range(EASINGS):
            tool, allowed = start[0], INFINITY
            for _ in range(LONGEST_STOP):
                if not (moves(&tool.level, &tool.level_rules) or moves(&tool.up, &tool.up_rules)):
                    break
                if not self.keeps_speeds(&tool, factor):
                    return False
                before = tool
                slow_down(&tool)
                room = self.room(&before, &tool, 1)
                if room < 1:
                    allowed = min(allowed, room * size(tool.level.acceleration))
            else:
                return False
            if not 0 < allowed < start.level_rules.acceleration:
                return allowed == INFINITY
            start.level_rules.acceleration = allowed * SPARE
        return False

    cdef bint keeps_speeds(self, Tool* tool, double factor) noexcept:
        cdef double[3] position, velocity
        cdef double most = self.level_rules.speed * factor
        if self.smooth and not (
            peak_speed(&tool.level, &tool.level_rules, 0) <= most
            and peak_speed(&tool.up, &tool.up_rules, 0) <= most
        ):
            return False
        if self.joint_map is None:
            return True
        spread(tool.level.position, tool.up.position, position)
        spread(tool.level.velocity, tool.up.velocity, velocity)
        return self.joint_map.allows(position, velocity, factor)

    cdef double room(self, Tool* before, Tool* after, double effort) noexcept:
        """`JointMap.room` for one step. Without a jerk limit, its start has a new acceleration too."""
        cdef double[3] position, velocity, acceleration
        cdef double room = INFINITY
        cdef Tool* end
        spread(after.level.acceleration, after.up.acceleration, acceleration)
        for count in range(0 if not self.by_joints else 1 if self.smooth else 2):
            end = before if count else after
            spread(end.level.position, end.up.position, position)
            spread(end.level.velocity, end.up.velocity, velocity)
            room = min(room, self.joint_map.room(position, velocity, acceleration, effort * self.effort))
        return room

    cdef Tool tool_of(self, state):
        cdef Tool tool = Tool(
            Motion(state.xy, state.velocity, state.acceleration),
            Motion(state.z, state.climb, state.climb_rate),
            self.level_rules,
            self.up_rules,
        )
        cdef double level, up
        level, up = state.decelerations
        tool.level_rules.acceleration = min(level, self.level_rules.acceleration)
        tool.up_rules.acceleration = min(up, self.up_rules.acceleration)
        return tool

    cdef setpoint_of(self, Tool* tool, double time):
        return Setpoint(
            time,
            tool.level.position,
            tool.up.position.real,
            tool.level.velocity,
            tool.up.velocity.real,
            tool.level.acceleration if self.smooth else 0j,
            tool.up.acceleration.real if self.smooth else 0.0,
            (tool.level_rules.acceleration, tool.up_rules.acceleration),
        )


cdef inline void go_on(Tool* tool, double complex level, double complex up) noexcept:
    advance(&tool.level, level, &tool.level_rules)
    advance(&tool.up, up, &tool.up_rules)


cdef inline void slow_down(Tool* tool) noexcept:
    go_on(tool, brake(&tool.level, &tool.level_rules), brake(&tool.up, &tool.up_rules))


cdef int halt(Tool* tool) noexcept:
    """Brake to rest. Gives the steps that it takes."""
    cdef double fastest
    return max(
        run_out(&tool.level, &tool.level_rules, 0, &fastest),
        run_out(&tool.up, &tool.up_rules, 0, &fastest),
    )


cdef inline void spread(double complex level, double complex up, double* xyz) noexcept:
    xyz[0], xyz[1], xyz[2] = level.real, level.imag, up.real
