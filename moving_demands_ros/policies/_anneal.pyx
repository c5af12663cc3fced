# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Improves a schedule by simulated annealing, for a counted amount of work."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from moving_demands_ros.policies._schedule cimport MOST_PARTS, MOST_STOPS, Schedule

cdef enum:
    NEIGHBOURS = 8  # Most changes put a part beside one of its this many nearest.
    FEW = 32  # A route of n parts is searched FEW / n times, each time with another first pick.
    CHANGE_WORK = 12  # Drawing and writing out a change, in the units of `Schedule.work`.


def anneal(Schedule schedule, long work, double heat, uint64_t seed):
    """Leave the best route found in `schedule`. It is never worse than the one given.

    At first, a change may cost as much as `heat` mean steps of the tool's time. That falls to
    nothing as the `work` is used up.
    """
    cdef Search search = Search(schedule, seed)
    cdef int attempt, attempts = max(min(schedule.parts, FEW // max(schedule.parts, 1)), 1)
    with nogil:
        search.find_neighbours()
        for attempt in range(attempts):
            if attempt:
                search.kick()
            search.insert_missing()
            search.run(work // attempts, heat)
        schedule.adopt(search.best, search.best_length, 0)


@cython.final
cdef class Search:
    cdef Schedule s
    cdef uint64_t random
    cdef int near[MOST_PARTS][NEIGHBOURS]
    cdef int nears
    # The route on trial is written in pieces after the `first` stops, which it leaves alone.
    cdef int stops[MOST_STOPS]
    cdef int first, length
    cdef double bar
    cdef int best[MOST_STOPS]
    cdef int best_length
    cdef double best_cost

    def __init__(self, Schedule schedule, uint64_t seed):
        self.s, self.random, self.best_cost = schedule, seed, INFINITY

    cdef inline int below(self, int count) noexcept nogil:
        """A random number from 0 to count - 1, by Knuth's 64-bit congruential generator."""
        self.random = self.random * 6364136223846793005ULL + 1442695040888963407ULL
        return ((self.random >> 32) * count) >> 32

    cdef void find_neighbours(self) noexcept nogil:
        cdef double gaps[NEIGHBOURS + 1]
        cdef int found[NEIGHBOURS + 1]
        cdef double gap
        cdef int a, b, k, count
        self.nears = min(<int>NEIGHBOURS, self.s.parts - 1)
        for a in range(self.s.parts):
            count = 0
            for b in range(self.s.parts):
                if b != a:
                    gap, k = self.s.links[a, b] + self.s.links[b, a], count
                    while k and gaps[k - 1] > gap:
                        gaps[k], found[k] = gaps[k - 1], found[k - 1]
                        k -= 1
                    gaps[k], found[k] = gap, b
                    count = min(count + 1, <int>NEIGHBOURS)
            memcpy(self.near[a], found, count * sizeof(int))

    cdef inline void begin(self, int first) noexcept nogil:
        self.first = self.length = first

    cdef inline void add(self, int stop) noexcept nogil:
        self.stops[self.length] = stop
        self.length += 1

    cdef inline void copy(self, int start, int end, bint backward=False) noexcept nogil:
        """Add the current route's stops from `start` up to `end`."""
        cdef int k
        if backward:
            for k in range(end - start):
                self.stops[self.length + k] = self.s.route[end - 1 - k]
        else:
            memcpy(&self.stops[self.length], &self.s.route[start], (end - start) * sizeof(int))
        self.length += end - start

    cdef inline bint finish(self, int rest) noexcept nogil:
        """End with the current route from `rest` on, and adopt the result if it is below `bar`."""
        cdef int same = self.s.length - rest
        self.copy(rest, self.s.length)
        if self.s.trial(self.stops, self.length, self.first, same, self.bar) >= self.bar:
            return False
        self.s.adopt(self.stops, self.length, self.first)
        return True

    cdef bint put(self, int stop, int position, int replaced) noexcept nogil:
        """Try a new stop at `position`, instead of `replaced` old ones."""
        if self.s.length + 1 >= MOST_STOPS:
            return False
        self.begin(position)
        self.add(stop)
        return self.finish(position + replaced)

    cdef void remove(self, int position) noexcept nogil:
        self.begin(position)
        self.finish(position + 1)

    cdef void reverse(self, int start, int end) noexcept nogil:
        if end - start > 1:
            self.begin(start)
            self.copy(start, end, True)
            self.finish(end)

    cdef void shift(self, int start, int end, int to, bint backward) noexcept nogil:
        """Try the stops from `start` up to `end` in front of position `to`."""
        if to < start:
            self.begin(to)
            self.copy(start, end, backward)
            self.copy(to, start)
            self.finish(end)
        elif to > end:
            self.begin(start)
            self.copy(end, to)
            self.copy(start, end, backward)
            self.finish(to)

    cdef void swap(self, int a, int b) noexcept nogil:
        if a > b:
            a, b = b, a
        if 0 <= a < b < self.s.length:
            self.begin(a)
            self.add(self.s.route[b])
            self.copy(a + 1, b)
            self.add(self.s.route[a])
            self.finish(b + 1)

    cdef void insert_missing(self) noexcept nogil:
        """Offer each part that is not on the route a place by a neighbour, or else at the end."""
        cdef int part, k, position
        for part in range(self.s.parts):
            if self.s.place[part] >= 0:
                continue
            self.bar = self.s.cost
            for k in range(self.nears):
                position = self.s.place[self.near[part][k]]
                if position >= 0:
                    self.put(part, position + 1, 0)
                    break
            if self.s.place[part] < 0:
                self.put(part, self.s.length, 0)
            if self.s.cost == INFINITY:  # No pick yet: an unload may be in its way.
                self.put(part, 0, 0)

    cdef void kick(self) noexcept nogil:
        """Put a random part first, whatever that costs. A miss is too high a step to anneal over."""
        cdef int part = self.below(self.s.parts)
        self.bar = INFINITY
        if self.s.place[part] < 0:
            self.put(part, 0, 0)
        else:
            self.shift(self.s.place[part], self.s.place[part] + 1, 0, False)

    cdef void change_unloads(self) noexcept nogil:
        """Try one more or one fewer early unload."""
        cdef int position = self.below(self.s.length + 1), bin = self.below(self.s.bins)
        if position < self.s.length and self.s.route[position] < 0:
            if self.below(2):
                self.remove(position)
            else:
                self.shift(position, position + 1, self.below(self.s.length + 1), False)
        elif self.s.held[position, bin]:
            self.put(~bin, position, 0)

    cdef void change_picks(self) noexcept nogil:
        """Try one random change that brings a part before or after another stop.

        Of 16 changes to a part on the route, one drops it, three swap it, four reverse the stretch
        between the two, and eight move it: alone, with a few next to it, or with many.
        """
        cdef int part = self.below(self.s.parts), length = self.s.length
        cdef int here = self.s.place[part], there = -1, after = self.below(2)
        cdef int kind = self.below(16), span, to
        # The other stop is mostly a near neighbour, or else one close by on the route.
        if self.nears and self.below(4):
            there = self.s.place[self.near[part][self.below(self.below(self.nears) + 1)]]
        if there < 0:
            there = self.below(length)
            if here >= 0 and length > 16:
                there = min(max(here - 8 + self.below(17), 0), length - 1)
        to = min(there + after, length)
        if here < 0:
            self.put(part, to, kind < 8 and to < length)
        elif kind < 1:
            self.remove(here)
        elif kind < 4:
            self.swap(here, there + 2 * after - 1)
        elif kind < 8:
            self.reverse(min(here, there) + after, max(here, there) + after)
        else:
            span = 1 if kind < 11 else 2 + self.below(3 if kind < 14 else length)
            if self.below(2):
                self.shift(here, min(here + span, length), to, not after)
            else:
                self.shift(max(here + 1 - span, 0), here + 1, to, after)

    cdef void run(self, long work, double heat) noexcept nogil:
        cdef double allowance
        cdef bint unloads = self.s.capacity > 1
        # A second lost halfway delays the finish, and half of the parts.
        heat *= (self.s.price + self.s.total / 2) * self.s.finish / (self.s.length + 1)
        self.s.work = 0
        while True:
            if self.s.cost < self.best_cost * (1 - 1e-12):
                self.best_cost, self.best_length = self.s.cost, self.s.length
                memcpy(self.best, self.s.route, self.best_length * sizeof(int))
            if self.s.work >= work:
                break
            allowance = heat * (work - self.s.work) / work * self.below(1024) / 1024
            self.bar = self.s.cost + allowance
            self.s.work = self.s.work + CHANGE_WORK  # Cython 3.0 wants the GIL for += here.
            if not self.s.parts or (unloads and not self.below(6)):
                self.change_unloads()
            else:
                self.change_picks()
