# Points, scratch memory, random numbers and the clock.

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY, NAN, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

# Coordinates are scaled to at most 1, so a smaller gain than this may be rounding error.
cdef double TOLERANCE = 1e-12


cdef struct Point:
    double x, y


cdef inline double coordinate(Point at, bint use_y) noexcept nogil:
    return at.y if use_y else at.x


cdef inline double distance(Point a, Point b) noexcept nogil:
    cdef double dx = a.x - b.x, dy = a.y - b.y
    return sqrt(dx * dx + dy * dy)


@cython.final
cdef class Memory:
    """Blocks that are freed together. NumPy arrays cost too much on short routes."""

    cdef void** newest  # Each block begins with a pointer to the one before it.

    cdef void* take(self, size_t count, size_t size) except NULL:
        cdef void** block = <void**>PyMem_Malloc(2 * sizeof(void*) + count * size)
        if block == NULL:
            raise MemoryError()
        block[0], self.newest = self.newest, block
        return block + 2

    cdef int* ints(self, size_t count) except NULL:
        return <int*>self.take(count, sizeof(int))

    cdef int* zeros(self, size_t count) except NULL:
        return <int*>memset(self.ints(count), 0, count * sizeof(int))

    def __dealloc__(self):
        cdef void** block
        while self.newest != NULL:
            block, self.newest = self.newest, <void**>self.newest[0]
            PyMem_Free(block)


cdef inline uint64_t scramble(uint64_t bits) noexcept nogil:
    """The output function of Steele, Lea and Flood's SplitMix64."""
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline int random_below(uint64_t* state, int limit) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    return ((scramble(state[0]) >> 32) * <uint64_t>limit) >> 32


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec
