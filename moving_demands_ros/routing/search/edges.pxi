# Edges, and a sort for them that is quicker than the C library's and alike on every machine.

from libc.stdint cimport uint32_t


cdef struct Edge:
    float key  # At least 0.
    int a, b


cdef inline int digit(Edge* edge, int shift) noexcept nogil:
    cdef uint32_t bits
    memcpy(&bits, &edge.key, sizeof(bits))
    return (bits >> shift) & 255


cdef void sort_edges(Edge* edges, Edge* spare, int count) noexcept nogil:
    """A stable radix sort by key: floats that are not negative are ordered as their bits are."""
    cdef int slots[256]
    cdef int shift, i, total
    for shift in range(0, 32, 8):  # An even number of passes, so the result lands in `edges`.
        memset(slots, 0, sizeof(slots))
        for i in range(count):
            slots[digit(&edges[i], shift)] += 1
        total = 0
        for i in range(256):
            slots[i], total = total, total + slots[i]
        for i in range(count):
            spare[slots[digit(&edges[i], shift)]] = edges[i]
            slots[digit(&edges[i], shift)] += 1
        edges, spare = spare, edges
