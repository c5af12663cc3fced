# A path with fixed ends, changed only by reversals that can be undone.

cdef enum:
    JOURNAL_SIZE = 4096


cdef struct Reversal:
    int first, last


@cython.final
cdef class Path:
    """The sites in order, and the place of each.

    Just beyond each end stands a site at NaN. An edge to it fails every comparison of gains, so
    no move displaces the start or the finish, and none has to test for them.
    """

    cdef int count
    cdef int* order
    cdef int* place
    cdef Reversal* journal
    cdef int changes  # Entries in the journal.
    cdef int64_t moved  # Sites moved so far, as a measure of work.

    def __cinit__(self, Memory memory, int most):
        self.order = memory.ints(most + 2) + 1
        self.place = memory.ints(most + 1)
        self.journal = <Reversal*>memory.take(JOURNAL_SIZE, sizeof(Reversal))

    cdef void adopt(self, int count) noexcept nogil:
        """Take order[:count] as the path."""
        cdef int place
        self.count, self.changes = count, 0
        (self.order - 1)[0] = self.order[count] = count
        for place in range(count + 1):
            self.place[self.order[place]] = place

    cdef inline int beside(self, int site, int side) noexcept nogil:
        """The site before this one (side 0) or after it (side 1)."""
        return self.order[self.place[site] + 2 * side - 1]

    cdef inline void reverse(self, int first, int last) noexcept nogil:
        """Reverse places `first` to `last` inclusive."""
        self.journal[self.changes] = Reversal(first, last)
        self.changes += 1
        self.mirror(first, last)

    cdef inline void exchange(self, int a, int b, int c, int d) noexcept nogil:
        """Remove edges a-b and c-d, and rejoin in the one other way that leaves a path."""
        cdef int one = max(self.place[a], self.place[b]), other = max(self.place[c], self.place[d])
        self.reverse(min(one, other), max(one, other) - 1)

    cdef inline void undo_to(self, int changes) noexcept nogil:
        while self.changes > changes:
            self.changes -= 1
            self.mirror(self.journal[self.changes].first, self.journal[self.changes].last)

    cdef inline void mirror(self, int first, int last) noexcept nogil:
        cdef int* order = self.order
        cdef int* place = self.place
        cdef int a, b
        self.moved += last - first
        while first < last:
            a, b = order[first], order[last]
            order[first], order[last] = b, a
            place[b], place[a] = first, last
            first, last = first + 1, last - 1
