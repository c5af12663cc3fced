# Disjoint paths that are joined, end to end, into one.

cdef struct Links:
    int count
    int to[2]
    int far_end  # Of a fragment's end: its other end.


@cython.final
cdef class Fragments:
    """The finish is joined to the start from the outset, so the last join makes a cycle."""

    cdef Sites sites
    cdef Links* links
    cdef int count

    def __cinit__(self, Memory memory, Sites sites):
        self.sites = sites
        self.links = <Links*>memory.take(sites.stop_count, sizeof(Links))

    cdef void reset(self) noexcept nogil:
        cdef int site
        self.count = self.sites.count
        for site in range(self.count):
            self.links[site].count, self.links[site].far_end = 0, site
        self.join(self.sites.finish, self.sites.start)

    cdef inline bint is_end(self, int site) noexcept nogil:
        return self.links[site].count < 2

    cdef inline bint can_join(self, int a, int b) noexcept nogil:
        return self.is_end(a) & self.is_end(b) & (self.links[a].far_end != b) & (a != b)

    cdef inline int join(self, int a, int b) noexcept nogil:
        """Join two ends, and return the end that was opposite `b`."""
        cdef Links* links = self.links
        cdef int end_a = links[a].far_end, end_b = links[b].far_end
        links[end_a].far_end, links[end_b].far_end = end_b, end_a
        links[a].to[links[a].count], links[b].to[links[b].count] = b, a
        links[a].count += 1
        links[b].count += 1
        self.count -= 1
        return end_b

    cdef void insert(self, int site, int a, int b) noexcept nogil:
        """Put a lone site into the edge a-b."""
        cdef Links* links = self.links
        links[a].to[links[a].to[0] != b] = links[b].to[links[b].to[0] != a] = site
        links[site].count, links[site].to[0], links[site].to[1] = 2, a, b
        self.count -= 1

    cdef int trace(self, int* order) noexcept nogil:
        """List the sites from the start, to the fragment's end or the finish. Return the last."""
        cdef int site = self.sites.start, previous = self.sites.finish
        cdef Links* links
        while True:
            order[0] = site
            order += 1
            if self.is_end(site) or site == self.sites.finish:
                return site
            links = &self.links[site]
            previous, site = site, links.to[links.to[0] == previous]
