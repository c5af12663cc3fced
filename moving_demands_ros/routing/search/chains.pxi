# Lin and Kernighan's variable-depth move, with a sequential 3-opt move as its step.
#
# In their notation a step removes edges t1-t2, t3-t4 and t5-t6, and adds t2-t3, t4-t5 and the
# closing edge t6-t1. The gain is the length removed less the length added, and must stay positive
# throughout. If no step shortens the path, the most promising is taken anyway, and the next step
# begins by removing its closing edge.

cdef enum:
    LONGEST_CHAIN = 12  # In steps.
    MOST_REVERSALS = 3 * LONGEST_CHAIN


cdef enum Shape:
    NO_STEP
    TWO_OPT  # Closes at t4.
    TWO_OPT_TWICE  # Could close at t4, and goes on.
    TURN_BOTH  # Two adjacent stretches are each reversed where they are.
    SWAP  # Two adjacent stretches change places, unreversed.


cdef struct Step:
    Shape shape
    int t2, t3, t4, t5, t6
    double gain  # Counting the closing edge only if that leaves the path shorter.


@cython.final
cdef class Chains:
    cdef Path path
    cdef Agenda agenda
    cdef Point* at
    cdef Neighbours* neighbours
    cdef int reach  # A new edge may join sites at most this many places apart.
    cdef int64_t steps_sought
    cdef int t1, depth
    cdef Step steps[LONGEST_CHAIN]

    def __cinit__(self, Sites sites, Path path, Agenda agenda):
        self.path, self.agenda = path, agenda
        self.at, self.neighbours = sites.at, sites.neighbours

    cdef double improve(self, int t1, int t2) noexcept nogil:
        """Shorten the path by a chain that first removes t1-t2. Return the gain, or 0 if none."""
        cdef int changes = self.path.changes
        cdef double gain = distance(self.at[t1], self.at[t2])
        cdef Step* step
        self.t1, self.depth = t1, 0
        while True:
            step = &self.steps[self.depth]
            if self.find_step(t2, gain, step):
                self.take(step)
                self.wake_chain()
                return step.gain
            self.depth += 1
            if step.shape == NO_STEP or self.depth == LONGEST_CHAIN:
                self.path.undo_to(changes)
                return 0
            self.take(step)
            t2, gain = step.t6, step.gain

    cdef inline bint find_step(self, int t2, double gain, Step* best) noexcept nogil:
        """Find a step that shortens the path and return True, or else the one of highest gain."""
        cdef Neighbours* near = &self.neighbours[t2]
        cdef int* place = self.path.place
        cdef int ahead = place[t2] - place[self.t1]  # The direction from t1 to t2: 1 or -1.
        cdef int i, t3, t4, splits
        cdef double after_t3, after_t4, closed
        self.steps_sought += 1
        best.shape, best.gain = NO_STEP, 0
        for i in range(near.count):
            t3, after_t3 = near.nearest[i].point, gain - near.nearest[i].distance
            if not after_t3 > TOLERANCE:
                break
            if not self.may_join(t2, t3):
                continue
            for splits in range(2):
                # Cutting ahead of t3 splits off the loop t2...t3, which t5 must open again.
                t4 = self.path.order[place[t3] + (ahead if splits else -ahead)]
                after_t4 = after_t3 + distance(self.at[t3], self.at[t4])
                if not after_t4 > 0 or self.was_added(t3, t4):
                    continue
                if not splits:
                    closed = after_t4 - distance(self.at[t4], self.at[self.t1])
                    if closed > TOLERANCE:
                        best[0] = Step(TWO_OPT, t2, t3, t4, t4, t4, closed)
                        return True
                if self.find_t5(Step(NO_STEP, t2, t3, t4, 0, 0, after_t4), ahead, splits, best):
                    return True
        return False

    cdef inline bint find_t5(self, Step step, int ahead, bint splits, Step* best) noexcept nogil:
        """Go on from t4 in every way that leaves one path."""
        cdef Neighbours* near = &self.neighbours[step.t4]
        cdef int* place = self.path.place
        # Places behind t2 wrap round to large numbers, so one comparison tests for t2...t3.
        cdef unsigned span = (place[step.t3] - place[step.t2]) * ahead
        cdef double after_t4 = step.gain
        cdef int i
        cdef bint within
        for i in range(near.count):
            step.t5, step.gain = near.nearest[i].point, after_t4 - near.nearest[i].distance
            if not step.gain > TOLERANCE:
                break
            if not self.may_join(step.t4, step.t5):
                continue
            within = <unsigned>((place[step.t5] - place[step.t2]) * ahead) <= span
            if not splits:
                if step.t5 != self.t1:
                    if self.try_t6(step, TWO_OPT_TWICE, ahead if within else -ahead, best):
                        return True
            elif within:
                if self.try_t6(step, SWAP, ahead, best):
                    return True
                if step.t5 != step.t2 and self.try_t6(step, TURN_BOTH, -ahead, best):
                    return True
        return False

    cdef inline bint try_t6(self, Step step, Shape shape, int side, Step* best) noexcept nogil:
        cdef int t6 = self.path.order[self.path.place[step.t5] + side]
        cdef double gain = step.gain + distance(self.at[step.t5], self.at[t6])
        cdef double closed = gain - distance(self.at[t6], self.at[self.t1])
        if closed > TOLERANCE:
            best[0] = Step(shape, step.t2, step.t3, step.t4, step.t5, t6, closed)
            return True
        if (
            gain > best.gain
            and gain > self.neighbours[t6].nearest[0].distance  # Or no step could follow.
            and not self.was_added(step.t5, t6)
        ):
            best[0] = Step(shape, step.t2, step.t3, step.t4, step.t5, t6, gain)
        return False

    cdef inline bint may_join(self, int a, int b) noexcept nogil:
        return 1 < abs(self.path.place[a] - self.path.place[b]) <= self.reach

    cdef inline bint was_added(self, int a, int b) noexcept nogil:
        """A chain that removed its own edges would go round in circles."""
        cdef int i
        for i in range(self.depth):
            if same_edge(a, b, self.steps[i].t2, self.steps[i].t3):
                return True
            if same_edge(a, b, self.steps[i].t4, self.steps[i].t5):
                return True
        return False

    cdef void take(self, Step* step) noexcept nogil:
        if step.shape == TURN_BOTH:
            self.path.exchange(self.t1, step.t2, step.t6, step.t5)
            self.path.exchange(step.t2, step.t5, step.t3, step.t4)
            return
        self.path.exchange(self.t1, step.t2, step.t3, step.t4)
        if step.shape == TWO_OPT_TWICE:
            self.path.exchange(self.t1, step.t4, step.t5, step.t6)
        elif step.shape == SWAP:
            self.path.exchange(self.t1, step.t3, step.t6, step.t5)
            self.path.exchange(step.t3, step.t5, step.t2, step.t4)

    cdef void wake_chain(self) noexcept nogil:
        cdef int i
        self.agenda.wake(self.t1)
        for i in range(self.depth + 1):
            self.agenda.wake(self.steps[i].t2)
            self.agenda.wake(self.steps[i].t3)
            self.agenda.wake(self.steps[i].t4)
            self.agenda.wake(self.steps[i].t5)
            self.agenda.wake(self.steps[i].t6)


cdef inline bint same_edge(int a, int b, int c, int d) noexcept nogil:
    return (a ^ b) == (c ^ d) and (a == c or a == d)
