# The problem as the search sees it: distinct points in a unit box, each with its neighbours.


@cython.final
cdef class Sites:
    """The distinct places among the stops.

    Parts at one place would fill each other's neighbour lists, so they share a site. The start
    and the finish always have their own. Sites are numbered in tree order, which keeps those
    that are close in the plane close in memory.
    """

    cdef int count, start, finish, stop_count
    cdef Point* at  # at[count] is NaN: see Path.
    cdef Neighbours* neighbours
    cdef int* of_stop
    cdef int* next_twin  # Of a stop: another at the same site, or -1.
    cdef Entry* entries  # Of a site: its place, labelled with its first stop.
    cdef Node* nodes
    cdef int* table  # Stops, hashed by place.
    cdef int table_size

    def __cinit__(self, Memory memory, int stop_count):
        self.stop_count = stop_count
        self.at = <Point*>memory.take(stop_count + 1, sizeof(Point))
        self.neighbours = <Neighbours*>memory.take(stop_count, sizeof(Neighbours))
        self.of_stop = memory.ints(stop_count)
        self.next_twin = memory.ints(stop_count)
        self.entries = <Entry*>memory.take(stop_count, sizeof(Entry))
        self.nodes = <Node*>memory.take(node_count(stop_count), sizeof(Node))
        self.table_size = 2 * stop_count
        self.table = memory.ints(self.table_size)

    cdef void read(self, const Point* stops) noexcept nogil:
        cdef int site, stop
        self.normalise(stops)
        self.merge_twins()
        find_neighbours(self.nodes, self.entries, self.count, self.neighbours)
        for site in range(self.count):
            self.at[site] = self.entries[site].at
            stop = self.entries[site].label
            while stop >= 0:
                self.of_stop[stop], stop = site, self.next_twin[stop]
        self.at[self.count] = Point(NAN, NAN)
        self.start, self.finish = self.of_stop[0], self.of_stop[self.stop_count - 1]

    cdef void normalise(self, const Point* stops) noexcept nogil:
        """Scale into `at`, so that one tolerance suits every unit of length."""
        cdef Point origin = stops[0]
        cdef double size = 1e-300
        cdef int stop
        for stop in range(self.stop_count):
            size = max(size, abs(stops[stop].x - origin.x), abs(stops[stop].y - origin.y))
        for stop in range(self.stop_count):
            self.at[stop].x = (stops[stop].x - origin.x) / size
            self.at[stop].y = (stops[stop].y - origin.y) / size

    cdef void merge_twins(self) noexcept nogil:
        """Make one entry for each distinct place, and chain the other stops there to it."""
        cdef int stop, twin
        memset(self.table, -1, self.table_size * sizeof(int))
        memset(self.next_twin, -1, self.stop_count * sizeof(int))
        self.count = 0
        for stop in range(self.stop_count):
            twin = self.first_at_place_of(stop) if 0 < stop < self.stop_count - 1 else stop
            if twin == stop:
                self.entries[self.count] = Entry(self.at[stop], stop)
                self.count += 1
            else:
                self.next_twin[stop], self.next_twin[twin] = self.next_twin[twin], stop

    cdef inline int first_at_place_of(self, int stop) noexcept nogil:
        """Look the place up in a hash table, and enter it if it is new."""
        cdef Point at = self.at[stop]
        cdef uint64_t bits[2]
        memcpy(bits, &at, sizeof(Point))
        cdef uint64_t key = scramble(bits[0]) + bits[1]
        cdef int slot = random_below(&key, self.table_size)
        while self.table[slot] >= 0:
            if self.at[self.table[slot]].x == at.x and self.at[self.table[slot]].y == at.y:
                return self.table[slot]
            slot = (slot + 1) % self.table_size
        self.table[slot] = stop
        return stop

    cdef void write(self, const int* order, int64_t* stops) noexcept nogil:
        """Turn an order of the sites into an order of the stops."""
        cdef int place, stop, written = 0
        for place in range(self.count):
            stop = self.entries[order[place]].label
            while stop >= 0:
                stops[written], stop = stop, self.next_twin[stop]
                written += 1
