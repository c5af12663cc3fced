# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""A route of picks and unloads: when each stop happens, and what the whole costs.

A stop is a part's index, or `~bin` for an unload. Any list of stops is a valid route: a part that
would be met too late is passed over, and a full gripper is emptied before the next pick.
The move times are those of `Travel`, by the same code.
"""

cimport cython
from libc.math cimport INFINITY

from moving_demands_ros.motion._moves cimport level_time

import numpy as np

from moving_demands_ros.motion.travel import SLACK

MAX_PARTS = MOST_PARTS


@cython.final
cdef class Schedule:
    """The current route through one scene, which starts empty."""

    def __init__(self, scene, objective):
        travel, cell = scene.travel, scene.travel.cell
        if len(scene.keys) > MOST_PARTS:
            raise ValueError(f"A schedule takes {MOST_PARTS} parts, not {len(scene.keys)}.")
        self.belt_speed, self.factor = travel.belt_speed, travel.speed_factor
        self.limits.speed, self.limits.acceleration, self.limits.ramp = travel.limits
        self.joint_map, self.min_bin_time = travel.joint_map, travel.min_bin_time
        self.ride_time, self.min_meet_time = travel.ride_time, travel.min_meet_time
        self.min_meet_time_from_rest = travel.min_meet_time_from_rest
        self.place_time, self.capacity = travel.unload_time, cell.gripper.capacity
        self.parts, self.bins = len(scene.keys), len(cell.bins)
        self.starts_riding = scene.tool.riding
        self.miss_cost, self.finish_cost = objective.miss, objective.finish
        self.risk_cost, self.leeway = objective.risk, objective.leeway

        points = np.concatenate([scene.positions, [objective.virtual, scene.tool[:2], *cell.bins]])
        self.x, self.y = points.T.copy()
        cdef int i, j, n = self.parts
        cdef double start = cell.window.start, slack = SLACK, end = cell.window.end + slack
        columns = (scene.bins.tolist(), scene.priorities.tolist(), objective.urgencies.tolist())
        for i, (bin, priority, urgency) in enumerate(zip(*columns, strict=True)):
            if not 0 <= bin < self.bins:
                raise ValueError(f"There is no bin {bin}.")
            self.bin_of[i], self.place[i] = bin, -1
            self.priority[i], self.urgency[i] = priority, urgency
            self.total += self.priority[i]
            self.deadline[i] = (end - self.y[i]) / self.belt_speed - self.ride_time
        for i in range(n + 1):
            self.release[i] = (
                (start - self.y[i]) / self.belt_speed if start - self.y[i] > slack else 0
            )
        if self.belt_speed == 0:
            self.release[n] = 0  # Nothing arrives, so there is no time to be ready by.
        # In the belt's frame these moves take the same time whenever they are made. An arm's are
        # timed where the parts are now, or where they will be once both are in the window.
        cdef double ahead
        self.links = np.empty((n + 2, n + 1))
        for i in range(n + 2):
            for j in range(n + 1):
                ahead = max(start - min(self.y[i], self.y[j]), 0) if i <= n else 0
                self.links[i, j] = self.meet(
                    self.x[j] - self.x[i],
                    self.y[j] - self.y[i],
                    i <= n or self.starts_riding,
                    self.pace(i, self.y[i] + ahead, j, self.y[j] + ahead),
                )

        self.held = np.empty((MOST_STOPS + 1, self.bins), dtype=np.intc)
        self.cups = np.array([scene.held.count(i) for i in range(self.bins)], dtype=np.intc)
        self.held[0, :] = self.cups
        self.states[0] = State(0, 0, 0, 0, n + 1, sum(self.cups))
        self.adopt(self.route, 0, 0)

    cdef inline Pace pace(self, int at, double y, int to, double to_y) noexcept nogil:
        """The limits for a move between two points, which are then at `y` and `to_y`."""
        if self.joint_map is None:
            return self.limits
        cdef Pace full = self.joint_map.listed_pace(self.x[at], y, self.x[to], to_y)
        cdef double factor = self.factor
        return Pace(full.speed * factor, full.acceleration * factor * factor, full.ramp / factor)

    cdef inline double meet(self, double dx, double dy, bint riding, Pace pace) noexcept nogil:
        """`Travel.meet`, and never less than `Travel.soonest`."""
        cdef double belt = self.belt_speed, start = belt * riding
        cdef double time = level_time(dx, dy, start, belt, pace.speed, pace.acceleration, pace.ramp)
        return max(time, self.min_meet_time if riding else self.min_meet_time_from_rest)

    cdef inline double arrival(self, State* state, int part) noexcept nogil:
        """When the tool can be on a part, window aside."""
        cdef int at = state.at
        if at <= self.parts + 1:
            return state.time + self.links[at, part]
        cdef double y = self.y[part] + self.belt_speed * state.time
        cdef Pace pace = self.pace(at, self.y[at], part, y)
        return state.time + self.meet(self.x[part] - self.x[at], y - self.y[at], False, pace)

    cdef inline double reach(self, State* state, int bin) noexcept nogil:
        """`Travel.to_bin`."""
        cdef int at = state.at, to = self.parts + 2 + bin
        cdef bint riding = at < self.parts or (at == self.parts + 1 and self.starts_riding)
        cdef double drift = self.belt_speed * riding
        cdef double dx = self.x[to] - self.x[at], dy = self.y[to] - self.y[at] - drift * state.time
        cdef Pace pace = self.pace(at, self.y[to] - dy, to, self.y[to])
        cdef double time = level_time(dx, dy, drift, 0, pace.speed, pace.acceleration, pace.ramp)
        return max(time, self.min_bin_time)

    cdef inline int nearest_bin(self, State* state) noexcept nogil:
        """The nearest of the bins that the gripper holds parts for."""
        cdef int bin, nearest = -1
        for bin in range(self.bins):
            if self.cups[bin] and (
                nearest < 0 or self.reach(state, bin) < self.reach(state, nearest)
            ):
                nearest = bin
        return nearest

    cdef inline void unload(self, State* state, int bin) noexcept nogil:
        state.time += self.reach(state, bin) + self.place_time
        state.at = self.parts + 2 + bin
        state.load -= self.cups[bin]
        self.cups[bin] = 0
        self.work += UNLOAD_WORK

    cdef inline bint visit(self, State* state, int stop) noexcept nogil:
        """Move `state` and `cups` past one stop. False if there was nothing to do there."""
        self.work += 1
        if stop < 0:
            if not self.cups[~stop]:
                return False
            self.unload(state, ~stop)
            return True
        if state.load >= self.capacity > 0:
            while state.load:
                self.unload(state, self.nearest_bin(state))
        cdef double met = max(self.arrival(state, stop), self.release[stop])
        if met > self.deadline[stop] or met == INFINITY:
            return False
        state.time, state.at = met + self.ride_time, stop
        state.delay += self.urgency[stop] * met
        state.served += self.urgency[stop]
        state.gained += self.priority[stop]
        if self.capacity:
            state.load += 1
            self.cups[self.bin_of[stop]] += 1
        return True

    cdef inline double close(self, State* state) noexcept nogil:
        """The cost of a route that ends in `state`. Sets `finish`. See `lookahead_cost`."""
        if self.parts and not state.gained:
            self.finish = self.release[self.parts]
            return INFINITY  # However dear its time, the tool never idles beside a part.
        cdef double direct = self.arrival(state, self.parts), ready = self.release[self.parts]
        cdef double share = <double>state.load / max(self.capacity, 1)
        while state.load:
            self.unload(state, self.nearest_bin(state))
        cdef double emptied = self.arrival(state, self.parts) if share else direct
        # Later parts fill the rest of the gripper, and so bear the rest of the trip.
        if share < 1:
            self.finish = max(direct, ready) + share * (emptied - direct)
        else:
            self.finish = max(emptied, ready)
        cdef double behind = (self.finish - ready) / self.leeway
        cdef double risk = behind * behind * behind * behind / 4 if behind < 1 else behind - 0.75
        return (
            state.delay
            + self.finish_cost * self.finish
            + self.miss_cost * (self.total - state.gained)
            + self.risk_cost * self.leeway * risk
        )

    cdef inline State resume(self, int position) noexcept nogil:
        """The state before this position of the current route. Sets `cups` to match."""
        cdef int bin
        for bin in range(self.bins):
            self.cups[bin] = self.held[position, bin]
        return self.states[position]

    cdef double trial(self, int* stops, int length, int first, int same, double bar) noexcept nogil:
        """The cost of another route, or inf as soon as it looks set to be above `bar`.

        It has the current route's stops before position `first`, and its last `same` stops.
        """
        cdef State state = self.resume(first)
        cdef State* old
        cdef int k, position
        cdef double late
        for k in range(first, length):
            self.visit(&state, stops[k])
            if k < length - same:
                continue
            # Back in step with the current route, the rest is the same but for a shift in time.
            position = k + 1 + self.length - length
            old = &self.states[position]
            if state.at == old.at and state.load == old.load and position > self.last_wait:
                late = state.time - old.time
                if (
                    self.cost
                    + state.delay - old.delay
                    + self.miss_cost * (old.gained - state.gained)
                    + late * (self.price + self.states[self.length].served - old.served)
                ) > bar:
                    return INFINITY
                same = 0
        return self.close(&state)

    cdef void adopt(self, int* stops, int length, int first) noexcept nogil:
        """Make this the current route, without its idle stops. Those before `first` stay."""
        cdef State state = self.resume(first)
        cdef int k, bin, stop
        for k in range(first, self.length):
            if self.route[k] >= 0:
                self.place[self.route[k]] = -1
        self.length = first
        for k in range(first, length):
            if self.visit(&state, stops[k]):
                self.route[self.length] = stops[k]
                if stops[k] >= 0:
                    self.place[stops[k]] = self.length
                self.length += 1
                self.states[self.length] = state
                for bin in range(self.bins):
                    self.held[self.length, bin] = self.cups[bin]
        self.cost = self.close(&state)
        self.last_wait = -1
        for k in range(self.length):
            stop = self.route[k]
            if stop >= 0 and self.states[k + 1].time <= self.release[stop] + self.ride_time:
                self.last_wait = k
        cdef double behind = min((self.finish - self.release[self.parts]) / self.leeway, 1)
        self.price = self.risk_cost * behind * behind * behind
        self.price += self.finish_cost if behind > 0 else 0

    def follow(self, stops):
        """Take these stops as the route. Each part may appear once."""
        cdef int given[MOST_STOPS]
        stops = stops[:MOST_STOPS]
        for k, stop in enumerate(stops):
            if not -self.bins <= stop < self.parts:
                raise ValueError(f"There is no stop {stop}.")
            given[k] = stop
        self.adopt(given, len(stops), 0)

    @property
    def stops(self):
        """The route."""
        return [self.route[k] for k in range(self.length)]

    def timetable(self, int count):
        """(stop, when the tool leaves it) for the first `count` stops and the unloads they force."""
        cdef State state = self.resume(0)
        cdef int k, bin
        table = []
        for k in range(min(count, self.length) + 1):
            if (k == self.length or self.route[k] >= 0) and state.load >= self.capacity:
                while state.load:
                    bin = self.nearest_bin(&state)
                    self.unload(&state, bin)
                    table.append((~bin, state.time))
            if k < min(count, self.length):
                self.visit(&state, self.route[k])
                table.append((self.route[k], state.time))
        return table
