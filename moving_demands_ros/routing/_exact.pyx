# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The provably shortest path through a few points, by Held and Karp's dynamic programme."""

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t

import numpy as np


def exact_order(const double[:, ::1] points):
    """The best order of points[1:-1] between points[0] and points[-1], as indices into points.

    Takes about n² 2ⁿ / 4 steps and n 2ⁿ numbers of memory for n inner points.
    """
    cdef int n = points.shape[0] - 2
    result = np.arange(n + 2, dtype=np.int64)
    if n < 2:
        return result
    cdef int64_t[::1] order = result
    cdef double[:, ::1] distance = np.empty((n + 2, n + 2))
    cdef double[:, ::1] length = np.empty((1 << n, n + 2))
    with nogil:
        fill_distances(points, distance)
        fill_lengths(n, distance, length)
        trace_back(n, distance, length, order)
    return result


cdef void fill_distances(const double[:, ::1] points, double[:, ::1] distance) noexcept nogil:
    cdef int a, b
    cdef double dx, dy
    for a in range(points.shape[0]):
        for b in range(a + 1):
            dx, dy = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1]
            distance[a, b] = distance[b, a] = sqrt(dx * dx + dy * dy)


cdef inline int members(int subset, int n, int* out) noexcept nogil:
    """List the points of a subset, in which bit k - 1 stands for point k, and count them."""
    cdef int point, count = 0
    for point in range(1, n + 1):
        out[count] = point
        count += (subset >> (point - 1)) & 1
    return count


cdef void fill_lengths(int n, double[:, ::1] distance, double[:, ::1] length) noexcept nogil:
    """length[s, k]: the shortest path from the start through all of subset s and on to k."""
    cdef int inside[32]
    cdef int subset, count, i, last, target
    cdef double so_far
    cdef double* row
    cdef double* onward
    for target in range(n + 2):
        length[0, target] = distance[0, target]
    for subset in range(1, 1 << n):
        row = &length[subset, 0]
        for target in range(n + 2):
            row[target] = INFINITY
        count = members(subset, n, inside)
        for i in range(count):
            last = inside[i]
            so_far = length[subset ^ (1 << (last - 1)), last]
            onward = &distance[last, 0]
            # Filling the whole row, even where it is not needed, lets the compiler vectorise.
            for target in range(n + 2):
                row[target] = min(row[target], so_far + onward[target])


cdef void trace_back(
    int n, double[:, ::1] distance, double[:, ::1] length, int64_t[::1] order
) noexcept nogil:
    cdef int inside[32]
    cdef int place, i, last, subset = (1 << n) - 1
    cdef double total, best
    for place in range(n, 0, -1):
        best = INFINITY
        for i in range(members(subset, n, inside)):
            last = inside[i]
            total = length[subset ^ (1 << (last - 1)), last] + distance[last, order[place + 1]]
            if i == 0 or total < best:
                best, order[place] = total, last
        subset ^= 1 << (order[place] - 1)
