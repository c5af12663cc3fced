# The edges from which an improvement is still worth looking for.

cdef enum State:
    UNTOUCHED, TOUCHED, QUEUED


@cython.final
cdef class Agenda:
    """A queue of the sites whose edges have changed, and their edges in the best path so far.

    Starting only from edges that the best path lacks makes a kick about three times cheaper.
    """

    cdef int* queue  # A ring.
    cdef int size, head, waiting
    cdef int* state
    cdef int* touched  # The sites woken since the last `settle` or `forget`.
    cdef int touched_count
    cdef int* settled  # Two for each site: those beside it in the best path.

    def __cinit__(self, Memory memory, int most):
        self.size = most
        self.queue, self.touched = memory.ints(most), memory.ints(most)
        self.state = memory.zeros(most)
        self.settled = memory.ints(2 * most)
        memset(self.settled, -1, 2 * most * sizeof(int))

    cdef inline void wake(self, int site) noexcept nogil:
        cdef int slot = self.head + self.waiting
        if self.state[site] == UNTOUCHED:
            self.touched[self.touched_count] = site
            self.touched_count += 1
        if self.state[site] != QUEUED:
            self.state[site] = QUEUED
            self.queue[slot if slot < self.size else slot - self.size] = site
            self.waiting += 1

    cdef inline int pop(self) noexcept nogil:
        cdef int site = self.queue[self.head]
        self.head = self.head + 1 if self.head + 1 < self.size else 0
        self.waiting -= 1
        self.state[site] = TOUCHED
        return site

    cdef inline bint is_settled(self, int a, int b) noexcept nogil:
        return self.settled[2 * a] == b or self.settled[2 * a + 1] == b

    cdef void settle(self, Path path) noexcept nogil:
        """Take `path` as the best so far, and empty the queue."""
        cdef int i, side
        for i in range(self.touched_count):
            for side in range(2):
                self.settled[2 * self.touched[i] + side] = path.beside(self.touched[i], side)
        self.forget()

    cdef void forget(self) noexcept nogil:
        """Empty the queue."""
        cdef int i
        for i in range(self.touched_count):
            self.state[self.touched[i]] = UNTOUCHED
        self.touched_count = self.waiting = 0
