# The path that the search starts from: the warm start if there is one, then the shortest edges
# that fit.
#
# On a long strip, taking the shortest edges strands a few parts, and the long edges that fetch
# them become extra passes along the belt, which no local move undoes. So a strip is cut into
# slabs, edges are taken within each slab, and the pieces are joined in one sweep.

cdef double SLAB_ASPECT = 2  # A slab's length, in widths of the strip.
cdef int SLAB_SITES = 16  # The fewest sites in an average slab.


@cython.final
cdef class FirstPath:
    cdef Sites sites
    cdef Fragments fragments
    cdef double* along  # How far into the sweep each site comes, in slabs.
    cdef int* known  # Whether the warm start names each site.
    cdef Entry* ends
    cdef Neighbours* neighbours  # Of the ends, among themselves.
    cdef Edge* edges
    cdef Edge* spare

    def __cinit__(self, Memory memory, Sites sites):
        cdef size_t most = sites.stop_count
        self.sites, self.fragments = sites, Fragments(memory, sites)
        self.along = <double*>memory.take(most, sizeof(double))
        self.known = memory.zeros(most)
        self.ends = <Entry*>memory.take(most, sizeof(Entry))
        self.neighbours = <Neighbours*>memory.take(most, sizeof(Neighbours))
        self.edges = <Edge*>memory.take(most * MOST_NEIGHBOURS, sizeof(Edge))
        self.spare = <Edge*>memory.take(most * MOST_NEIGHBOURS, sizeof(Edge))

    cdef void build(self, const int64_t* warm, int warm_count, int* order) noexcept nogil:
        """Fill `order` with the sites. `warm` lists stops in an order that was good before."""
        cdef int site, before, count
        self.cut_slabs()
        self.fragments.reset()
        if warm_count:
            self.follow(warm, warm_count)
        for site in range(self.sites.count):
            self.ends[site] = Entry(self.sites.at[site], site)
        self.join_shortest(self.sites.count, self.sites.neighbours)
        # The ends that are left have used up their neighbours: find new ones among themselves.
        before = self.sites.count + 1
        while 1 < self.fragments.count < before:
            before, count = self.fragments.count, self.collect_ends()
            find_neighbours(self.sites.nodes, self.ends, count, self.neighbours)
            self.join_shortest(count, self.neighbours)
        self.sweep(self.fragments.trace(order))
        self.fragments.trace(order)

    cdef void cut_slabs(self) noexcept nogil:
        cdef Node box = self.sites.nodes[1]
        cdef Point* at = self.sites.at
        cdef int site, start = self.sites.start, finish = self.sites.finish
        cdef bint use_y = box.high.y - box.low.y > box.high.x - box.low.x
        cdef double low = coordinate(box.low, use_y), high = coordinate(box.high, use_y)
        cdef double left = coordinate(box.low, not use_y), right = coordinate(box.high, not use_y)
        cdef double slab = max(
            SLAB_ASPECT * (right - left), (high - low) * SLAB_SITES / self.sites.count, TOLERANCE
        )
        cdef bint rising = coordinate(at[finish], use_y) >= coordinate(at[start], use_y)
        for site in range(self.sites.count):
            self.along[site] = abs(coordinate(at[site], use_y) - (low if rising else high)) / slab
        # Slabs behind the start or beyond the finish are passed twice, so they get two lanes.
        cdef int behind = <int>self.along[start], beyond = <int>self.along[finish] + 1
        cdef int slabs = <int>((high - low) / slab) + 1
        for site in range(self.sites.count):
            if 2 * coordinate(at[site], not use_y) > left + right:
                if self.along[site] < behind:
                    self.along[site] = -self.along[site]
                elif self.along[site] >= beyond:
                    self.along[site] = 2 * slabs - self.along[site]
            self.along[site] += behind

    cdef void follow(self, const int64_t* warm, int warm_count) noexcept nogil:
        """Chain the warm start to the start, and slip in the new parts that lie beside it."""
        cdef int i, site, last = self.sites.start
        for i in range(warm_count):
            site = self.sites.of_stop[warm[i]]
            if not self.known[site]:
                self.known[site] = True
                last = self.fragments.join(last, site)
        for site in range(self.sites.count):
            if self.fragments.links[site].count == 0:
                self.slip_in(site)

    cdef void slip_in(self, int site) noexcept nogil:
        """Insert a site where it adds least, next to one of its nearest that is known, if any."""
        cdef Point* at = self.sites.at
        cdef Neighbours* neighbours = &self.sites.neighbours[site]
        cdef int i, side, a, b, best_a = -1, best_b = -1
        cdef double detour, least = INFINITY
        for i in range(min(NEAREST, neighbours.count)):
            a = neighbours.nearest[i].point
            for side in range(self.fragments.links[a].count if self.known[a] else 0):
                b = self.fragments.links[a].to[side]
                detour = neighbours.nearest[i].distance + distance(at[site], at[b])
                detour -= distance(at[a], at[b])
                if detour < least:
                    least, best_a, best_b = detour, a, b
        if best_a >= 0:
            self.fragments.insert(site, best_a, best_b)

    cdef int collect_ends(self) noexcept nogil:
        cdef int site, count = 0
        for site in range(self.sites.count):
            if self.fragments.is_end(site):
                self.ends[count] = Entry(self.sites.at[site], site)
                count += 1
        return count

    cdef void join_shortest(self, int end_count, Neighbours* neighbours) noexcept nogil:
        """Try the edges from `ends` to their neighbours in the same slab, shortest first."""
        cdef int end, i, a, b, count = 0
        for end in range(end_count):
            a = self.ends[end].label
            for i in range(neighbours[end].count):
                b = self.ends[neighbours[end].nearest[i].point].label
                self.edges[count] = Edge(neighbours[end].nearest[i].distance, a, b)
                count += <int>self.along[a] == <int>self.along[b]
        sort_edges(self.edges, self.spare, count)
        for i in range(count):
            if self.fragments.can_join(self.edges[i].a, self.edges[i].b):
                self.fragments.join(self.edges[i].a, self.edges[i].b)

    cdef void sweep(self, int last) noexcept nogil:
        """Add every other fragment after `last`, in order along the strip, and close the cycle."""
        cdef int i, end, count = self.collect_ends()
        for i in range(count):
            end = self.ends[i].label
            self.edges[i] = Edge(self.along[end], end, end)
        sort_edges(self.edges, self.spare, count)
        for i in range(count):
            if self.fragments.can_join(last, self.edges[i].a):
                last = self.fragments.join(last, self.edges[i].a)
        self.fragments.join(last, self.fragments.links[last].far_end)
