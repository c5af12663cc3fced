# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""2-opt on a path with fixed ends."""

from libc.math cimport hypot
from libc.stdint cimport int64_t

import numpy as np


cdef inline double gap(const double[:, ::1] p, int64_t a, int64_t b) noexcept nogil:
    return hypot(p[a, 0] - p[b, 0], p[a, 1] - p[b, 1])


def search_order(const double[:, ::1] p):
    cdef int n = p.shape[0], i, j, a, b
    result = np.arange(n, dtype=np.int64)
    cdef int64_t[::1] t = result
    cdef bint improved = True
    for i in range(1, n - 1):
        for j in range(i + 1, n - 1):
            if gap(p, t[i - 1], t[j]) < gap(p, t[i - 1], t[i]):
                t[i], t[j] = t[j], t[i]
    while improved:
        improved = False
        for i in range(1, n - 1):
            for j in range(i + 1, n - 1):
                if (gap(p, t[i - 1], t[j]) + gap(p, t[i], t[j + 1])
                        < (gap(p, t[i - 1], t[i]) + gap(p, t[j], t[j + 1])) * (1 - 1e-12)):
                    a, b, improved = i, j, True
                    while a < b:
                        t[a], t[b] = t[b], t[a]
                        a, b = a + 1, b - 1
    return result
