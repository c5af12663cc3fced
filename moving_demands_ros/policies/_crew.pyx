# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Anneals the routes of a few robots at once, for a counted amount of work. See `joint`.

Times count from the scene's. A stop is twice a part's index, plus 1 if the gripper is emptied
before it although it has room.
"""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, copysign, fabs, floor, isfinite, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memmove

from moving_demands_ros.motion._joint_map cimport JointMap, Pace
from moving_demands_ros.motion._moves cimport level_time, straight_time

from moving_demands_ros.common.errors import InputError

include "crew_pockets.pxi"

cdef enum:
    MOST_STATIONS = 4
    MOST_PARTS = 256
    MOST_BINS = 64  # The bits of `State.bins`.
    NEAR = 8  # Parts are exchanged with those at most this many places away along the belt.
    GUESSED = 3  # Beside the routes' own times for a part, the typical one counts this often.
    CHANGE_WORK = 2  # Drawing and writing out a change, in stops timed.

MAX_STATIONS, MAX_PARTS = MOST_STATIONS, MOST_PARTS
cdef double SLOWEST = 1e-6  # m/s; stands for a belt at rest.
cdef double AWAITED = 0.7  # Of a part's typical time, to place one whose pocket is not in reach.
cdef double NEVER = 1e9  # s; by then even that belt has taken every part away.


cdef struct State:
    double time, x, y
    double work, gained  # The time spent, and the sum of the priorities picked.
    bint riding
    int load
    uint64_t bins  # Those that it holds parts for, but for trays.
    double yaw, drift  # `drift` is the outfeed's speed, while it rides with that.
    uint64_t cargo  # A byte for each part that it holds for the trays: its bin, plus 1.
    uint64_t used  # The pockets that it has filled.


cdef struct Route:
    int length
    int stops[MOST_PARTS]


cdef struct Robot:
    Pace limits
    PyObject* joint_map
    double factor, start, end, ride, unload, least_to_bin
    double least_meet[2]  # From rest, and riding.
    double leeway, typical, trust
    double ready  # From then on, the next part to come could be waiting for it.
    int capacity
    double bin_x[MOST_BINS]
    double bin_y[MOST_BINS]
    int bin_of[MOST_BINS]
    Turn turn
    double place_yaw, outfeed_speed
    double period[MOST_BINS]
    uint64_t in_trays  # By bin.
    double awaited_price  # Of a pocket that is not in reach by then.
    int pocket_count
    Pocket pockets[MOST_POCKETS]
    Route route
    State states[MOST_PARTS + 1]  # Before each stop.
    double cost


@cython.final
cdef class Crew:
    cdef Robot robots[MOST_STATIONS]
    cdef list travels  # They keep each `joint_map` alive.
    cdef int count, parts
    cdef double speed, behind, miss, miss_cost
    cdef double x[MOST_PARTS]
    cdef double y[MOST_PARTS]
    cdef double priority[MOST_PARTS]
    cdef double yaw[MOST_PARTS]
    cdef int chosen[MOST_POCKETS]  # The pocket of each part, in the last `pack`; -1 for none.
    cdef int kind[MOST_PARTS]
    cdef int owner[MOST_PARTS]  # -1 for a part on no route.
    cdef Route drafts[2]
    cdef Route best[MOST_STATIONS]
    cdef uint64_t random
    cdef long work

    def __init__(self, bin_numbers, leeways, double behind, double miss):
        """For each robot, its `Cell.bin_numbers`, and how far (m) it can afford to fall behind."""
        if not 0 < len(bin_numbers) <= MOST_STATIONS:
            raise ValueError(f"A crew has 1 to {MOST_STATIONS} robots, not {len(bin_numbers)}.")
        self.count, self.travels = len(bin_numbers), [None] * len(bin_numbers)
        self.behind, self.miss = behind, miss
        for index, numbers in enumerate(bin_numbers):
            if len(numbers) > MOST_BINS:
                raise InputError(f"The joint sharing takes at most {MOST_BINS - 1} classes.")
            self.robots[index].leeway = leeways[index]
            for kind, number in enumerate(numbers):
                self.robots[index].bin_of[kind] = number

    def set_parts(self, positions, kinds, priorities, double belt_speed):
        """The parts, oldest first. Each robot must then be set anew."""
        cdef const double[:, :] at = positions
        cdef const long long[:] kind = kinds
        cdef const double[:] priority = priorities
        cdef int part
        self.parts = min(at.shape[0], kind.shape[0], priority.shape[0], <Py_ssize_t>MOST_PARTS)
        self.speed = max(belt_speed, SLOWEST)
        for part in range(self.parts):
            self.x[part], self.y[part] = at[part, 0], at[part, 1]
            self.kind[part], self.priority[part] = kind[part] % MOST_BINS, priority[part]
            self.owner[part] = -1

    def set_yaws(self, yaws):
        """The heading of each part, if any tool turns."""
        for part, yaw in enumerate(yaws[:MOST_PARTS]):
            self.yaw[part] = yaw

    def set_pockets(self, int index, pockets, double awaited_price):
        """The x, y, yaw, price and bins, as bits, of each pocket that a robot may use."""
        cdef Robot* robot = &self.robots[index]
        robot.awaited_price = awaited_price
        robot.pocket_count = min(len(pockets), MOST_POCKETS)
        for number, (x, y, yaw, price, bins) in enumerate(pockets[:MOST_POCKETS]):
            robot.pockets[number] = Pocket(x, y, yaw, price, bins)

    def first_pockets(self, int index):
        """(its bin, its pocket's index or -1) for each part that a robot holds for the trays."""
        cdef Robot* robot = &self.robots[index]
        cdef State state = robot.states[0]
        cdef uint64_t cargo = state.cargo
        self.pack(robot, &state, self.best[index].stops[0] >> 1 if self.best[index].length else -1)
        return [
            ((cargo >> 8 * k & 255) - 1, self.chosen[k]) for k in range(8) if cargo >> 8 * k & 255
        ]

    def set_robot(
        self, int index, travel, double time, tool, held, double frontier, double trust, route
    ):
        """A robot that is free at `time`, and its last route, as `routes` gives it.

        Each of its picks counts as the share `trust` of a sure one. If never free, it gets none.
        """
        if travel is not self.travels[index]:
            self.take_travel(index, travel)
        cdef Robot* robot = &self.robots[index]
        robot.trust, time = trust, min(time, NEVER)
        robot.ready = max((robot.start - frontier) / self.speed, time + robot.typical)
        robot.states[0] = State(
            time, tool.x, tool.y, 0, 0, tool.riding, len(held), 0,
            tool.yaw, robot.outfeed_speed * tool.on_outfeed, 0, 0,
        )
        for bin in held:
            hold(robot, &robot.states[0], bin)
        robot.route.length = 0
        for part, early in route:
            if not 0 <= part < self.parts or self.owner[part] >= 0:
                raise ValueError(f"There is no free part {part}.")
            self.owner[part] = index
            insert(&robot.route, robot.route.length, 2 * part + early)

    def improve(self, long work, double heat, uint64_t seed):
        """At first a change may cost `heat` parts' work. That falls to 0 over the `work`."""
        cdef int index, part
        cdef double cost, least = INFINITY, allowance
        self.random = seed
        with nogil:
            self.retime()
            for part in range(self.parts):
                if self.owner[part] < 0:
                    self.offer(part)
            self.work = 0
            heat *= self.miss_cost / self.miss
            while True:
                cost = 0
                for index in range(self.count):
                    cost += self.robots[index].cost
                if cost < least - 1e-9 or not self.work:
                    least = cost
                    for index in range(self.count):
                        copy(&self.best[index], &self.robots[index].route)
                if self.work >= work or not self.parts:
                    break
                allowance = heat * (work - self.work) / work * self.below(1024) / 1024
                self.work = self.work + CHANGE_WORK  # Cython 3.0 wants the GIL for += here.
                self.change(allowance)

    def routes(self):
        """For each robot, (a part's index, whether to unload early before it) in order."""
        cdef int index, k
        return [
            [
                (self.best[index].stops[k] >> 1, <bint>(self.best[index].stops[k] & 1))
                for k in range(self.best[index].length)
            ]
            for index in range(self.count)
        ]

    cdef take_travel(self, int index, travel):
        cdef Robot* robot = &self.robots[index]
        cell, self.travels[index] = travel.cell, travel
        robot.limits.speed, robot.limits.acceleration, robot.limits.ramp = travel.limits
        joint_map = travel.joint_map
        robot.joint_map = NULL if joint_map is None else <PyObject*>joint_map
        robot.factor, robot.capacity = travel.speed_factor, cell.gripper.capacity
        robot.start, robot.end = cell.window.start, cell.window.end
        robot.ride, robot.unload = travel.ride_time, travel.unload_time
        robot.least_meet = travel.min_meet_time_from_rest, travel.min_meet_time
        robot.least_to_bin = travel.min_bin_time
        robot.typical = travel.typical_time if travel.outruns_belt else 0
        for bin, (x, y) in enumerate(cell.bins):
            robot.bin_x[bin], robot.bin_y[bin] = x, y
        if cell.aims_cups:
            robot.turn.speed, robot.turn.acceleration, robot.turn.range = travel.turn
            robot.place_yaw, robot.outfeed_speed = cell.place.yaw, travel.outfeed_speed
            for bin, kind in enumerate(cell.destinations):
                robot.period[bin] = kind.period
                robot.in_trays |= <uint64_t>kind.in_trays << <int>bin

    cdef void retime(self) noexcept nogil:
        """Time the routes as given, and price a miss by the mean work for a part on them."""
        cdef int index, picks = GUESSED
        cdef double work = 0
        cdef Robot* robot
        for index in range(self.count):
            robot = &self.robots[index]
            copy(&self.drafts[0], &robot.route)
            self.adopt(index, &self.drafts[0], True)
            work += robot.states[robot.route.length].work + GUESSED * robot.typical / self.count
            picks += robot.route.length
        self.miss_cost = self.miss * work / picks
        for index in range(self.count):
            robot = &self.robots[index]
            robot.cost = self.close(robot, &robot.states[robot.route.length])

    # Timing.

    cdef inline double move(
        self, Robot* robot, State* state, double x, double y, double drift
    ) noexcept nogil:
        cdef Pace pace = robot.limits
        cdef double factor = robot.factor
        if robot.joint_map != NULL:
            pace = (<JointMap>robot.joint_map).listed_pace(state.x, state.y, x, y)
            pace = Pace(pace.speed * factor, pace.acceleration * factor**2, pace.ramp / factor)
        return level_time(
            x - state.x, y - state.y, self.speed * state.riding + state.drift, drift,
            pace.speed, pace.acceleration, pace.ramp,
        )

    cdef inline double turn(
        self, Robot* robot, State* state, double wanted, int bin
    ) noexcept nogil:
        """Turn the tool for a part of this bin, and give the time that it takes."""
        cdef double before = state.yaw
        if not robot.period[bin]:
            return 0
        state.yaw = heading(&robot.turn, before, wanted, robot.period[bin])
        return turn_time(&robot.turn, before, state.yaw)

    cdef int best_pocket(self, Robot* robot, State* state, int bin, int onward) noexcept nogil:
        """The cheapest, with the way there and on to the part `onward`. -1 if none will do."""
        cdef int index, best = -1
        cdef double speed = robot.outfeed_speed, least = INFINITY, y, time, cost, wanted, next_y = 0
        cdef Pocket* pocket
        if onward >= 0:
            next_y = self.y[onward] + self.speed * (state.time + robot.typical)
            next_y = max(next_y, robot.start)
        for index in range(robot.pocket_count):
            pocket = &robot.pockets[index]
            if state.used >> index & 1 or not pocket.bins >> bin & 1 or pocket.price >= least:
                continue
            y = pocket.y + speed * state.time
            time = rough_time(&robot.limits, pocket.x - state.x, y - state.y)
            if not robot.start <= y + speed * time <= robot.end:
                continue
            if robot.period[bin]:
                wanted = pocket.yaw if isfinite(pocket.yaw) else robot.place_yaw
                wanted = heading(&robot.turn, state.yaw, wanted, robot.period[bin])
                time = max(time, turn_time(&robot.turn, state.yaw, wanted))
            y += speed * (time + robot.unload)
            cost = time + pocket.price
            if cost < least and robot.start <= y <= robot.end:
                if onward >= 0:
                    cost += rough_time(&robot.limits, self.x[onward] - pocket.x, next_y - y)
                if cost < least:
                    best, least = index, cost
        return best

    cdef void pack(self, Robot* robot, State* state, int onward) noexcept nogil:
        """Put each part that is held for the trays into its best pocket."""
        cdef int bin, index, count = 0
        cdef double speed = robot.outfeed_speed, time, y
        cdef Pocket* pocket
        while state.cargo:
            bin, state.cargo = (state.cargo & 255) - 1, state.cargo >> 8
            index = self.best_pocket(robot, state, bin, -1 if state.cargo else onward)
            self.chosen[count] = index
            count += 1
            if index < 0:  # Take the next to come, and guess at the time.
                time = AWAITED * robot.typical
                index = first_unused(robot.pockets, robot.pocket_count, state.used, bin)
                state.used |= <uint64_t>(index >= 0) << max(index, 0)
                state.work += robot.awaited_price
            else:
                pocket = &robot.pockets[index]
                y = pocket.y + speed * state.time
                time = max(self.move(robot, state, pocket.x, y, speed), robot.least_to_bin)
                time = robot.unload + max(time, self.turn(
                    robot, state, pocket.yaw if isfinite(pocket.yaw) else robot.place_yaw, bin
                ))
                state.x, state.y = pocket.x, y + speed * time
                state.riding, state.drift = False, speed
                state.used |= <uint64_t>1 << index
                state.work += pocket.price
            state.time += time
            state.work += time

    cdef inline void empty(self, Robot* robot, State* state, int onward) noexcept nogil:
        """Fill pockets, and unload at each bin that is needed, the nearest first."""
        cdef int bin, nearest
        cdef double time, least
        if state.cargo:
            self.pack(robot, state, onward)
        while state.bins:
            bin, nearest, least = 0, -1, INFINITY
            while bin < MOST_BINS and state.bins >> bin:
                if state.bins >> bin & 1:
                    time = self.move(robot, state, robot.bin_x[bin], robot.bin_y[bin], 0)
                    if nearest < 0 or time < least:
                        nearest, least = bin, time
                bin += 1
            least = max(least, self.turn(robot, state, robot.place_yaw, nearest))
            time = max(least, robot.least_to_bin) + robot.unload
            state.drift = 0
            state.time += time
            state.work += time
            state.x, state.y, state.riding = robot.bin_x[nearest], robot.bin_y[nearest], False
            state.bins ^= <uint64_t>1 << nearest
        state.load = 0

    cdef inline bint visit(self, Robot* robot, State* state, int stop) noexcept nogil:
        """Move `state` past one stop. If that comes too late, it is left alone."""
        cdef State after = state[0]
        cdef int part = stop >> 1, bin = robot.bin_of[self.kind[part]]
        self.work += 1
        if stop & 1 or after.load >= robot.capacity:
            self.empty(robot, &after, part)
        if robot.in_trays >> bin & 1 and not has_more_than(
            robot.pockets, robot.pocket_count, after.used, bin, after.load
        ):
            return False
        # For a part that is still far upstream, the tool goes no further than the window's start.
        cdef double y = self.y[part] + self.speed * after.time
        y = max(y, robot.start - self.speed * robot.typical / 2)
        cdef double way = self.move(robot, &after, self.x[part], y, self.speed)
        way = max(way, robot.least_meet[after.riding], self.turn(robot, &after, self.yaw[part], bin))
        after.drift = 0
        cdef double enters = (robot.start - self.y[part]) / self.speed
        after.time = max(after.time + way, enters) + robot.ride
        after.x, after.y, after.riding = self.x[part], self.y[part] + self.speed * after.time, True
        if not after.y <= robot.end:
            return False
        after.gained += self.priority[part] * robot.trust
        after.work += way + robot.ride
        if robot.capacity:
            after.load += 1
            hold(robot, &after, bin)
        state[0] = after
        return True

    cdef inline double close(self, Robot* robot, State* state) noexcept nogil:
        """The cost of a route that ends in `state`."""
        cdef State emptied = state[0]
        self.empty(robot, &emptied, -1)
        # Later parts fill the rest of the gripper, and so bear the rest of the trip.
        cdef double trip = (emptied.time - state.time) * state.load / max(robot.capacity, 1)
        cdef double price = 0
        if state.cargo:  # Each part needs a pocket of its own.
            trip = emptied.time - state.time
            price = emptied.work - state.work - trip
        cdef double behind = max(state.time + trip + robot.typical / 2 - robot.ready, 0)
        cdef double leeway = robot.leeway / self.speed
        cdef double lag = behind * behind / leeway if behind < leeway else 2 * behind - leeway
        return self.cost_of(state) + trip + price + self.behind * lag

    cdef inline double cost_of(self, State* state) noexcept nogil:
        return state.work - self.miss_cost * state.gained

    cdef double rise(self, int index, Route* draft, double bar) noexcept nogil:
        """How much more a route costs a robot than its own; inf if that looks to be over `bar`."""
        cdef Robot* robot = &self.robots[index]
        cdef Route* route = &robot.route
        cdef int k, first = shared_start(route, draft), shift = route.length - draft.length
        cdef int tail = draft.length  # From here on, the two have the same stops.
        cdef int least = max(first, first - shift)
        while tail > least and draft.stops[tail - 1] == route.stops[tail - 1 + shift]:
            tail -= 1
        cdef State state = robot.states[first]
        cdef State* old
        for k in range(first, draft.length):
            if self.visit(robot, &state, draft.stops[k]) and k >= tail:
                old = &robot.states[k + 1 + shift]
                if state.load == old.load and state.bins == old.bins and state.used == old.used:
                    if fabs(state.time - old.time) < 1e-9:
                        return self.cost_of(&state) - self.cost_of(old)
                    if state.time > old.time and self.cost_of(&state) - self.cost_of(old) > bar:
                        return INFINITY
        return self.close(robot, &state) - robot.cost

    cdef void adopt(self, int index, Route* draft, bint afresh=False) noexcept nogil:
        """Make this a robot's route, but for the stops that come too late."""
        cdef Robot* robot = &self.robots[index]
        cdef int k, stop, first = 0 if afresh else shared_start(&robot.route, draft)
        cdef State state = robot.states[first]
        for k in range(first, robot.route.length):
            if self.owner[robot.route.stops[k] >> 1] == index:
                self.owner[robot.route.stops[k] >> 1] = -1
        robot.route.length = first
        for k in range(first, draft.length):
            stop = draft.stops[k] if 0 < state.load < robot.capacity else draft.stops[k] & ~1
            if self.visit(robot, &state, stop):
                self.owner[stop >> 1] = index
                insert(&robot.route, robot.route.length, stop)
                robot.states[robot.route.length] = state
        robot.cost = self.close(robot, &state)

    # Searching.

    cdef inline int below(self, int count) noexcept nogil:
        """A random number from 0 to count - 1, by Knuth's 64-bit congruential generator."""
        self.random = self.random * 6364136223846793005ULL + 1442695040888963407ULL
        return ((self.random >> 32) * count) >> 32

    cdef inline Route* draft_of(self, int slot, int index) noexcept nogil:
        copy(&self.drafts[slot], &self.robots[index].route)
        return &self.drafts[slot]

    cdef void offer(self, int part) noexcept nogil:
        """Give a part to the robot that it costs least, in its turn by age."""
        cdef int index, chosen = -1
        cdef double rise, least = 0
        cdef Route* draft
        for index in range(self.count):
            if self.y[part] < self.robots[index].end:
                draft = self.draft_of(0, index)
                insert(draft, older_than(draft, part), 2 * part)
                rise = self.rise(index, draft, least)
                if rise < least:
                    chosen, least = index, rise
                    copy(&self.drafts[1], draft)
        if chosen >= 0:
            self.adopt(chosen, &self.drafts[1])

    cdef void change(self, double allowance) noexcept nogil:
        """Try one random change: of 16, six move a part, seven exchange two, and three reorder."""
        cdef int part = self.below(self.parts), other = part - NEAR + self.below(2 * NEAR + 1)
        cdef int giver = self.owner[part], taker, kind = self.below(16), here = 0, there
        cdef Route* given = NULL
        cdef Route* taken
        if giver >= 0:
            given = self.draft_of(0, giver)
            here = position_of(given, part)
        if kind >= 13 and giver >= 0:
            there = min(max(here - 3 + self.below(7), 0), given.length - 1)
            if there != here:
                reverse(given, min(here, there), max(here, there))
            elif self.robots[giver].capacity > 1 and kind > 13:
                given.stops[here] ^= 1
            else:
                remove(given, here)
            self.consider(giver, -1, allowance)
        elif kind < 6 or not 0 <= other < self.parts or self.owner[other] < 0 or other == part:
            taker = self.below(self.count)
            if self.y[part] >= self.robots[taker].end:
                return
            if giver >= 0:
                remove(given, here)
            taken = given if taker == giver else self.draft_of(1, taker)
            there = older_than(taken, part) + self.below(3) + self.below(3) - 2
            insert(taken, min(max(there, 0), taken.length), 2 * part)
            self.consider(giver, -1 if taker == giver else taker, allowance)
        else:
            taker = self.owner[other]
            if self.y[part] >= self.robots[taker].end:
                return
            taken = given if taker == giver else self.draft_of(1, taker)
            there = position_of(taken, other)
            taken.stops[there] = 2 * part + (taken.stops[there] & 1)
            if giver >= 0:
                given.stops[here] = 2 * other + (given.stops[here] & 1)
            self.consider(giver, -1 if taker == giver else taker, allowance)

    cdef void consider(self, int one, int two, double allowance) noexcept nogil:
        """Give robot `one` the first draft and `two` the second, if that is cheap. -1 is none."""
        cdef double rise = 0
        if one >= 0:
            rise = self.rise(one, &self.drafts[0], allowance if two < 0 else INFINITY)
        if two >= 0:
            rise += self.rise(two, &self.drafts[1], allowance - rise)
        if rise < allowance:
            if one >= 0:
                self.adopt(one, &self.drafts[0])
            if two >= 0:
                self.adopt(two, &self.drafts[1])


cdef inline void hold(Robot* robot, State* state, int bin) noexcept nogil:
    if robot.in_trays >> bin & 1:
        state.cargo = state.cargo << 8 | bin + 1
    else:
        state.bins |= <uint64_t>1 << bin


cdef inline void copy(Route* to, Route* route) noexcept nogil:
    to.length = route.length
    memcpy(to.stops, route.stops, route.length * sizeof(int))


cdef inline void insert(Route* route, int position, int stop) noexcept nogil:
    cdef int* at = route.stops + position
    memmove(at + 1, at, (route.length - position) * sizeof(int))
    at[0] = stop
    route.length += 1


cdef inline void remove(Route* route, int position) noexcept nogil:
    cdef int* at = route.stops + position
    route.length -= 1
    memmove(at, at + 1, (route.length - position) * sizeof(int))


cdef inline void reverse(Route* route, int first, int last) noexcept nogil:
    """The parts change places, and the early unloads stay."""
    cdef int swap
    while first < last:
        swap = (route.stops[first] ^ route.stops[last]) & ~1
        route.stops[first] ^= swap
        route.stops[last] ^= swap
        first, last = first + 1, last - 1


cdef inline int position_of(Route* route, int part) noexcept nogil:
    cdef int k = 0
    while route.stops[k] >> 1 != part:
        k += 1
    return k


cdef inline int older_than(Route* route, int part) noexcept nogil:
    cdef int k, count = 0
    for k in range(route.length):
        count += route.stops[k] >> 1 < part
    return count


cdef inline int shared_start(Route* one, Route* other) noexcept nogil:
    cdef int k = 0
    while k < min(one.length, other.length) and one.stops[k] == other.stops[k]:
        k += 1
    return k
