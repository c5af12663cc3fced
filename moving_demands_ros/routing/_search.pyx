# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
# cython: auto_pickle=False
"""A short path with fixed ends through many points, by chained Lin-Kernighan search.

The parts are in search/. They are included, not imported, so that the compiler can inline them.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals

import numpy as np

include "search/basics.pxi"
include "search/tree.pxi"
include "search/neighbours.pxi"
include "search/sites.pxi"
include "search/edges.pxi"
include "search/fragments.pxi"
include "search/first_path.pxi"
include "search/path.pxi"
include "search/agenda.pxi"
include "search/chains.pxi"
include "search/kicks.pxi"
include "search/drift.pxi"

cdef enum:
    # A reversal costs its length, so bounding it keeps the time per part bounded. The first
    # descent reaches farther, to mend the first path's long edges, while it can afford to.
    REACH = 2500
    FAR_REACH = 25000
    FAR_WORK_PER_SITE = 30
    # The unit of work is the search for one step, which costs as much as moving this many sites.
    MOVES_PER_WORK = 400
    WORK_PER_CLOCK_CHECK = 64
    WORK_PER_SIGNAL_CHECK = 500000


def search_order(
    const double[:, ::1] points,
    const int64_t[::1] warm_start,
    double work,
    double seconds,
    uint64_t seed,
):
    """A good order of points[1:-1] between points[0] and points[-1], as indices into points.

    Args:
        points: (n + 2, 2), finite.
        warm_start: Distinct indices from 1 to n, in the order to begin from; may be empty.
        work: How much to spend on kicks, after the first descent; may be inf.
        seconds: Stop after this long, though never before there is a first path; may be inf.
        seed: Of the kicks.
    """
    cdef Search search = Search(points.shape[0], now() + seconds, seed)
    result = np.empty(points.shape[0], dtype=np.int64)
    cdef int64_t[::1] order = result
    cdef int warm_count = warm_start.shape[0]
    search.may_drift = work == INFINITY  # Counted work is too short to reach a dead end.
    with nogil:
        search.begin(<const Point*>&points[0, 0], &warm_start[0], warm_count)
        work += search.work()
        while search.kick_until(min(work, search.work() + WORK_PER_SIGNAL_CHECK)) < work:
            with gil:
                PyErr_CheckSignals()  # So that Ctrl-C ends a long search.
        search.drift.go_back()
        search.sites.write(search.path.order, &order[0])
    return result


@cython.final
cdef class Search:
    """Kick the path, mend it with chains, and keep the result unless it is longer."""

    cdef Memory memory
    cdef Sites sites
    cdef FirstPath first_path
    cdef Path path
    cdef Agenda agenda
    cdef Chains chains
    cdef Kicks kicks
    cdef Drift drift
    cdef double deadline
    cdef int64_t kicks_made, next_clock_check
    cdef bint late, may_drift

    def __cinit__(self, int stop_count, double deadline, uint64_t seed):
        self.deadline = deadline
        self.memory = Memory()
        self.sites = Sites(self.memory, stop_count)
        self.first_path = FirstPath(self.memory, self.sites)
        self.path = Path(self.memory, stop_count)
        self.agenda = Agenda(self.memory, stop_count)
        self.chains = Chains(self.sites, self.path, self.agenda)
        self.kicks = Kicks(self.sites, self.path, self.agenda, seed)
        self.drift = Drift(self.memory, self.sites, self.path, self.agenda)

    cdef void begin(self, const Point* stops, const int64_t* warm, int warm_count) noexcept nogil:
        """Build the first path, and descend until no chain shortens it."""
        cdef int site
        self.sites.read(stops)
        self.first_path.build(warm, warm_count, self.path.order)
        self.path.adopt(self.sites.count)
        cdef int64_t far_work = FAR_WORK_PER_SITE * <int64_t>self.sites.count
        for site in range(self.sites.count):
            self.agenda.wake(site)
        while self.agenda.waiting and not self.is_late():
            self.chains.reach = FAR_REACH if self.work() < far_work else REACH
            self.improve_next()
            self.path.changes = 0
        self.agenda.settle(self.path)
        self.chains.reach = REACH

    cdef double kick_until(self, double work) noexcept nogil:
        """Return the work done in all, or inf if there is no more to be done."""
        if self.sites.count < FEWEST_TO_KICK:
            return INFINITY
        while self.work() < work:
            if self.is_late():
                return INFINITY
            self.kick_and_mend()
        return self.work()

    cdef void kick_and_mend(self) noexcept nogil:
        cdef double added = self.kicks.kick()
        self.kicks_made += 1  # So that a kick that needs no mending still counts as work.
        while (
            self.agenda.waiting
            and abs(added) > TOLERANCE  # The same length is nearly always the same path again.
            and self.path.changes + MOST_REVERSALS <= JOURNAL_SIZE
            and not self.is_late()
        ):
            added -= self.improve_next()
        if added < TOLERANCE + self.drift.allowance():
            self.agenda.settle(self.path)
            self.path.changes = 0
        else:
            self.agenda.forget()
            self.path.undo_to(0)
            added = 0
        if self.may_drift:
            self.drift.note(added)

    cdef double improve_next(self) noexcept nogil:
        """Try a chain from each new edge of the next site on the agenda. Return the gain."""
        cdef int side, t2, t1 = self.agenda.pop()
        cdef double gain
        for side in range(2):
            t2 = self.path.beside(t1, side)
            if t2 != self.path.count and not self.agenda.is_settled(t1, t2):
                gain = self.chains.improve(t1, t2)
                if gain > 0:
                    return gain
        return 0

    cdef inline int64_t work(self) noexcept nogil:
        return self.chains.steps_sought + self.kicks_made + self.path.moved // MOVES_PER_WORK

    cdef inline bint is_late(self) noexcept nogil:
        if self.work() >= self.next_clock_check:
            self.next_clock_check = self.work() + WORK_PER_CLOCK_CHECK
            self.late = now() >= self.deadline
        return self.late
