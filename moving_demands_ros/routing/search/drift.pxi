# The way out of a dead end: when kicks have long stopped helping, keep slightly longer paths for
# a while, and go back to the best one if nothing comes of it.

cdef enum:
    # In kicks for each site, counted from the last new best.
    DRIFT_FROM = 2
    DRIFT_UNTIL = 12


@cython.final
cdef class Drift:
    cdef Sites sites
    cdef Path path
    cdef Agenda agenda
    cdef int* best  # The best order, while drifting.
    cdef bint drifting
    cdef int64_t stale  # Kicks since the last new best.
    cdef double excess  # How much longer the path is than the best.
    cdef double mean_edge
    cdef uint64_t random

    def __cinit__(self, Memory memory, Sites sites, Path path, Agenda agenda):
        self.sites, self.path, self.agenda = sites, path, agenda
        self.best = memory.ints(sites.stop_count)

    cdef inline double allowance(self) noexcept nogil:
        """How much the next kick may lengthen the path, and still be kept."""
        return self.mean_edge * random_below(&self.random, 1024) / 1024 if self.drifting else 0

    cdef void note(self, double added) noexcept nogil:
        """Count a kick that, in the end, changed the length by this much."""
        self.excess += added
        self.stale += 1
        if self.excess < -TOLERANCE:
            self.drifting, self.stale, self.excess = False, 0, 0
        elif self.stale == DRIFT_FROM * <int64_t>self.path.count:
            self.set_out()
        elif self.stale == DRIFT_UNTIL * <int64_t>self.path.count:
            self.go_back()

    cdef void set_out(self) noexcept nogil:
        cdef int* order = self.path.order
        cdef int place, edges = self.path.count - 1
        cdef double length = 0
        for place in range(edges):
            length += distance(self.sites.at[order[place]], self.sites.at[order[place + 1]])
        memcpy(self.best, order, self.path.count * sizeof(int))
        self.drifting, self.mean_edge = True, length / edges

    cdef void go_back(self) noexcept nogil:
        """Make the path the best one found, if it is not."""
        cdef int site
        if self.drifting:
            memcpy(self.path.order, self.best, self.path.count * sizeof(int))
            self.path.adopt(self.path.count)
            for site in range(self.path.count):
                self.agenda.wake(site)
            self.agenda.settle(self.path)
            self.drifting, self.stale, self.excess = False, 0, 0
