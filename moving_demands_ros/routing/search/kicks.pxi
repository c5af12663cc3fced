# The double bridge: the smallest change that no single chain can undo.

cdef enum:
    FEWEST_TO_KICK = 5  # Sites: a kick cuts four edges.
    WIDEST_KICK = 200  # Places to either side of the first cut.
    TOURNAMENT = 5
    # Kicks fall in a window that slides along the path, so that their sites stay in the cache.
    WINDOW = 1000
    WINDOW_STRIDE = 4


@cython.final
cdef class Kicks:
    """A cut k is the edge between places k - 1 and k."""

    cdef Sites sites
    cdef Path path
    cdef Agenda agenda
    cdef uint64_t random
    cdef int window_start

    def __cinit__(self, Sites sites, Path path, Agenda agenda, uint64_t seed):
        self.sites, self.path, self.agenda, self.random = sites, path, agenda, scramble(seed)

    cdef double kick(self) noexcept nogil:
        """Turn three nearby stretches B C D into D C B, and return the length that this adds."""
        cdef Point* at = self.sites.at
        cdef int* order = self.path.order
        cdef int cuts[4]
        cdef int i, tail
        cdef double added = 0
        self.choose_cuts(cuts)
        for i in range(4):
            tail = order[cuts[i] - 1]
            added += distance(at[tail], at[order[cuts[i ^ 2]]])
            added -= distance(at[tail], at[order[cuts[i]]])
            self.agenda.wake(tail)
            self.agenda.wake(order[cuts[i]])
        for i in range(3):
            self.path.reverse(cuts[i], cuts[i + 1] - 1)
        self.path.reverse(cuts[0], cuts[3] - 1)
        return added

    cdef void choose_cuts(self, int* cuts) noexcept nogil:
        """Four different cuts, in order, at one of three scales."""
        cdef int centre = self.doubtful_cut(), width = WIDEST_KICK >> random_below(&self.random, 3)
        cdef int first = max(1, centre - width), stop = min(self.path.count, centre + width)
        cdef int count, i, cut
        cuts[0] = centre
        for count in range(1, 4):
            # Draw among the cuts that are still free, then step over those that are taken.
            cut = first + random_below(&self.random, stop - first - count)
            for i in range(count):
                cut += cuts[i] <= cut
            i = count
            while i > 0 and cuts[i - 1] > cut:
                cuts[i] = cuts[i - 1]
                i -= 1
            cuts[i] = cut

    cdef int doubtful_cut(self) noexcept nogil:
        """Of a few random edges, the one that most exceeds its site's shortest possible edge."""
        cdef int cut, site, chosen = 1, edges = self.path.count - 1
        cdef double excess, most = -INFINITY
        self.window_start = (self.window_start + WINDOW_STRIDE) % edges
        for _ in range(TOURNAMENT):
            cut = 1 + (self.window_start + random_below(&self.random, min(edges, WINDOW))) % edges
            site = self.path.order[cut]
            excess = distance(self.sites.at[site], self.sites.at[self.path.order[cut - 1]])
            excess -= self.sites.neighbours[site].nearest[0].distance
            if excess > most:
                most, chosen = excess, cut
        return chosen
